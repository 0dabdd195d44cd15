"""When Python has a turn, and how large the tables begin, changes nothing but the speed."""

from collections import Counter

import pytest

import podsim
from podsim.comms import audience, radio, trays
from podsim.comms.messages import CHANNEL_NAMES, PERIODIC
from podsim.comms.transport import bus
from podsim.signalling import supervisor
from podsim.signalling.onboard import equipment
from podsim.simulation.model import RailModel
from tests.building import convoy
from tests.random_runs import random_case
from tests.simulation.steered import assert_same_folders


def with_every_turn(monkeypatch):
    for owner, method in (
        (radio.Radio, "next_transmission"),
        (RailModel, "next_supervision"),
        (RailModel, "next_waking"),
    ):
        monkeypatch.setattr(owner, method, lambda self, tick: tick)


def with_no_room_to_spare(monkeypatch):
    for module, name in (
        (audience, "_USUAL_RECEPTIONS"), (trays, "_LEAST_ROWS"), (equipment, "_SPARE_NOTES"),
        (supervisor, "_USUAL_MARKS"),
    ):  # fmt: skip
        monkeypatch.setattr(module, name, 0)


@pytest.mark.parametrize("change", [with_every_turn, with_no_room_to_spare])
@pytest.mark.parametrize("seed", range(3))
def test_the_tables_of_a_run_stay_the_same(seed, change, monkeypatch, tmp_path):
    settings = {"signalling.system": "virtual_coupling", "duration": 600, "record.every": 20}
    podsim.run(random_case(seed), tmp_path / "usual", overrides=settings, report=False)
    change(monkeypatch)
    podsim.run(random_case(seed), tmp_path / "changed", overrides=settings, report=False)
    assert_same_folders(tmp_path / "usual", tmp_path / "changed")


def test_every_message_crosses_the_bus(monkeypatch):
    crossed, kinds, carry = Counter(), {kind.name: kind for kind in PERIODIC}, bus.carry

    def counting(parts):
        for letter in parts.get("letters", ()):
            crossed[radio.Letter(*letter).channel] += 1
        for name in kinds.keys() & parts.keys():
            crossed[kinds[name].channel] += len(parts[name]) // kinds[name].dtype.itemsize
        return carry(parts)

    monkeypatch.setattr(bus, "carry", counting)
    summary = podsim.run(convoy(comms={"v2v": {"delay": 1}, "v2i": {"delay": 2}}))
    assert summary["vehicles"]["arrived"] == summary["vehicles"]["planned"]
    assert [crossed[i] for i in range(2)] == [summary["messages"][name]["sent"] for name in CHANNEL_NAMES]
