"""Encounters: two vehicles that want one stretch or crossing, and what each would lose by going second."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from podsim.control.ordering.outlook import FOR_GOOD, Outlook, Passage, Progress, Turn
from podsim.jit import NONE
from podsim.world.railway import Railway


class Prospect(NamedTuple):
    """How far a vehicle has got, and its passages from there on a free line."""

    progress: Progress
    passages: list[Passage]

    def is_open(self, i: int) -> bool:
        """Whether it has yet to get its turn for that passage."""
        return i > 0 and self.passages[i].stretch.leg >= self.progress.claimed

    def turn(self, i: int, place: int) -> Turn:
        return Turn(self.progress.vehicle, self.progress.trip, place, self.passages[i].stretch.stop)


class Encounter(NamedTuple):
    """It reaches from where one vehicle must decide to the next place at which the two could pass each other."""

    own: Turn
    other: Turn
    others_first: Turn  # where the other comes into it; between opposing vehicles, at the far end
    own_last: Turn  # at that same place
    other_comes: float
    own_loss: float  # seconds, if the other goes first
    other_loss: float


def encounter(railway: Railway, own: Prospect, i: int, other: Prospect, j: int, place: int) -> Encounter | None:
    """The one that begins at `place`, with the passages `i` and `j` of the two; None if there is nothing to decide."""
    mine, its = own.passages[i], other.passages[j]
    if not (own.is_open(i) and other.is_open(j)):
        return None
    headway, first = max(mine.stretch.headway, its.stretch.headway), j
    if place == mine.stretch.crossing:
        if mine.stretch.pair == its.stretch.pair:
            return None
        leads = [mine.enters - its.enters]
    elif mine.stretch.way == its.stretch.way:
        if mine.stretch.came_by == its.stretch.came_by != NONE:
            return None
        shared = _shared(railway, own.passages[i:], other.passages[j:], opposed=False)
        leads = [mine.enters - its.enters, *(ours.clears - theirs.clears for ours, theirs in shared)]
    else:
        behind = _shared(railway, other.passages[j : j + 2], own.passages[i::-1][:2], opposed=True)
        shared = _shared(railway, own.passages[i:], other.passages[j::-1], opposed=True)
        first = j + 1 - len(shared)
        if len(behind) > 1 or _has_loop(railway, mine) or not other.is_open(first):
            return None
        leads = [mine.enters - its.clears, shared[-1][0].clears - shared[-1][1].enters]
    far_end = place if first == j else other.passages[first].stretch.place
    turns = own.turn(i, place), other.turn(j, place), other.turn(first, far_end), own.turn(i + j - first, far_end)
    losses = max(0.0, headway - min(leads)), max(0.0, headway + max(leads))
    return Encounter(*turns, other.passages[first].enters, *losses)


def _shared(
    railway: Railway, ours: list[Passage], theirs: list[Passage], opposed: bool
) -> list[tuple[Passage, Passage]]:
    """Up to where they part, one of them stops in a berth, or there is a loop."""
    found = [(ours[0], theirs[0])]
    for own, its in zip(ours[1:], theirs[1:], strict=False):
        between = found[-1][0].stretch.berths, (its if opposed else found[-1][1]).stretch.berths
        passes = between != (NONE, NONE) or _has_loop(railway, own)
        if passes or own.stretch.place != its.stretch.place or (own.stretch.way != its.stretch.way) != opposed:
            break
        found.append((own, its))
    return found


def _has_loop(railway: Railway, passage: Passage) -> bool:
    return passage.stretch.way in railway.loops.tracks


class Traffic:
    """The prospects of all vehicles at one time. None enters a stretch before those that already have their turns."""

    def __init__(
        self, outlook: Outlook, known: Iterable[Progress], now: float, ahead: float, reopens: Mapping[int, float]
    ) -> None:
        self._railway = outlook.railway
        self.prospects = {each.vehicle: prospect_of(outlook, each, now, ahead, reopens) for each in known}
        self.taken: dict[int, tuple[int, float]] = {}  # by place: the way in which it is, and until when
        self.users: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for v, prospect in self.prospects.items():
            for i, passage in enumerate(prospect.passages):
                stretch = passage.stretch
                if prospect.is_open(i):
                    for place in places_of(passage):
                        self.users[place].append((v, i))
                elif stretch.tracks and passage.clears > self.taken.get(stretch.place, (NONE, now))[1]:
                    self.taken[stretch.place] = stretch.way, passage.clears
        self.prospects = {v: behind_others(prospect, self.taken) for v, prospect in self.prospects.items()}

    def rivals(self, vehicle: int, until: float) -> Iterator[tuple[int, int, int, int]]:
        """Its passage, a place, another vehicle and that one's passage; for its next turn and all until then."""
        own = self.prospects[vehicle]
        for i in filter(own.is_open, range(len(own.passages))):
            for place in places_of(own.passages[i]):
                yield from ((i, place, other, j) for other, j in self.users[place] if other != vehicle)
            if own.passages[i].ready > until:
                return

    def encounter(self, vehicle: int, i: int, place: int, other: int, j: int) -> Encounter | None:
        return encounter(self._railway, self.prospects[vehicle], i, self.prospects[other], j, place)


def places_of(passage: Passage) -> tuple[int, ...]:
    stretch = passage.stretch
    return (stretch.place,) if stretch.crossing == NONE else (stretch.crossing, stretch.place)


def prospect_of(
    outlook: Outlook, progress: Progress, now: float, ahead: float, reopens: Mapping[int, float]
) -> Prospect:
    """With the waits for closed tracks that it has yet to enter."""
    passages, late = outlook.passages(progress, now, ahead), 0.0
    for i, passage in enumerate(passages if reopens else ()):
        stretch, to_end = passage.stretch, 0.0
        left = stretch.length if i else stretch.end - progress.front
        for track in reversed(stretch.tracks):
            to_end += outlook.railway.network.tracks[track].length
            if track in reopens and (i or to_end <= left):
                reaches = passage.arrives - (passage.arrives - passage.enters) * to_end / left
                late = max(late, min(reopens[track], now + FOR_GOOD) - reaches)
        if late:
            passages[i] = _later(passage, late)
    return Prospect(progress, passages)


def behind_others(prospect: Prospect, taken: dict[int, tuple[int, float]]) -> Prospect:
    """With the waits for opposing traffic that has `taken` stretches."""
    passages, late = list(prospect.passages), 0.0
    for i, passage in enumerate(passages):
        stretch = passage.stretch
        if prospect.is_open(i) and stretch.place in taken and taken[stretch.place][0] != stretch.way:
            late = max(late, taken[stretch.place][1] + stretch.headway - passage.enters)
        if late:
            passages[i] = _later(passage, late)
    return Prospect(prospect.progress, passages)


def _later(passage: Passage, late: float) -> Passage:
    return Passage(passage.stretch, passage.number, *(time + late for time in passage[2:]))
