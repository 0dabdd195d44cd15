import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from podsim.comms.messages import BEACON, BEACONS, LOST
from podsim.comms.trays import Inbox, Outbox

DELAYS = st.lists(st.lists(st.integers(1, 6) | st.none(), min_size=1, max_size=6), max_size=8)


@given(DELAYS, st.sampled_from([1, 150]))
def test_every_message_that_is_not_lost_is_read_once_and_when_due(delays_by_tick, copies):
    """With many copies, the tables must make room."""
    outbox, inbox, expected, read = Outbox(1), Inbox(), [], []
    for tick in range(len(delays_by_tick) + 7):
        inbox.bring_due(tick)
        due = inbox.due(BEACONS)
        read += [(tick, *rest) for rest in due[["sent", "sender"]][due["due"] != LOST].tolist()]
        if tick < len(delays_by_tick):
            batch = np.zeros(copies * len(delays_by_tick[tick]), BEACON)
            batch["due"] = copies * [LOST if delay is None else tick + delay for delay in delays_by_tick[tick]]
            batch["sent"], batch["sender"] = tick, range(len(batch))
            expected += batch[["due", "sent", "sender"]][batch["due"] != LOST].tolist()
            outbox.put(BEACONS, batch)
            inbox.put(BEACONS, outbox.take()["beacon"])
    assert sorted(read) == sorted(expected)
    assert not inbox and not outbox
