"""The time that a follower keeps in hand, so that a late or lost message seldom makes it brake.

The channel's own model is played for a while on fixed draws. So the allowance follows from loss, spells, jitter, order
and traces alike, and is the same for every seed.
"""

import numpy as np

from podsim.comms.channel import StatisticalChannel, typical_delay
from podsim.jit import LONG_AGO, NEVER, Table
from podsim.scenario import schema
from podsim.world.clock import Clock

_OVERDUE_EVERY = 300.0  # seconds between two messages that are overdue all the same, in the mean
_OVERDUE_SEEN = 20
_MOST_MESSAGES = 100_000
_LONGEST = 60.0


def usual_transit(channel: schema.Channel, clock: Clock) -> int:
    return clock.period(typical_delay(channel)[0])


def cycle_phase(v2i: schema.V2I, clock: Clock) -> int:
    """The ticks after which the vehicles' reports are normally in, and the trackside begins its cycle."""
    return clock.period(sum(typical_delay(v2i)))


def allowance(channel: schema.V2V | schema.V2I, clock: Clock) -> int:
    """In ticks. Over V2I it is for the whole chain: a report that goes up, and an authority that comes down."""
    if channel.allowance is not None:
        return clock.ticks(channel.allowance)
    if not (channel.loss or channel.jitter or channel.trace):
        return 0
    period = clock.period(channel.period)
    overdue_share = period * clock.step / _OVERDUE_EVERY
    sent = period * np.arange(min(_MOST_MESSAGES, int(_OVERDUE_SEEN / overdue_share) + 2))
    heard, written = _play(channel, clock, sent, sent, link=0)
    steady_age = period + usual_transit(channel, clock)
    if isinstance(channel, schema.V2V):
        most = clock.period(channel.timeout) - steady_age  # data that is any older is not used
    else:
        cycles = sent + cycle_phase(channel, clock)
        newest = np.concatenate([[LONG_AGO], written])[np.searchsorted(heard, cycles, side="right")]
        heard, written = _play(channel, clock, cycles, newest, link=1)
        steady_age, most = steady_age + cycle_phase(channel, clock), clock.ticks(_LONGEST)
    oldest, tolerated = np.sort(heard[1:] - written[:-1]), int(len(sent) * overdue_share)
    if len(oldest) <= tolerated:
        return max(0, most) if channel.loss and overdue_share < 1 else 0
    return max(0, min(most, int(oldest[-1 - tolerated]) - steady_age))


def _play(channel: schema.Channel, clock: Clock, sent: Table, written: Table, link: int) -> tuple[Table, Table]:
    """When fresher data arrives, and when that was written."""
    delays = StatisticalChannel(channel, seed=link).series(sent * clock.step)
    arrives = np.isfinite(delays)
    heard = sent[arrives] + np.clip(np.ceil(delays[arrives] / clock.step - 1e-6), 1, NEVER).astype(np.int64)
    if not channel.reorder:
        heard = np.maximum.accumulate(heard)
    order = np.argsort(heard, kind="stable")
    newest = np.maximum.accumulate(written[arrives][order])
    fresher = np.diff(newest, prepend=LONG_AGO) > 0
    return heard[order][fresher], newest[fresher]
