"""The messages. Periodic ones are packed records; a letter is any other message between two agents."""

from typing import Any, NamedTuple

import numpy as np

from podsim.comms.reasons import COVERAGE
from podsim.jit import LONG_AGO, Row, Table, inlined, record

V2V, V2I = 0, 1
CHANNEL_NAMES = ("v2v", "v2i")

FIRST_ATTACHED = 1_000_000_000  # the addresses from here on are those of agents that come and go

LOST = LONG_AGO  # as `due`: the message never arrives
DELAY_UNIT = 1e-5  # whole units add up to the same sum in any order

# Times are ticks. Every record begins with these fields, so that one kernel serves them all.
_HEADER = {"due": "<i4", "sent": "<i4", "sender": "<i4", "receiver": "<i4", "sequence": "<i4", "delay": "<i4"}
DUE, SENT, SENDER, RECEIVER, SEQUENCE, DELAY = range(len(_HEADER))

# Places are metres along the route of the vehicle that the message is about; legs count from that route's first.
BEACON = record(
    **_HEADER, trip="<i4", acceleration="<f4", front="<f8", speed="<f8",
    to_berth="<f4", berthed_in="<f4",  # metres and seconds until it leaves the line; infinite unless that is soon
    track_start="<f8", track="<i4",  # the track under its front, which is NONE in a berth
    gap="<f4",  # to the vehicle that it has joined; else NaN
    allowance="<i4", weak="<i4",  # what the receiver makes of its signal: see comms.air.direct
)  # fmt: skip
WAIT_CALL = record(**_HEADER, until="<i4", trip="<i4", front="<f8")  # `front` is on the receiver's route
REPORT = record(
    **_HEADER, route="<i8", trip="<i4", revision="<i4", state="<i4", stop="<i4", ready_at="<i4", movable="<i4",
    front="<f8", speed="<f8",
    joined="<i4",  # the vehicle ahead, if it has joined that one's platoon
)  # fmt: skip
AUTHORITY = record(
    **_HEADER,
    trip="<i4",
    usable="<i4",  # legs that are set and locked
    block_limit="<f8",  # the end of authority without virtual coupling
    block_speed="<f8",  # how fast that end moves
    route_limit="<f8",  # the end of authority if the predecessor were not there
    setback="<f8",  # how far before the node its place at an inline platform lies
    predecessor="<i4", predecessor_trip="<i4",  # the vehicle whose turn came just before the receiver's
    shift="<f8",  # turns a place on that one's route into one on the receiver's
    predecessor_near="<i2",  # it was last reported ahead, and within the range of V2V
    signed_off="<i2",
    block_seen="<i4",  # when the report was sent that `block_limit` rests on
    block_cause="<i2", route_cause="<i2",  # why each limit lies where it does
    allowance="<i4",  # what the receiver keeps in hand for the load of its cell: see comms.air.cells
)  # fmt: skip


class Periodic(NamedTuple):
    """A kind of periodic message, such as the beacon."""

    name: str
    dtype: np.dtype[Any]
    channel: int
    vehicle: str  # the header field that tells one link of this kind from another


PERIODIC = (
    Periodic("beacon", BEACON, V2V, "sender"),
    Periodic("wait_call", WAIT_CALL, V2V, "sender"),
    Periodic("report", REPORT, V2I, "sender"),
    Periodic("authority", AUTHORITY, V2I, "receiver"),
)
BEACONS, WAIT_CALLS, REPORTS, AUTHORITIES, LETTERS = range(len(PERIODIC) + 1)  # the kinds of message
PART_NAMES = (*(kind.name for kind in PERIODIC), "letters")  # of each kind's part in an envelope

TRAFFIC = record(sent="i8", delivered="i8", lost="i8", delay="i8")


class Letter(NamedTuple):
    """A message from one agent to another that is not periodic."""

    due: int
    sent: int
    sender: int
    receiver: int
    sequence: int
    delay: int
    channel: int
    track: int  # where a vehicle sent it from
    offset: float
    content: Any


class Burst(NamedTuple):
    """The messages of one kind, or the letters of one channel, that a process sends in one tick."""

    kind: int
    channel: int
    words: Table  # see `headers`
    records: Table | None = None  # the same memory, of a periodic kind
    letters: list[list[Any]] | None = None  # the fields of each `Letter` that follow its header
    of_parents: Table | None = None  # if any end is an attached agent: a copy of `words` that names the parents
    in_order: int | None = None  # so many records are on links whose order can be kept; None for all

    @property
    def on_air(self) -> Table:
        return self.words if self.of_parents is None else self.of_parents


def headers(batch: Table) -> Table:
    """The batch as rows of 32-bit words, which DUE, SENT and so on index."""
    return np.ndarray((len(batch), batch.itemsize // 4), np.int32, batch)


@inlined
def address(message: Row, tick: int, sender: int, receiver: int, covered: bool) -> None:
    message.due = tick if covered else LOST
    message.sent = tick
    message.sender = sender
    message.receiver = receiver
    message.sequence = tick
    message.delay = 0 if covered else COVERAGE


@inlined
def lose(words: Table, i: int, reason: int) -> None:
    words[i, DUE], words[i, DELAY] = LOST, reason


@inlined
def count_arrival(traffic: Row, message: Row, heard: bool) -> bool:
    if heard:
        traffic.delivered += 1
        traffic.delay += message.delay
    else:
        traffic.lost += 1
        message.due = LOST  # for the log
    return heard
