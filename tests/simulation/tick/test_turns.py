"""When Python has a turn, and how large the tables begin, changes nothing but the speed."""

import ctypes
from collections import Counter

import pytest

import podsim
from podsim.comms import audience, radio, trays
from podsim.comms.messages import CHANNEL_NAMES, PERIODIC
from podsim.comms.transport import bus
from podsim.comms.transport.wire import unseal
from podsim.errors import RunError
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


def with_python_at_the_sockets(monkeypatch):
    loop = bus.loop_of_this_thread()
    monkeypatch.setattr(loop, "sockets", loop.sockets._replace(send=0))


@pytest.mark.parametrize("change", [with_every_turn, with_no_room_to_spare, with_python_at_the_sockets])
@pytest.mark.parametrize("seed", range(3))
def test_the_tables_of_a_run_stay_the_same(seed, change, monkeypatch, tmp_path):
    settings = {"signalling.system": "virtual_coupling", "duration": 600, "record.every": 20}
    podsim.run(random_case(seed), tmp_path / "usual", overrides=settings, report=False)
    change(monkeypatch)
    podsim.run(random_case(seed), tmp_path / "changed", overrides=settings, report=False)
    assert_same_folders(tmp_path / "usual", tmp_path / "changed")


SOCKET_CALL = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int)


def tap(monkeypatch, listener):
    """The listener gets each frame that the kernel receives, and returns the size that the kernel is told."""
    loop = bus.loop_of_this_thread()
    receive = SOCKET_CALL(loop.sockets.receive)
    loop.tap = SOCKET_CALL(lambda *call: listener(ctypes.string_at(call[1], receive(*call))))
    monkeypatch.setattr(loop, "sockets", loop.sockets._replace(receive=ctypes.cast(loop.tap, ctypes.c_void_p).value))


def test_every_message_crosses_the_bus(monkeypatch):
    crossed, kinds, carry, frames = Counter(), {kind.name: kind for kind in PERIODIC}, bus.carry, []

    def count(parts):
        for letter in parts.get("letters", ()):
            crossed[radio.Letter(*letter).channel] += 1
        for name in kinds.keys() & parts.keys():
            crossed[kinds[name].channel] += len(parts[name]) // kinds[name].dtype.itemsize
        return parts

    monkeypatch.setattr(bus, "carry", lambda parts: count(carry(parts)))
    tap(monkeypatch, lambda frame: frames.append(frame) or len(frame))
    summary = podsim.run(convoy(comms={"v2v": {"delay": 1}, "v2i": {"delay": 2}}))
    for envelope, batch in zip(frames[::2], frames[1::2], strict=True):
        count(dict.fromkeys(unseal(envelope)["frames"], batch))
    assert frames and summary["vehicles"]["arrived"] == summary["vehicles"]["planned"]
    assert [crossed[i] for i in range(2)] == [summary["messages"][name]["sent"] for name in CHANNEL_NAMES]


def test_a_batch_that_does_not_come_through_whole_ends_the_run_and_spoils_no_later_one(monkeypatch):
    tap(monkeypatch, lambda frame: len(frame) - 1)
    with pytest.raises(RunError, match="not come through the bus whole"):
        podsim.run(convoy())
    assert podsim.run(convoy())["vehicles"]["arrived"] > 0
