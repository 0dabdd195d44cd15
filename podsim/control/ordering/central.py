"""Central order: a coordinator plans from what the signaller passes on, and the signaller keeps to the latest plan."""

import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

from podsim.agents.base import Messenger
from podsim.comms.messages import V2I
from podsim.control.ordering.outlook import Outlook, Progress, Turn
from podsim.control.ordering.plan import Choice, Plan, choice_of
from podsim.control.ordering.regulator import LOOK_AGAIN, Regulator, Wait
from podsim.control.ordering.solvers import Planner, Unusable
from podsim.control.ordering.statement import DUE, Statement
from podsim.control.ordering.stretches import Alternative, Stretch
from podsim.jit import NEVER, NONE, Table
from podsim.signalling.trackside.state import CONFLICT, YIELDS
from podsim.world.dynamics.motion import GONE

_PLANS_MISSED = 3  # after which the signaller drops the last that it has
_LEAST_LIFE = 600.0  # of a plan
_TURNS_AHEAD = 12  # more than a vehicle gets at once
_STRETCHES_AHEAD = 2  # at which a change of track is made; one turn may take a vehicle over as many


class TrafficCoordinator(Messenger):
    """One for each connected network. During an outage it hears, decides and sends nothing."""

    def __init__(self, signaller: Messenger, outlook: Outlook, planner: Planner, figures: dict[str, float]) -> None:
        model, number = signaller.model, signaller.address - len(outlook.railway.vehicles)
        super().__init__(model, model.delivery.directory.new_address(signaller.address), f"traffic_control.{number}")
        self._outlook, self._planner, self._figures = outlook, planner, figures
        self._round = 0

    def on_traffic(self, sender: int, number: int, at: float, known: list[Any], reopens: list[Any]) -> None:
        self.send_once(sender, "order.heard", number=number)
        if number <= self._round:
            return
        self._round, began, railway = number, time.perf_counter(), self._outlook.railway
        statement = Statement(self._outlook, map(Progress._make, known), at, dict(reopens))
        if not statement.turns:
            return
        self._figures["solves"] += 1
        try:
            plan = statement.plan(self._planner.solve(statement))
        except Unusable as error:
            self._figures["unusable"] += 1
            self.log("no_plan", str(error))
        else:
            self.wake_at(self.now + railway.scenario.control.latency, "_send_plan", sender, plan)
        self._figures["solver_time"] += time.perf_counter() - began

    def _send_plan(self, signaller: int, plan: Plan) -> None:
        if not self.offline:
            self.send(signaller, "order.plan", sent=self.now, turns=list(plan.turns), choices=plan.choices)


