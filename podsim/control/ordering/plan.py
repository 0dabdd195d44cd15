"""A plan: the order of turns at each place, and the changes of track."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from podsim.control.ordering.encounters import Prospect
from podsim.control.ordering.outlook import Progress, Turn
from podsim.control.ordering.stretches import Alternative
from podsim.jit import NONE
from podsim.world.railway import Vehicle
from podsim.world.routing.paths import Hop


class Choice(NamedTuple):
    """On its way to a planned stop, a vehicle takes these tracks beside its route, or waits at that station."""

    vehicle: int
    trip: int
    stop: int
    tracks: Hop
    station: int


class Plan(NamedTuple):
    """The coordinator's decision on who goes first, and on which track."""

    turns: dict[Turn, float]  # with their times, and in their order
    choices: list[Choice]


def choice_of(progress: Progress, alternative: Alternative) -> Choice:
    waits = (each.station for each in alternative.stretches if each.station != NONE and not each.planned)
    stop = alternative.stretches[0].stop
    return Choice(progress.vehicle, progress.trip, stop, alternative.diversion.tracks, next(waits, NONE))


def in_order_of_readiness(plan: Plan, prospects: Sequence[Prospect], vehicles: Sequence[Vehicle]) -> Plan:
    """Departures of one service that have yet to set off are all alike to a solver, but get their berths in turn."""
    waiting = {
        each.progress.vehicle: each.progress
        for each in prospects
        if each.passages[0].number == 0 and len(each.passages) > 1 and each.is_open(1)
    }
    alike = defaultdict(list)
    for v in dict.fromkeys(
        turn.vehicle for turn in plan.turns if turn.vehicle in waiting and vehicles[turn.vehicle].duty
    ):
        alike[vehicles[v].route_key, waiting[v].route].append(v)
    swapped: dict[int, int] = {}
    for group in alike.values():
        swapped |= zip(group, sorted(group, key=lambda v: (not waiting[v].claimed, v)), strict=True)
    return Plan(
        {turn._replace(vehicle=swapped.get(turn.vehicle, turn.vehicle)): at for turn, at in plan.turns.items()},
        [choice._replace(vehicle=swapped.get(choice.vehicle, choice.vehicle)) for choice in plan.choices],
    )
