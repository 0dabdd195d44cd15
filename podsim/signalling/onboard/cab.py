"""One vehicle's equipment, as its agent reads and sets it."""

import math
from bisect import bisect_left

from podsim.jit import LONG_AGO, NEVER, NONE
from podsim.signalling.onboard.equipment import UNINFORMED, Equipment
from podsim.signalling.onboard.state import COUPLING, HEARD, JOINED, PARTING
from podsim.signalling.rules import LEAST_MARGIN
from podsim.signalling.settings import MOVING_BLOCK, VIRTUAL_COUPLING
from podsim.world.dynamics.motion import BERTHED, PRESENT, ROUNDING, RUNNING, place_of
from podsim.world.dynamics.physics import advance, braking_distance
from podsim.world.routing.routes import Itinerary
from podsim.world.routing.ways import Way, way_of


class Cab:
    """One vehicle's row in the tables of the equipment."""

    __slots__ = ("_equipment", "_motion", "_onboard", "_v")

    def __init__(self, equipment: Equipment, vehicle: int) -> None:
        self._equipment, self._v = equipment, vehicle
        self._motion, self._onboard = equipment.motion, equipment.onboard

    @property
    def present(self) -> bool:
        return self._motion.state.item(self._v) >= PRESENT

    @property
    def in_berth(self) -> bool:
        return self._motion.state.item(self._v) == BERTHED

    @property
    def running(self) -> bool:
        return self._motion.state.item(self._v) == RUNNING

    @property
    def in_contact(self) -> bool:
        return not self._onboard.out_of_contact.item(self._v)

    @property
    def front(self) -> float:
        """Metres along the route."""
        return self._motion.front.item(self._v)

    @property
    def speed(self) -> float:
        return self._motion.speed.item(self._v)

    @property
    def place(self) -> tuple[int, float]:
        """Track and offset."""
        leg = self._motion.route.item(self._v) + self._motion.leg.item(self._v)
        return place_of(self._equipment.railway.routes.columns, leg, self._motion.front.item(self._v))

    @property
    def trip(self) -> int:
        return self._onboard.trip.item(self._v)

    @property
    def route(self) -> int:
        return self._motion.route.item(self._v)

    @property
    def itinerary(self) -> Itinerary:
        return self._equipment.railway.routes.itineraries[self._motion.route.item(self._v)]

    @property
    def stop_number(self) -> int:
        """Of the stop that it is at, or else of the next planned one; the first is 0."""
        return bisect_left(self._stops(), self._onboard.stop.item(self._v))

    def stop_node(self, number: int) -> int:
        return self._equipment.railway.routes.columns.node.item(
            self._motion.route.item(self._v) + self._stops()[number]
        )

    @property
    def distance_to_stop(self) -> float:
        stop = self._motion.route.item(self._v) + self._stops()[self.stop_number]
        return self._equipment.railway.routes.columns.start.item(stop) - self.front

    def progress(self) -> tuple[Itinerary, int, float, float]:
        """Its itinerary, the node of its next planned stop, and the metres that it has come and has yet to go."""
        v, routes = self._v, self._equipment.railway.routes
        route, front = self._motion.route.item(v), self._motion.front.item(v)
        stops = routes.stops[route]
        stop = route + stops[bisect_left(stops, self._onboard.stop.item(v))]
        ahead = routes.columns.start.item(stop) - front
        return routes.itineraries[route], routes.columns.node.item(stop), front, ahead if ahead > 0 else 0.0

    def _stops(self) -> list[int]:
        return self._equipment.railway.routes.stops[self._motion.route.item(self._v)]

    @property
    def next_move(self) -> tuple[int, int]:
        """The leg of the stop that it is at or bound for, and the tick before which it does not move."""
        onboard, v = self._onboard, self._v
        return onboard.stop.item(v), max(onboard.ready_at.item(v), onboard.halt_until.item(v))

    def ready_at(self, tick: int) -> None:
        self._onboard.ready_at[self._v] = tick

    def keep_to(self, arrival: int) -> None:
        """Has the driver arrive at the next stop at that tick, if it could be there sooner."""
        self._onboard.due[self._v], self._onboard.review_at[self._v] = arrival, LONG_AGO

    def set_loaded(self, loaded: bool) -> None:
        self._motion.loaded[self._v] = loaded

    @property
    def movable(self) -> bool:
        return self._onboard.movable.item(self._v)

    def set_movable(self, movable: bool) -> None:
        """Tells the trackside whether it may ask for the berth."""
        self._onboard.movable[self._v] = movable

    def begin_trip(self, route_key: int, ready_at: int) -> None:
        """From the berth that it stands in."""
        v, motion, onboard = self._v, self._motion, self._onboard
        motion.route[v] = self._equipment.railway.route(route_key).first
        motion.front[v] = motion.leg[v] = motion.entry[v] = motion.coupled_reach[v] = motion.excused_until[v] = 0
        for field, value in UNINFORMED.items():
            getattr(onboard, field)[v] = value
        if self._equipment.settings.system == VIRTUAL_COUPLING:
            onboard.mode[v] = MOVING_BLOCK
        onboard.plan_front[v] = onboard.stop[v] = onboard.tail_leg[v] = onboard.revision[v] = onboard.movable[v] = 0
        onboard.trip[v] += 1
        onboard.route_key[v], onboard.ready_at[v] = route_key, ready_at

    def amend_route(self, itinerary: Itinerary, revision: int, common: int, cause: int) -> None:
        """Takes a route whose first `common` legs, beyond which no authority reaches, are those of the old one."""
        routes, self._onboard.diverted_for[self._v] = self._equipment.railway.routes, cause
        self._motion.route[self._v] = route = routes.add(itinerary).first
        if self._onboard.stop.item(self._v) >= common:
            self._onboard.stop[self._v] = routes.columns.next_stop[route + common]
        self._onboard.revision[self._v], self._onboard.limits_hold_until[self._v] = revision, -math.inf

    def shorten_authority(self, leg: int, since: int) -> bool:
        """Gives up its route from that leg on, and any authority sent before `since`, if it can still stop short."""
        v, onboard, starts = self._v, self._onboard, self._equipment.railway.routes.columns.start
        route, stop = self._motion.route.item(v), onboard.stop.item(v)
        limit = starts.item(route + leg) - max(self._equipment.settings.margin, LEAST_MARGIN)
        if stop < leg:
            limit = max(limit, starts.item(route + stop))
        elif self._stopping_point() > limit + ROUNDING:
            return False
        for column, most in ((onboard.block_limit, limit), (onboard.route_limit, limit), (onboard.usable, leg)):
            column[v] = min(column[v], most)
        onboard.authority_sent[v] = max(onboard.authority_sent[v], since - 1)
        onboard.limits_hold_until[v] = -math.inf  # so it knows the speed restrictions of that time
        return True

    def _stopping_point(self) -> float:
        v, onboard = self._v, self._onboard
        if not self.running:
            return self.front
        return (
            onboard.plan_front[v] + braking_distance(onboard.plan_speed[v], onboard.braking[v]) + onboard.curve_shift[v]
        )

    def halt(self, rate: float, until: int, at_once: bool) -> None:
        """Brakes to a stand, and stays there up to tick `until`. `at_once` overrides the commands on their way."""
        v, onboard = self._v, self._onboard
        onboard.halt_rate[v], onboard.halt_until[v] = max(rate, onboard.halt_rate[v]), max(until, onboard.halt_until[v])
        if at_once and self.running:
            commands, planned = self._equipment.commands, (self.front, self.speed)
            commands[:, v] = -rate
            for _ in commands:
                planned = advance(*planned, -rate, self._equipment.settings.step)
            onboard.plan_front[v], onboard.plan_speed[v] = planned
            onboard.tail_leg[v], onboard.limits_hold_until[v] = self._motion.entry[v], -math.inf

    @property
    def heard_leader(self) -> int:
        """The vehicle ahead, if its beacons arrive and it has not been joined yet; else NONE."""
        return self._onboard.leader.item(self._v) if self._onboard.link.item(self._v) == HEARD else NONE

    @property
    def parting(self) -> bool:
        """Whether it is about to go another way than its leader."""
        return self._onboard.link.item(self._v) == PARTING

    @property
    def shift(self) -> float:
        """What turns a place on the leader's route into one on the own."""
        return self._onboard.shift.item(self._v)

    @property
    def follower_gap(self) -> float:
        """As the accepted follower has last told it."""
        return self._onboard.follower_gap.item(self._v)

    def way(self, since: float) -> Way:
        """Its route from that place, or else from its last berth, to the next berth."""
        route = self._motion.route.item(self._v)
        return way_of(self._equipment.railway.routes, route, self._motion.entry.item(self._v), since)

    @property
    def gap(self) -> float:
        return self._onboard.leader_tail.item(self._v) - self.front

    @property
    def shared_distance(self) -> float:
        return self._onboard.shared_until.item(self._v) - self.front

    @property
    def permitted_speed(self) -> float:
        return self._onboard.permitted.item(self._v) or math.inf

    @property
    def leader_speed(self) -> float:
        return self._onboard.leader_speed.item(self._v)

    def join(self) -> None:
        """The leader has accepted."""
        self._onboard.link[self._v], self._onboard.mode[self._v] = JOINED, COUPLING

    def share_until(self, place: float) -> None:
        """Where its way and the leader's part."""
        self._onboard.shared_until[self._v] = place

    def wait_until(self, tick: int) -> None:
        """Has its platoon slow down until then, as if the follower had called."""
        self._onboard.waits_until[self._v] = tick

    def ignore_calls(self, until: int) -> None:
        """Heeds no call to wait that is sent up to that tick."""
        self._onboard.wait_call_sent[self._v], self._onboard.waits_until[self._v] = until, LONG_AGO

    def call_to_wait(self, waiting: float) -> None:
        """Lets the equipment have the leader give up so many seconds, if the vehicle cannot close up by itself."""
        settings = self._equipment.settings
        if settings.slow_to < 1:
            self._onboard.wait_budget[self._v] = min(waiting / (1 - settings.slow_to) / settings.step, NEVER)

    def unjoin(self) -> None:
        v, onboard = self._v, self._onboard
        if onboard.link.item(v) == JOINED:
            onboard.link[v], onboard.mode[v], onboard.wait_budget[v], onboard.calls_until[v] = (
                HEARD,
                MOVING_BLOCK,
                0,
                LONG_AGO,
            )

    def show_platoon(self, head: int, follower: int) -> None:
        v, onboard = self._v, self._onboard
        onboard.platoon[v] = head
        if follower == NONE != onboard.follower.item(v):
            onboard.follower[v], onboard.waits_until[v], onboard.follower_due[v] = NONE, LONG_AGO, NEVER

    def expect_follower(self, follower: int, gap: float, tick: int) -> None:
        """From now on it heeds that one's calls, and must hear its beacons."""
        v, onboard = self._v, self._onboard
        onboard.follower[v], onboard.follower_gap[v], onboard.waits_until[v] = follower, gap, LONG_AGO
        onboard.follower_due[v] = tick + self._equipment.settings.follower_timeout