class PlanKeeper(Regulator):
    """The signaller's side of the central order."""

    coordinator: int
    _round = _heard = 0
    _lapses = 0.0

    def start(self, coordinator: int) -> None:
        self.coordinator = coordinator
        self._orders: dict[int, list[Turn]] = {}  # by place
        self._ranks: dict[Turn, int] = {}  # in those
        self._turns_of: dict[int, list[Turn]] = {}
        self._choices: set[Choice] = set()
        self._tries_at: dict[int, float] = {}
        self._clears_at: dict[int, float] = {}
        self.wake_at(0, "_begin_round")

    def on_heard(self, sender: int, number: int) -> None:
        self._heard = max(self._heard, number)

    def on_plan(self, sender: int, sent: float, turns: list[Any], choices: list[Any]) -> None:
        self._lapses = sent + max(_LEAST_LIFE, _PLANS_MISSED * self.railway.scenario.control.interval)
        self._orders, self._ranks, self._choices = defaultdict(list), {}, set()
        self._turns_of = defaultdict(list)
        for vehicle, trip, stop, tracks, station in choices:
            self._choices.add(Choice(vehicle, trip, stop, tuple(tracks), station))
        for turn in map(Turn._make, turns):
            self._ranks[turn] = len(self._orders[turn.place])
            self._orders[turn.place].append(turn)
            self._turns_of[turn.vehicle].append(turn)
        self.reconsider()

    def waits(self, vehicle: int) -> Iterator[Wait]:
        if self.now >= self._lapses:
            return
        room, coming = self.interlocking.resources.room, filter(self.is_to_come, self._turns_of.get(vehicle, ()))
        for own in islice(coming, _TURNS_AHEAD):
            before = self._orders[own.place][: self._ranks[own]]
            others = [other for other in before if other.vehicle != vehicle and self.is_to_come(other)]
            if self.railway.resources.station(own.place) == NONE or room[own.place] <= len(others):
                yield from (Wait(own, other) for other in others)

    def regulate(self, wanting: Table, tick: int) -> None:
        if self.now < self._lapses:
            choosing = {choice.vehicle for choice in self._choices}
            for v in wanting.tolist():
                if v in choosing and self.trains.claimed[v] and self.now >= self._tries_at.get(v, self.now):
                    self._change_track(v, tick)
                if self._is_refused_far_ahead(v) and self.now >= self._clears_at.get(v, self.now):
                    self._clears_at[v] = self.now + LOOK_AGAIN
                    self._clear_loop_for(v, tick)
            if not self.interlocking.closures:  # the signaller's own overtaking would cross the plan
                self.trains.review_at[wanting[self.trains.held_at[wanting] == NEVER]] = tick + 1
        super().regulate(wanting, tick)

    def _change_track(self, v: int, tick: int) -> None:
        progress, stretches = self.progress(v), self.outlook.stretches
        route = stretches.of(v, progress.route)
        coming = [i for i, each in enumerate(route) if i and each.leg >= progress.claimed]
        refused_at = self.trains.blocked_leg.item(v) if self._is_refused_far_ahead(v) else NONE
        coming = [i for place, i in enumerate(coming) if place < _STRETCHES_AHEAD or route[i].leg <= refused_at]
        for hop in dict.fromkeys(route[i].hop for i in coming):
            for each in stretches.alternatives(v, progress.route, hop):
                if each.first in coming and (choice := choice_of(progress, each)) in self._choices:
                    if self.rerouter.propose(v, each.diversion, hop, tick):
                        self._choices.remove(choice)
                    else:
                        self._tries_at[v] = self.now + LOOK_AGAIN
                    return

    def _is_refused_far_ahead(self, v: int) -> bool:
        return self.trains.refusal.item(v) in (YIELDS, CONFLICT) and self.trains.blocked_leg[v] > self.trains.claimed[v]

    def _clear_loop_for(self, v: int, tick: int) -> None:
        """Sends opposing vehicles over the other track of the last loop before the turn that `v` is refused.

        The plan lets a vehicle wait on a track that an opposing one uses later. The interlocking does not, as that
        could end in a deadlock, and would keep the vehicle a whole section further back.
        """
        trains = self.trains
        loops = [own for own, _ in self._loops(v) if own.leg < trains.blocked_leg[v]]
        if not loops:
            return
        heard = self.vehicles[self.interlocking.watched[self.vehicles] & (trains.claimed[self.vehicles] > 0)]
        for other in heard[trains.state[heard] != GONE].tolist():
            for its, beside in self._loops(other):
                opposes = its.place == loops[-1].place and its.way != loops[-1].way
                if other != v and opposes and self.rerouter.propose(other, beside.diversion, beside.hop, tick):
                    break

    def _loops(self, v: int) -> Iterator[tuple[Stretch, Alternative]]:
        """The stretches that a vehicle has yet to claim and could avoid without a stop, in the order of travel."""
        stretches, number, claimed = self.outlook.stretches, self.trains.route.item(v), self.trains.claimed.item(v)
        route = stretches.of(v, number)
        for i, own in enumerate(route):
            if i and own.leg >= claimed:
                for each in stretches.alternatives(v, number, own.hop):
                    if each.first <= i < each.end and each.diversion.waits_after == NONE:
                        yield own, each

    def _begin_round(self) -> None:
        self._round += 1
        self._pass_on(self._round)
        self.wake_at(self.now + self.railway.scenario.control.interval, "_begin_round")

    def _pass_on(self, number: int) -> None:
        """What is known now, until the coordinator has heard it or the next round has begun."""
        if number == self._round > self._heard and len(known := self.known(DUE)) > 1:
            reopens = list(self.rerouter.closures.reopens.items())
            self.agent.send_once(self.coordinator, "traffic", number=number, at=self.now, known=known, reopens=reopens)
            pause = self.railway.clock.seconds(self.model.delivery.repeat_after[V2I])
            self.wake_at(self.now + max(pause, LOOK_AGAIN), "_pass_on", number)
