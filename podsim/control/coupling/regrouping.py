"""After a split, the front platoon slows until the next vehicle that goes its way comes within range.

That is the follower itself, if it was outrun. At a fork the front platoon learns of it while the old one still passes
messages along:

    regroup_query(path, shift, way)            rearward: who goes this way from the fork?
    regroup_reply(path, vehicle, front, until) forward:  the first that does, where it is, and how far it goes along
    regroup_held(until)                        forward:  an incident holds the follower, so do not wait for it
"""

import math
from typing import Any, Protocol, cast

from podsim.agents.carrier import Carrier
from podsim.agents.platoon import join_request
from podsim.agents.protocol import AgentProtocol
from podsim.comms.messages import V2V
from podsim.jit import NONE
from podsim.scenario.propagation import delivery_curve, mean_reach
from podsim.signalling.rules import moving_block_gap
from podsim.world.routing.ways import Way, parting_place

_RENEWAL = 2.0  # seconds between two looks at whether to go on waiting
_JUST_BEYOND = 0.01
_NEARLY = 0.75  # of the range
_REACHABLE = 0.9  # of the range: under moving block, a follower closes the last of its gap ever more slowly
_MATCHED = 1.0  # m/s


class Neighbours(Protocol):
    """What regrouping reads of the coupling protocol."""

    behind: int
    shift: float  # turns a place on the route of the vehicle that it last asked into one on the own


