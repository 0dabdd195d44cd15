"""The routes of services, as steps from one holding place to the next."""

from typing import NamedTuple

from podsim.jit import NONE
from podsim.world.routing.routes import BERTH, Route, Routes


class Step(NamedTuple):
    """A service's way from one holding place to the next."""

    origin: int  # NONE for a service that has yet to appear
    needs: tuple[int, ...]  # the berths on the way, and the target: all must have room at once
    target: int  # NONE if it leaves the simulation
    then: int  # the next step, or NONE
    way: frozenset[int]  # all that it and the later steps need


class Steps:
    """Steps are known by their place in `all`. Services with the same way ahead have the same step."""

    def __init__(self, routes: Routes) -> None:
        self._routes = routes
        self.all: list[Step] = []
        self._numbers: dict[Step, int] = {}
        self._by_route: dict[int, dict[int, int]] = {}

    def after(self, route: int, size: int, leg: int) -> int:
        """For a service that is booked in the holding place at this leg, which is NONE before its first booking."""
        if route not in self._by_route:
            self._by_route[route] = self._cut(Route(route, size))
        return self._by_route[route][leg]

    def _cut(self, route: Route) -> dict[int, int]:
        legs, rows = self._routes.columns, slice(route.first, route.first + route.size)
        resource, kind, holding = (column[rows].tolist() for column in (legs.resource, legs.kind, legs.holding))
        found, until, then, way = {}, route.size - 1, NONE, frozenset[int]()
        for k in reversed([NONE, *(k for k in range(route.size) if holding[k])]):
            needs = tuple(dict.fromkeys(resource[i] for i in range(k + 1, until + 1) if kind[i] == BERTH or holding[i]))
            way = way if way.issuperset(needs) else way.union(needs)
            step = Step(
                NONE if k == NONE else resource[k], needs, resource[until] if holding[until] else NONE, then, way
            )
            if step not in self._numbers:
                self._numbers[step] = len(self.all)
                self.all.append(step)
            found[k] = then = self._numbers[step]
            until = k
        return found
