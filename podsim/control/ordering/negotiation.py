"""Negotiated order: two vehicles that want one stretch work out which of them would lose less by waiting.

The signaller only introduces them, and holds one that has itself said that it gives way, or has had no time to. Nothing
is repeated: while a conflict lasts the two are introduced again, and an agreement that is not renewed lapses.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from podsim.agents.carrier import Carrier
from podsim.agents.protocol import AgentProtocol
from podsim.comms.channel import typical_delay
from podsim.control.ordering.encounters import (
    Encounter,
    Prospect,
    Traffic,
    behind_others,
    encounter,
    places_of,
    prospect_of,
)
from podsim.control.ordering.outlook import FOR_GOOD, Progress, Turn
from podsim.control.ordering.regulator import Wait
from podsim.control.ordering.rules import AHEAD, SOON, Forecasting
from podsim.jit import NEVER, NONE
from podsim.world.routing.routes import Itinerary

_ROUND = 10.0
_LAPSE = 45.0
_SPARE = 1.0  # beyond the usual time of a negotiation, for which a newcomer is held
_PROVISIONAL = -1  # in place of a round's number: the two have yet to answer
_SPEAKERS = 3  # the first so many of a queue are introduced to the first of each other
_QUEUING = 2.0  # headways, within which a vehicle would be delayed with the one before it


class Matter(NamedTuple):
    """A place that two vehicles want. A weight is the priority of a vehicle and of its platoon or queue behind it."""

    place: int
    stops: tuple[int, int]  # of the one that asks, and of the other
    weights: tuple[int, int]


class Negotiator(AgentProtocol[Carrier]):
    """A vehicle's side."""

    def __init__(self, carrier: Carrier) -> None:
        super().__init__(carrier, "negotiation")
        self._heard: dict[tuple[str, int], int] = {}  # the last round, as each message comes by two ways

    def on_meet(
        self, sender: int, other: int, number: int, matters: list[Any], taken: list[Any], reopens: list[Any]
    ) -> None:
        bid = {"progress": self._progress(), "itinerary": self.agent.cab.itinerary, "reopens": reopens}
        self._tell(other, "bid", signaller=sender, number=number, matters=matters, taken=taken, **bid)

    def on_bid(
        self, sender: int, signaller: int, number: int, matters: list[Any], taken: list[Any], progress: list[Any],
        itinerary: list[Any], reopens: list[Any],
    ) -> None:  # fmt: skip
        if not self._is_news("bid", sender, number):
            return
        railway, outlook = self.model.railway, self.model.ordering.outlook
        its = Progress(*progress)._replace(route=railway.routes.add(Itinerary.from_message(itinerary)).first)
        busy = {place: (way, until) for place, way, until in taken}
        asker, own = (
            behind_others(prospect_of(outlook, each, self.now, AHEAD, dict(reopens)), busy)
            for each in (its, self._progress()._replace(route=self.agent.cab.route))
        )
        theirs, ours = [], []
        for place, stops, weights in matters:
            i, j = _find(asker, place, stops[0]), _find(own, place, stops[1])
            if i and j and (met := encounter(railway, asker, i, own, j, place)):
                if met.own_loss * weights[0] < met.other_loss * weights[1]:
                    theirs.append((met.own, met.other, met.others_first))
                else:
                    ours.append((met.others_first, met.own_last, met.own))
        if theirs:
            self._tell(sender, "wait", signaller=signaller, number=number, waits=theirs)
        if ours:
            self.agent.send_once(signaller, "order.gives_way", number=number, waits=ours)

    def on_wait(self, sender: int, signaller: int, number: int, waits: list[Any]) -> None:
        if self._is_news("wait", sender, number):
            self.agent.send_once(signaller, "order.gives_way", number=number, waits=waits)

    def _tell(self, other: int, kind: str, **body: Any) -> None:
        """Directly, and over the network too, as the far end of a single track is seldom in range."""
        if self.agent.cab.present:
            self.agent.send_v2v_once(other, f"negotiation.{kind}", **body)
        self.agent.send_once(other, f"negotiation.{kind}", **body)

    def _is_news(self, kind: str, sender: int, number: int) -> bool:
        news = number > self._heard.get((kind, sender), 0)
        if news:
            self._heard[kind, sender] = number
        return news

    def _progress(self) -> Progress:
        """Without its route, whose number differs from one process to the next."""
        cab = self.agent.cab
        stop_leg, ready_at = cab.next_move
        ready = self.now + FOR_GOOD if ready_at == NEVER else self.model.railway.clock.seconds(ready_at)
        return Progress(self.agent.address, cab.trip, 0, 0, stop_leg, cab.front, cab.speed, ready, cab.running)