class Regrouping(AgentProtocol[Carrier]):
    """One vehicle's side of finding, and waiting for, its next follower."""

    def __init__(self, carrier: Carrier) -> None:
        super().__init__(carrier, "regrouping")
        self._fork, self._node, self._trip, self._searches = 0.0, NONE, NONE, 0
        self._awaited, self._given_up = NONE, 0.0  # the vehicle, and the seconds that it has cost so far
        self._chases_until = -math.inf
        self._held = NONE, 0.0  # a follower that an incident holds, and until when

    def search(self, parting: int, fork: float) -> None:
        """The follower `parting` goes another way at that place, and has others behind it."""
        way = self.agent.cab.way(fork + _JUST_BEYOND)
        if (
            way.steps
            and way.steps[0] > NONE
            and way.places[-1] - fork >= self.model.railway.scenario.coupling.min_shared
        ):
            self._fork, self._trip = fork, self.agent.cab.trip
            self._node = self.model.railway.network.tracks[way.steps[0]].origin
            self.agent.send_v2v(parting, "regroup_query", path=[self.agent.address], shift=0.0, way=[*way])

    def wait_if_outrun(self, follower: int, until: float) -> None:
        """The follower is no longer heard. It waits only if that is for the distance, and no incident holds it."""
        cab, railway = self.agent.cab, self.model.railway
        distance = cab.follower_gap + railway.vehicles[self.agent.address].spec.length
        held = self._held[0] == follower and self._held[1] > self.now
        if not held and distance > _NEARLY * self._reach:
            self._trip = cab.trip
            self._consider(follower, cab.follower_gap, cab.front - distance, until)

    def chase_if_outrun(self, leader: int) -> None:
        """The leader is no longer heard. While that may be waiting, this one must not, or it never closes up."""
        cab, railway = self.agent.cab, self.model.railway
        unheard = cab.leader_speed * railway.scenario.comms.v2v.timeout  # its way since the last beacon
        if cab.gap + railway.vehicles[leader].spec.length + unheard > _NEARLY * self._reach:
            coupling = railway.scenario.coupling
            self._chases_until = min(self.now + coupling.max_wait / (1 - coupling.slow_to), railway.scenario.duration)
            cab.ignore_calls(railway.clock.ticks(self._chases_until))

    def end_chase(self) -> None:
        if self._chases_until > self.now:
            self._chases_until = -math.inf
            self.agent.cab.ignore_calls(self.model.tick)

    def end(self, newcomer: int) -> float:
        """A vehicle asks to join. Returns the seconds that have already been given up for it."""
        given_up = self._given_up if newcomer == self._awaited else 0.0
        self._awaited, self._searches = NONE, self._searches + 1
        return given_up

    def on_regroup_held(self, sender: int, until: float) -> None:
        self._held = sender, until

    def on_regroup_query(self, sender: int, path: list[int], shift: float, way: list[Any]) -> None:
        """`way` is measured along the route of the first in `path`, and `shift` turns that into the sender's."""
        agent = self.agent
        neighbours = cast(Neighbours, agent.coupling)
        shift += neighbours.shift
        its = Way(*way)
        own = agent.cab.way(its.places[0] + shift + _JUST_BEYOND).shifted(-shift)
        if own.steps[:1] != its.steps[:1]:
            if neighbours.behind != NONE:
                agent.send_v2v(neighbours.behind, "regroup_query", path=[*path, agent.address], shift=shift, way=way)
        elif len(path) > 1 and (until := parting_place(own, its)) is not None:  # else it only stops on the line
            self.on_regroup_reply(agent.address, path, agent.address, agent.cab.front - shift, until)

    def on_regroup_reply(self, sender: int, path: list[int], vehicle: int, front: float, until: float) -> None:
        if path:
            self.agent.send_v2v(path[-1], "regroup_reply", path=path[:-1], vehicle=vehicle, front=front, until=until)
        elif self._trip == self.agent.cab.trip:
            self._consider(vehicle, self._gap_beyond_fork(vehicle, front), self._fork, until)

    @property
    def _reach(self) -> float:
        v2v = self.model.railway.scenario.comms.v2v
        return mean_reach(delivery_curve(v2v), v2v.range)

    def _can_come_in_range(self, vehicle: int, speed: float) -> bool:
        """Until it has joined, moving block keeps it away, also from a leader that waits."""
        railway, settings = self.model.railway, self.model.equipment.settings
        spec, slow = railway.vehicles[vehicle].spec, settings.slow_to * speed
        gap = moving_block_gap(slow, spec.braking, settings.margin)
        gap += slow * railway.clock.seconds(settings.reaction + settings.v2i_oldest)
        distance = gap + railway.vehicles[self.agent.address].spec.length
        return spec.max_speed >= speed - _MATCHED and distance < _REACHABLE * self._reach

    def _gap_beyond_fork(self, vehicle: int, front: float) -> float:
        railway, cab = self.model.railway, self.agent.cab
        gap = cab.front - railway.vehicles[self.agent.address].spec.length - front
        if (switch := railway.network.nodes[self._node]).switch != "mechanical":
            return gap
        # The switch moves twice, each time a whole braking distance ahead of a vehicle.
        speed, braking = cab.permitted_speed, railway.vehicles[vehicle].spec.braking
        clear = moving_block_gap(speed, braking, railway.scenario.signalling.margin)
        return max(gap, 2 * (clear + switch.setup * speed))

    def _consider(self, vehicle: int, gap: float, since: float, until: float) -> None:
        """It waits from the place `since` if the rule would accept the vehicle, and they can meet with way to spare."""
        railway, speed = self.model.railway, self.agent.cab.permitted_speed
        coupling = railway.scenario.coupling
        in_time = max(since, self.agent.cab.front) + gap / (1 - coupling.slow_to) + coupling.min_shared <= until
        if not (in_time and self._can_come_in_range(vehicle, speed)):
            return
        request = join_request(railway, self.agent.members, vehicle, gap, until - since, speed)
        if most := self.model.acceptance_rule.decide(request):
            self._awaited, self._given_up, self._searches = vehicle, 0.0, self._searches + 1
            self._wait(self._searches, most, since, until)

    def _wait(self, search: int, most: float, since: float, until: float) -> None:
        """To slow before the fork is clear would only hold up those behind."""
        railway, cab = self.model.railway, self.agent.cab
        coupling, clock = railway.scenario.coupling, railway.clock
        time_left = (most - self._given_up) / (1 - coupling.slow_to)
        if search != self._searches or cab.trip != self._trip or time_left <= 0:
            return
        if cab.front + coupling.min_shared > until or not cab.present:
            return
        clear = cab.front - railway.vehicles[self.agent.address].spec.length > since
        if clear and cab.running and self.now >= self._chases_until:
            # The call takes a while to get from member to member.
            to_leader = len(self.agent.members) * (1 + clock.seconds(self.model.delivery.repeat_after[V2V]))
            cab.wait_until(clock.ticks(self.now + min(time_left, _RENEWAL + to_leader)))
            self._given_up += clock.seconds(clock.period(_RENEWAL)) * (1 - coupling.slow_to)
        self.wake_at(self.now + _RENEWAL, "_wait", search, most, since, until)
