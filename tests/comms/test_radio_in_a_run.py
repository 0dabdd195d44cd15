import numpy as np
import pytest

import podsim
from podsim.comms.messages import BEACONS, CHANNEL_NAMES, LOST, PERIODIC, REPORTS, V2I, V2V
from podsim.comms.radio import Radio
from podsim.jit import table
from podsim.scenario.loader import load_scenario
from podsim.scenario.schema import Outage
from podsim.world.railway import Railway
from tests.building import assert_clean, at, convoy, rows_of, simulate


def test_counts_delay_and_age_are_what_the_channel_says(tmp_path):
    summary = podsim.run(convoy(comms={"v2v": {"delay": 0.5, "loss": 0.2}}))
    v2v = summary["messages"]["v2v"]
    assert v2v["lost"] / v2v["sent"] == pytest.approx(0.2, abs=0.02)
    assert v2v["sent"] == v2v["delivered"] + v2v["lost"]
    assert v2v["mean_delay"] == 0.5
    assert v2v["mean_age"] == pytest.approx(0.5 + 0.1 * 0.2 / 0.8, abs=0.01)


def test_without_reordering_a_late_message_holds_up_the_next():
    def age(reorder):
        comms = {"v2v": {"delay": 0.5, "jitter": 0.4, "reorder": reorder}}
        return podsim.run(convoy(comms=comms))["messages"]["v2v"]["mean_age"]

    assert age(False) > age(True) + 0.3


def test_nothing_is_heard_beyond_the_range(tmp_path):
    run = simulate(convoy(comms={"v2v": {"range": 300}}), tmp_path)
    assert_clean(run)
    assert set(at(run, 300)["mode"]) == {"moving_block"}


def test_a_tunnel_breaks_the_platoon_and_it_forms_again_beyond(tmp_path):
    tunnel = {"from": "A", "to": "B", "start": 8000, "end": 11000}
    run = simulate(convoy(24000, comms={"v2v": {"no_coverage": [tunnel]}}), tmp_path)
    assert_clean(run)
    rows = rows_of(run, "p.0")
    modes = [set(rows[rows.offset.between(start, start + 1500)]["mode"]) for start in (5500, 8500, 20000)]
    assert modes == [{"coupled"}, {"moving_block"}, {"coupled"}]


class Slow:
    def __init__(self, settings, seed):
        self.delay = 3 * settings.delay

    def delays(self, senders, receivers, sequences, time):
        return np.full(len(senders), self.delay)


class Backwards(Slow):
    def delays(self, senders, receivers, sequences, time):
        return -super().delays(senders, receivers, sequences, time)


def test_a_channel_model_is_a_plug():
    summary = podsim.run(convoy(comms={"v2i": {"model": f"{__name__}:Slow"}}))
    assert summary["messages"]["v2i"]["mean_delay"] == 0.3
    with pytest.raises(podsim.RunError, match="a delay of 0 or more"):
        podsim.run(convoy(comms={"v2i": {"model": f"{__name__}:Backwards"}}))


@pytest.mark.parametrize("channel", [V2V, V2I])
def test_an_outage_loses_what_is_in_flight_though_it_is_not_known_before_it_begins(channel):
    radio = Radio(Railway(load_scenario(convoy(comms={"v2v": {"delay": 0.5}, "v2i": {"delay": 0.5}}))))
    kind, heard = (BEACONS, REPORTS)[channel], []
    for tick in range(40):
        radio.inbox.bring_due(tick)
        radio.screen_arrivals(tick)
        heard += [message["sent"] for message in radio.inbox.due(kind) if message["due"] != LOST]
        if tick == 10:
            radio.add_outage(Outage(type="outage", channel=CHANNEL_NAMES[channel], at=1, duration=1))
        if tick < 30:
            radio.outbox.put(kind, table(PERIODIC[kind].dtype, 1, sent=tick))
        radio.transmit(tick, np.zeros(0), np.zeros(0))
    assert heard == [*range(6), *range(20, 30)]
    assert radio.counts.lost[channel] == 14
