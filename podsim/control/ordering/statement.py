"""The traffic ahead as a train dispatching problem in DISPLIB's terms. Times are whole seconds from now.

A resource holds one train, so a stretch is cut into blocks that are about a headway long, which keeps trains in file.
Turns that the interlocking has given cannot be changed. For each, the train holds a *token* from the start until it has
left that stretch, and whoever comes after it needs that token.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from podsim.control.ordering.encounters import Prospect
from podsim.control.ordering.outlook import FOR_GOOD, Outlook, Passage, Progress, Turn
from podsim.control.ordering.plan import Choice, Plan, choice_of, in_order_of_readiness
from podsim.control.ordering.stretches import Alternative, Stretch
from podsim.coordinator.conflicts.problem import DelayCost, Event, Operation, Problem, Use
from podsim.jit import NONE
from podsim.signalling.trackside.routing.progress import via_points

HORIZON = 1800.0  # it has the stretches that a train could enter within this time,
DUE = 1500.0  # and the trains that are due to set off within this
_MOST_BLOCKS = 10
_MOST_BERTHS = 6  # a station with more is taken to have room for all
_MOST_BOOKED = 4  # berths of a station up to which its bookings are stated
_DIVERTING = 20  # the cost of any change of route, as it may break up a platoon
_STRAYING = 1000  # from an earlier plan

Step = tuple[int, int]  # a train, and one of its passages or operations


class _Train:
    def __init__(self, number: int, prospect: Prospect) -> None:
        self.number, self.prospect, self.vehicle = number, prospect, prospect.progress.vehicle
        self.given = sum(not prospect.is_open(i) for i in range(len(prospect.passages)))
        self.operations: list[Operation] = []
        self._successors: list[list[int]] = []

    def add(self, after: Iterable[int], duration: float, resources: Sequence[Use] = (), earliest: float = 0) -> int:
        number = len(self.operations)
        for before in after:
            self._successors[before].append(number)
        self._successors.append([])
        bounds = max(0, round(earliest)), None if number else 0
        self.operations.append(Operation(round(duration), resources, self._successors[-1], *bounds))
        return number

    def next_after(self, ends: list[int], first: int) -> list[int]:
        """The operations from the number `first` on that directly follow those."""
        return [each for each in self._successors[ends[0]] if each >= first]

    def is_on_line(self, i: int) -> bool:
        return i > 0 or self.prospect.progress.running or self.prospect.passages[0].stretch.berths == NONE

    def distance(self, i: int) -> float:
        return self.prospect.passages[i].stretch.end - self.prospect.progress.front


class Statement:
    """Has the `problem`, and for some of its operations the `turns` that they take and the `choices` of track."""

    def __init__(self, outlook: Outlook, known: Iterable[Progress], now: float, reopens: Mapping[int, float]) -> None:
        self._outlook, self._railway, self.now, self._reopens = outlook, outlook.railway, now, reopens
        every = (Prospect(progress, outlook.passages(progress, now, HORIZON)) for progress in known)
        self.prospects = [each for each in every if not self._is_idle(each)]
        self.turns: dict[Step, list[Turn]] = {}
        self.choices: dict[Step, Choice] = {}
        self._objective: list[DelayCost] = []
        self._blocks: dict[int, int] = {}
        self._tokens: dict[Step, Use] = {}
        self._behind: dict[Step, Use] = {}  # the token of the train before it
        self._last_given: dict[int, tuple[int, Use]] = {}  # by place: the way and the token
        self._reserved: dict[Step, Use] = {}
        self._ways_across: dict[int, dict[tuple[int, tuple[int, int]], None]] = defaultdict(dict)
        self._callers: Counter[int] = Counter()
        trains = [_Train(number, prospect) for number, prospect in enumerate(self.prospects)]
        self._note_uses(trains)
        self._hand_out(trains)
        for train in trains:
            train.add(self._open_part(train, self._given_part(train)), 0)
        self.problem = Problem([train.operations for train in trains], self._objective)

    def plan(self, events: Sequence[Event]) -> Plan:
        timed = [(turn, self.now + event.time) for event in events for turn in self.turns.get(event[1:], ())]
        choices = [self.choices[event[1:]] for event in events if event[1:] in self.choices]
        return in_order_of_readiness(Plan(dict(timed), choices), self.prospects, self._railway.vehicles)

    def following(self, earlier: Plan) -> Problem:
        """A problem whose cheap solutions have the order and the tracks of an earlier plan."""
        trains, objective = [list(train) for train in self.problem.trains], list(self.problem.objective)
        for (train, number), turns in self.turns.items():
            if (planned := earlier.turns.get(turns[0])) is None:
                objective.append(DelayCost(train, number, increment=_STRAYING))
            elif (start := round(planned - self.now)) > trains[train][number].start_lb:
                trains[train][number] = trains[train][number]._replace(start_lb=start)
        strays = (step for step, choice in self.choices.items() if choice not in earlier.choices)
        return Problem(trains, objective + [DelayCost(*step, increment=_STRAYING) for step in strays])

    def _is_idle(self, prospect: Prospect) -> bool:
        """A carrier of the fleet at the end of its trip; it leaves if its berth is needed."""
        progress = prospect.progress
        return len(prospect.passages) == 1 and not (progress.running or self._railway.vehicles[progress.vehicle].duty)

    def _note_uses(self, trains: list[_Train]) -> None:
        for train in trains:
            for stretch in (passage.stretch for passage in train.prospect.passages):
                if stretch.crossing != NONE:
                    self._ways_across[stretch.crossing][stretch.came_by, stretch.pair] = None
                self._callers[stretch.berths] += 1

    def _hand_out(self, trains: list[_Train]) -> None:
        """The tokens, and the berths that are taken or booked; the nearest train first."""
        given = sorted((train.distance(i), train.number, i) for train in trains for i in range(train.given))
        taken: Counter[int] = Counter()
        for _, number, i in given:
            train = trains[number]
            progress, stretch = train.prospect.progress, train.prospect.passages[i].stretch
            if train.is_on_line(i):
                name = f"{self._name(stretch)} behind {self._railway.vehicles[train.vehicle].id}"
                if stretch.place in self._last_given:
                    self._behind[number, i] = self._last_given[stretch.place][1]
                self._tokens[number, i] = Use(f"{name} ({i})", round(stretch.headway))
                self._last_given[stretch.place] = stretch.way, Use(f"{name} ({i})")
            berths = self._berths(stretch)
            booked = stretch.stop_leg < progress.claimed or (len(berths) > 1 and self._is_single(stretch))
            if booked and taken[stretch.berths] < len(berths):
                self._reserved[number, i] = berths[taken[stretch.berths]]
                taken[stretch.berths] += 1

    def _given_part(self, train: _Train) -> list[int]:
        """Returns the operations with which it may end, as `_open_part` and those below do."""
        passages, ends = train.prospect.passages, list[int]()

        def held(first: int, tokens_from: int) -> list[Use]:
            tokens = [self._tokens.get((train.number, k)) for k in range(tokens_from, train.given)]
            berths = [self._reserved.get((train.number, k)) for k in range(first, train.given)]
            return [use for use in tokens + berths if use]

        for i, passage in enumerate(passages[: train.given]):
            stretch, own = passage.stretch, held(i, i)
            if train.is_on_line(i):
                running = passage.clears - self.now if i == 0 else stretch.time + self._dwell_on_line(train, stretch)
                ends = [train.add(ends, running, own, passage.enters - self.now)]
                ahead = self._behind.get((train.number, i))
                needed = [ahead] if ahead and all(ahead.resource != use.resource for use in own) else []
                ends = [train.add(ends, 0, own + needed, passage.clears - self.now)]
                self._charge(train, i, ends)
            if stretch.berths != NONE:
                free = [] if (train.number, i) in self._reserved else self._berths(stretch)
                dwell = self._outlook.call_after(train.vehicle, stretch).dwell if train.is_on_line(i) else 0
                ready = 0.0 if ends or train.prospect.progress.claimed else passage.ready - self.now
                if not ends and (free or ready):
                    ends = [train.add((), 0, held(i, i + 1))]
                ends = [train.add(ends, dwell, held(i, i + 1) + each, ready) for each in _one_of(free)]
                if free and i == train.given - 1 and train.is_on_line(i):
                    self._note_turn(train, ends, stretch.berths, stretch)
        return ends

    def _open_part(self, train: _Train, ends: list[int]) -> list[int]:
        """The interlocking books a berth at the holding place before, so the way there is stated once for each."""
        passages, alternatives = train.prospect.passages, self._alternatives(train)
        begun = last_holding = train.given
        for i in range(train.given, len(passages)):
            stretch = passages[i].stretch
            berths, holds = self._berths(stretch), stretch.tracks[-1] in self._railway.resources.holding
            if 1 < len(berths) <= _MOST_BOOKED and not (holds or self._ends_run(train, stretch)):
                before = self._over(train, range(begun, last_holding), ends, alternatives, [])
                way, begun, first = range(last_holding, i + 1), i + 1, len(train.operations)
                ends = [end for berth in berths for end in self._over(train, way, before, alternatives, [berth])]
                self._note_turn(train, train.next_after(before, first), stretch.berths, stretch)
            if holds or stretch.berths != NONE:
                last_holding = i + 1
        return self._over(train, range(begun, len(passages)), ends, alternatives, [])

    def _over(
        self, train: _Train, way: range, ends: list[int], alternatives: dict[int, list[Alternative]], booked: list[Use]
    ) -> list[int]:
        passages = train.prospect.passages
        joining: dict[int, list[int]] = defaultdict(list)
        for i in way:
            ends = ends + joining[i]
            for alternative in sorted(alternatives[i], key=lambda each: each.end):
                if (last := i + alternative.end - alternative.first - 1) >= way.stop:
                    continue
                reached, first = ends, len(train.operations)
                for stretch in alternative.stretches:
                    kept = booked if stretch.planned or stretch.berths == NONE else []
                    end = last if stretch.planned else NONE
                    reached = self._run(train, stretch, reached, kept, passages[i].enters, end)
                for begins in train.next_after(ends, first):
                    self.choices[train.number, begins] = choice_of(train.prospect.progress, alternative)
                    self._objective.append(DelayCost(train.number, begins, increment=_DIVERTING))
                if last < i:
                    ends = ends + reached
                else:
                    joining[last + 1] += reached
            ends = self._run(train, passages[i].stretch, ends, booked, passages[i].enters, i)
        return ends + joining[way.stop]

    def _alternatives(self, train: _Train) -> dict[int, list[Alternative]]:
        """By the passage at which they leave the route. None replaces the last, whose end is where delay is counted."""
        passages, progress, tracks = train.prospect.passages, train.prospect.progress, self._railway.network.tracks
        found, offset, via = defaultdict(list), passages[0].number, via_points(self._railway, train.vehicle)
        for hop in dict.fromkeys(passage.stretch.hop for passage in passages[train.given :]):
            for each in self._outlook.stretches.alternatives(train.vehicle, progress.route, hop):
                first, end = each.first - offset, each.end - offset
                if train.given <= first and end < len(passages) + each.stretches[-1].planned:
                    skipped = [track for passage in passages[first:end] for track in passage.stretch.tracks][:-1]
                    if via.isdisjoint(tracks[track].destination for track in skipped):
                        found[first].append(each)
        return found

    def _run(
        self, train: _Train, stretch: Stretch, after: list[int], booked: list[Use], earliest: float, i: int
    ) -> list[int]:
        """Over a stretch, and through the berth at its end. `i` is the passage whose end this is, or NONE."""
        stay = self._outlook.call_after(train.vehicle, stretch).dwell
        if stretch.tracks:
            after = [self._over_blocks(train, stretch, after, booked, earliest, i)]
            self._charge(train, i, after)
        else:
            stay += stretch.time
        if stretch.berths == NONE:
            return after
        berths = booked or self._berths(stretch)
        ends = [train.add(after, stay, berth) for berth in _one_of(berths)]
        if berths and stretch.tracks and stretch.tracks[-1] in self._railway.resources.holding:
            self._note_turn(train, ends, stretch.berths, stretch)
        return ends

    def _note_turn(self, train: _Train, operations: list[int], place: int, stretch: Stretch) -> None:
        turn = Turn(train.vehicle, train.prospect.progress.trip, place, stretch.stop)
        for operation in operations if place != NONE else ():
            self.turns.setdefault((train.number, operation), []).append(turn)

    def _over_blocks(
        self, train: _Train, stretch: Stretch, after: list[int], booked: list[Use], earliest: float, i: int
    ) -> int:
        name, headway = self._name(stretch), round(stretch.headway)
        count = self._blocks.setdefault(stretch.place, min(_MOST_BLOCKS, math.ceil(stretch.time / stretch.headway)))
        parts = [f"{name} {k}" for k in range(count + 2)]  # the first and the last are its two ends
        if self._is_single(stretch) and stretch.way > self._railway.network.tracks[stretch.tracks[-1]].opposite:
            parts.reverse()
        way, token = self._last_given.get(stretch.place, (NONE, None))
        tokens = [token] if token else []
        reopens = min(max(self._reopens.get(track, 0.0) for track in stretch.tracks), self.now + FOR_GOOD)
        entering = [Use(parts[0], headway), *booked, *self._across(stretch), *tokens * (way != stretch.way)]
        last = train.add(after, 0, entering, max(earliest, reopens) - self.now)
        self._note_turn(train, [last], stretch.place, stretch)
        self._note_turn(train, [last], stretch.crossing, stretch)
        dwell = self._dwell_on_line(train, stretch)  # in as many blocks as there are places at the platform
        places = min(count, self._railway.network.nodes[stretch.station].platforms) if dwell else 1
        for k in range(count):
            time = round(stretch.time * (k + 1) / count) - round(stretch.time * k / count)
            time += round(dwell / places) * (k >= count - places)
            last = train.add([last], time, [Use(parts[k + 1]), *booked])
        leaves = train.prospect.passages[i].clears - self.now if i != NONE and stretch.planned else 0
        return train.add([last], 0, [Use(parts[-1], headway), *booked, *tokens * (way == stretch.way)], leaves)

    def _across(self, stretch: Stretch) -> list[Use]:
        """A resource for each way over a flat crossing that this one cuts."""
        if stretch.crossing == NONE:
            return []
        node = self._railway.network.nodes[self._railway.resources.node[stretch.crossing]].id
        own = (stretch.came_by, stretch.pair)
        cut = (way for way in self._ways_across[stretch.crossing] if way[1] != stretch.pair)
        return [Use(f"{node} crossing {min(own, way)} {max(own, way)}", round(stretch.headway)) for way in cut]

    def _charge(self, train: _Train, i: int, operations: list[int]) -> None:
        """For delay at a planned arrival, and at the last that is foreseen of it."""
        if i == NONE:
            return
        passage: Passage = train.prospect.passages[i]
        call = self._outlook.call(train.vehicle, passage.stretch.stop)
        if i == len(train.prospect.passages) - 1 or (passage.stretch.planned and call.arrival is not None):
            due = round(passage.clears - self.now)
            self._objective += [DelayCost(train.number, each, due, call.priority) for each in operations]

    def _berths(self, stretch: Stretch) -> list[Use]:
        """Those at its end, if they may be too few."""
        if stretch.berths == NONE:
            return []
        places = self._railway.resources.places.item(stretch.berths)
        if places > _MOST_BERTHS or (stretch.planned and self._callers[stretch.berths] <= places):
            return []
        station = self._railway.network.nodes[stretch.station].id
        return [Use(f"{station} berth {k + 1}", round(stretch.headway)) for k in range(places)]

    def _dwell_on_line(self, train: _Train, stretch: Stretch) -> float:
        inline = stretch.station != NONE and stretch.berths == NONE
        return self._outlook.call_after(train.vehicle, stretch).dwell if inline else 0.0

    def _ends_run(self, train: _Train, stretch: Stretch) -> bool:
        """A vehicle that then leaves the simulation books no berth."""
        final = self._outlook.stretches.of(train.vehicle, train.prospect.progress.route)[-1]
        return stretch.planned and stretch.stop == final.stop and bool(self._railway.vehicles[train.vehicle].duty)

    def _is_single(self, stretch: Stretch) -> bool:
        return bool(stretch.tracks) and self._railway.network.tracks[stretch.way].opposite != NONE

    def _name(self, stretch: Stretch) -> str:
        return self._railway.network.tracks[stretch.place].id


def _one_of(berths: list[Use]) -> list[list[Use]]:
    return [[berth] for berth in berths] or [[]]