def _find(prospect: Prospect, place: int, stop: int) -> int | None:
    at = (i for i, each in enumerate(prospect.passages) if each.stretch.stop == stop and place in places_of(each))
    return next(at, None)


class _Conflict(NamedTuple):
    vehicles: tuple[int, int]  # the one that asks, and the other
    matter: Matter
    met: Encounter


class _Agreement(NamedTuple):
    wait: Wait
    number: int
    lapses: float


class Introducer(Forecasting):
    """The signaller's side. A vehicle that gives way does so for those behind it in its queue too."""

    _round = 0

    def start(self) -> None:
        self._agreed: dict[frozenset[Turn], _Agreement] = {}
        self._trips: dict[int, int] = {}  # the last for which each vehicle has asked for a turn
        # Of four messages in a row: the introduction, the bid, the answer, and the word to the signaller.
        self._talking = 4 * (sum(typical_delay(self.railway.scenario.comms.v2i)) + self.railway.clock.step)
        self.wake_at(self.now, "_keep_rounds")

    def on_gives_way(self, sender: int, number: int, waits: list[Any]) -> None:
        for own, other, others_first in (map(Turn._make, turns) for turns in waits):
            earlier = self._agreed.get(key := frozenset((own, others_first)))
            if earlier is None or earlier.number <= number:
                self._agreed[key] = _Agreement(Wait(own, other), number, self.now + _LAPSE)
                if earlier is None or earlier.wait.own != own or earlier.number == _PROVISIONAL:
                    giving, given = (self.railway.vehicles[turn.vehicle].id for turn in (own, other))
                    self.agent.log("gives_way", f"to {given}", agent=giving, other=given)
                    self.reconsider()

    def waits(self, vehicle: int) -> Iterator[Wait]:
        if self._trips.get(vehicle) != (trip := self.trains.trip.item(vehicle)):
            self._trips[vehicle] = trip
            self._hear_out(vehicle)
        binding = [each.wait for each in self._agreed.values() if self.now < each.lapses]
        if not binding:
            return
        traffic = self.traffic(vehicle)
        own = traffic.prospects[vehicle]
        for i in filter(own.is_open, range(len(own.passages))):
            for wait in (each for each in binding if each.own.place in places_of(own.passages[i])):
                turn, speaker = own.turn(i, wait.own.place), traffic.prospects.get(wait.own.vehicle)
                j = speaker and _find(speaker, turn.place, wait.own.stop)
                if speaker and j and wait.other.vehicle != vehicle and self.is_to_come(wait.own):
                    same = _queue_of(own, i) == _queue_of(speaker, j)
                    if same and _place_in_queue(own, i) >= _place_in_queue(speaker, j):
                        yield Wait(turn, wait.other)

    def _hear_out(self, newcomer: int) -> None:
        """A vehicle that sets off straight into a conflict would have its turn before the next round."""
        if self._talking > _ROUND or self.interlocking.watched[self.vehicles].sum() < 2:
            return
        self._traffic = None  # an earlier forecast has it from the timetable
        conflicts = [each for each in self._conflicts(self.traffic()) if newcomer in each.vehicles]
        for met in (each.met for each in conflicts):
            wait = Wait(met.own, met.other) if met.own.vehicle == newcomer else Wait(met.others_first, met.own_last)
            provisional = _Agreement(wait, _PROVISIONAL, self.now + self._talking + _SPARE)
            self._agreed.setdefault(frozenset((met.own, met.others_first)), provisional)
        if conflicts:
            self.wake_at(self.now, "_introduce", newcomer)
            self.wake_at(self.now + self._talking + _SPARE, "reconsider")

    def _keep_rounds(self) -> None:
        self.wake_at(self.now + _ROUND, "_keep_rounds")
        self._agreed = {key: each for key, each in self._agreed.items() if self.now < each.lapses}
        if self.interlocking.watched[self.vehicles].sum() > 1:
            self._introduce(None)

    def _introduce(self, newcomer: int | None) -> None:
        """Those in conflict with the newcomer, or else all in conflict."""
        self._round += 1
        traffic, reopens, pairs = self.traffic(), list(self.rerouter.closures.reopens.items()), defaultdict(list)
        for conflict in self._conflicts(traffic):
            if newcomer is None or newcomer in conflict.vehicles:
                pairs[conflict.vehicles].append(conflict.matter)
        for (v, other), matters in pairs.items():
            places = {each.stretch.place for w in (v, other) for each in traffic.prospects[w].passages}
            taken = [(place, *traffic.taken[place]) for place in sorted(places & traffic.taken.keys())]
            known = {"matters": matters, "taken": taken, "reopens": reopens}
            self.agent.send_once(v, "negotiation.meet", other=other, number=self._round, **known)

    def _conflicts(self, traffic: Traffic) -> Iterator[_Conflict]:
        seen = set()
        for place, users in traffic.users.items():
            queues = self._queues(traffic, users)
            for (v, i, weight), *_ in queues:
                if self.trains.wanting_since[v] == NEVER and traffic.prospects[v].passages[i].enters > self.now + SOON:
                    continue
                for other, j, its_weight in (each for queue in queues if queue[0][0] != v for each in queue):
                    met = traffic.encounter(v, i, place, other, j) if other != v else None
                    if met and met.other_loss and met.own_loss and frozenset((met.own, met.others_first)) not in seen:
                        seen.add(frozenset((met.own, met.others_first)))
                        matter = Matter(place, (met.own.stop, met.other.stop), (weight, its_weight))
                        yield _Conflict((v, other), matter, met)

    def _queues(self, traffic: Traffic, users: list[tuple[int, int]]) -> list[list[tuple[int, int, int]]]:
        """For each way onto a place, the first vehicles, with their passages and weights."""
        ways, prospects = defaultdict(list), traffic.prospects
        for v, i in users:
            if self.interlocking.watched[v]:
                ways[_queue_of(prospects[v], i)].append((*_place_in_queue(prospects[v], i), i))
        queues = []
        for way in map(sorted, ways.values()) if len(ways) > 1 else ():
            queue = []
            for first, (_, v, i) in enumerate(way[:_SPEAKERS]):
                passage, weight = prospects[v].passages[i], 0
                for count, (_, w, j) in enumerate(way[first:]):
                    if prospects[w].passages[j].enters > passage.enters + count * _QUEUING * passage.stretch.headway:
                        break
                    weight += self.outlook.call(w, prospects[w].passages[j].stretch.stop).priority
                queue.append((v, i, weight))
            queues.append(queue)
        return queues


def _queue_of(prospect: Prospect, i: int) -> tuple[int, int]:
    return prospect.passages[i].stretch.came_by, prospect.passages[i].stretch.way


def _place_in_queue(prospect: Prospect, i: int) -> tuple[float, int]:
    """On the line by its distance, and from a station by when it is ready."""
    passage, progress = prospect.passages[i], prospect.progress
    if passage.stretch.came_by == NONE:
        return round(passage.enters, 3), progress.vehicle
    return prospect.passages[i - 1].stretch.end - progress.front, progress.vehicle
