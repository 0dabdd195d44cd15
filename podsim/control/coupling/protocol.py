"""The coupling protocol between a vehicle and its two neighbours.

    join(attempt, gap, front, way)             forward:  a leader asks the vehicle ahead, or a member has a new way
    answer(attempt, members, platoon, ...)     rearward: the members, whenever they change; None refuses or releases
    split(attempt, rear_parts)                 forward:  the vehicle leaves, and leads those behind it
    platoon(handed)                            forward:  a Platoon agent goes back to its members; see `custody`
    refound(platoon)                           forward:  the Platoon agent is lost, so the leader makes a new one

The rear vehicle numbers its attempts, and anything about another attempt is ignored. That settles messages that cross.
Places in messages are measured along the route of the vehicle in front.
Safety never depends on this protocol: it only decides whether beacons may extend the authority.
"""

import math
from typing import Any

from podsim.agents.carrier import Carrier
from podsim.agents.platoon import Platoon
from podsim.agents.protocol import AgentProtocol
from podsim.control.coupling import custody
from podsim.control.coupling.custody import Ticket
from podsim.control.coupling.regrouping import Regrouping
from podsim.control.coupling.rules import Benefit
from podsim.control.coupling.waiting import worth_waiting
from podsim.jit import NONE
from podsim.world.routing.ways import Way, parting_place

_ASK_AGAIN = 15.0
_ASK_AGAIN_SOON = 2.0  # another is in the way, which may be about to change
_WEIGH_AGAIN = 20.0
_SPARE = 1.3  # a leader takes a while to slow down


class CouplingProtocol(AgentProtocol[Carrier]):
    """One vehicle's side of joining and leaving platoons."""

    def __init__(self, carrier: Carrier) -> None:
        super().__init__(carrier, "coupling")
        self.members = [carrier.address]  # from the leader to this vehicle
        self.platoon = NONE  # the address of their Platoon, wherever that is
        self._asked, self._attempt, self.shift = NONE, 0, 0.0
        self._its_way: list[Any] = []
        self._parts_at = 0.0  # of the one behind
        self.behind, self._its_attempt, self._its_wait = NONE, 0, 0.0
        self._vetted = self._informed = True  # the one behind: accepted by this Platoon, and sent these members
        self._request: tuple[int, int, float, float] | None = None  # to join, until the Platoon is here to answer it
        self._missed_at = math.inf  # when a Platoon that is needed here counts as lost
        Regrouping(carrier)

    @property
    def _regrouping(self) -> Regrouping:
        return self.agent.regrouping

    def leader_changed(self) -> None:
        """The vehicle ahead is newly heard, has fallen silent, is another one, or goes another way."""
        if self._asked != NONE:
            if len(self.members) > 1 and self._waits_on_open_line and not self.agent.cab.parting:
                self._regrouping.chase_if_outrun(self._asked)
            rear_parts = self.agent.cab.parting and self.behind != NONE
            self.agent.tell_neighbour(self._asked, "split", attempt=self._attempt, rear_parts=rear_parts)
            self._take_lead()
            self._settle()
        self._ask(self._attempt)

    def follower_lost(self) -> None:
        """The one behind has long been silent, or this vehicle's trip is over."""
        if (behind := self.behind) != NONE:
            self._release()
            self._settle()
            if self._waits_on_open_line and self.agent.cab.running:
                self._regrouping.wait_if_outrun(behind, self._parts_at)

    def halted(self, until: float | None) -> None:
        if len(self.members) > 1 and self._waits_on_open_line:
            self.agent.send_v2v(self._asked, "regroup_held", until=math.inf if until is None else until)

    def route_changed(self) -> None:
        if self._asked != NONE:
            self._tell_way()
        if self.behind != NONE:
            self._review_parting()

    def on_join(self, sender: int, attempt: int, gap: float, front: float, way: list[Any]) -> None:
        cab = self.agent.cab
        if (sender, attempt) == (self.behind, self._its_attempt):
            self._its_way = way
            self._review_parting()
            return
        if self.behind not in (NONE, sender):
            if gap >= cab.follower_gap:
                self._answer(sender, attempt, None, again=_ASK_AGAIN_SOON)
                return
            self._release()
        self.behind, self._request = NONE, None
        if not cab.present or (parts_at := self._parting_from(way)) is None:
            self._answer(sender, attempt, None)
        else:
            self._its_way, self._parts_at, self._request = way, parts_at, (sender, attempt, gap, parts_at - front)
        self._settle()

    def on_answer(
        self, sender: int, attempt: int, members: list[int] | None, platoon: int, wait: float, parts_at: float,
        again: float, handed: list[Ticket],
    ) -> None:  # fmt: skip
        custody.take_in(self.agent, handed)
        if (sender, attempt) == (self._asked, self._attempt):
            if members is None:
                self._take_lead()
                self.wake_at(self.now + again, "_ask", attempt)
            else:
                self.agent.cab.share_until(parts_at + self.shift)
                if len(self.members) == 1:
                    self._couple(wait)
                self._belong(members, platoon)
        self._settle()

    def on_split(self, sender: int, attempt: int, rear_parts: bool) -> None:
        if self._request and sender == self._request[0] and attempt >= self._request[1]:
            self._request = None
        if sender == self.behind and attempt >= self._its_attempt:
            self.behind = NONE
            if rear_parts and self._waits_on_open_line:
                self._regrouping.search(sender, self._parts_at)
        self._settle()

    def on_platoon(self, sender: int, handed: list[Ticket]) -> None:
        custody.take_in(self.agent, handed)
        self._settle()

    def on_refound(self, sender: int, platoon: int) -> None:
        if platoon != self.platoon:
            return
        if len(self.members) > 1:
            self.agent.send_v2v(self._asked, "refound", platoon=platoon)
        else:
            self._belong(self.members, NONE)
            self._settle()

    def _ask(self, last_attempt: int) -> None:
        cab = self.agent.cab
        if last_attempt == self._attempt and len(self.members) == 1 and (leader := cab.heard_leader) != NONE:
            self._asked, self._attempt, self.shift = leader, self._attempt + 1, cab.shift
            self._tell_way()
            # Neither the request nor its answer is repeated for ever.
            self.wake_at(self.now + 2 * custody.patience(self.agent), "_ask", self._attempt)

    def _tell_way(self) -> None:
        cab = self.agent.cab
        front, way = cab.front - self.shift, cab.way(cab.front).shifted(-self.shift)
        self.agent.tell_neighbour(self._asked, "join", attempt=self._attempt, gap=cab.gap, front=front, way=[*way])

    def _parting_from(self, way: list[Any]) -> float | None:
        its = Way(*way)
        return parting_place(self.agent.cab.way(its.places[0]), its)

    def _review_parting(self) -> None:
        """One of the two has a new route."""
        if (parts_at := self._parting_from(self._its_way)) is None:
            self._release()
        elif parts_at != self._parts_at:
            self._parts_at, self._informed = parts_at, False
        self._settle()

    @property
    def _waits_on_open_line(self) -> bool:
        return not isinstance(self.model.acceptance_rule, Benefit) and self.model.railway.scenario.coupling.slow_to < 1

    def _couple(self, wait: float) -> None:
        cab, ahead = self.agent.cab, self.model.railway.vehicles[self._asked].id
        cab.join()
        self._regrouping.end_chase()
        if not isinstance(self.model.acceptance_rule, Benefit):
            cab.call_to_wait(wait)
        elif wait and self.model.conflicts.lie_on(cab.route):
            self.wake_at(self.now, "_weigh_waiting", self._attempt, wait)
        self.agent.log("couple", f"behind {ahead}", other=ahead, **self.agent.where())

    def _weigh_waiting(self, attempt: int, most: float) -> None:
        """Again and again while it is a member, until waiting pays."""
        if attempt != self._attempt or len(self.members) == 1:
            return
        if waiting := worth_waiting(self.model, self.agent.cab, self.members, self.now):
            self.agent.cab.call_to_wait(min(most, _SPARE * waiting))
        else:
            self.wake_at(self.now + _WEIGH_AGAIN, "_weigh_waiting", attempt, most)

    def _take_lead(self) -> None:
        agent, self._asked = self.agent, NONE
        if len(self.members) > 1:
            agent.cab.unjoin()
            ahead = self.model.railway.vehicles[self.members[-2]].id
            agent.log("split", f"from {ahead}", other=ahead, **agent.where())
            if self.behind != NONE:
                agent.log("lead", "of those behind it", **agent.where())
            self._belong([agent.address], self.platoon if len(self.members) == 2 else NONE)

    def _belong(self, members: list[int], platoon: int) -> None:
        self._vetted, self._informed = self._vetted and platoon == self.platoon, False
        self.members, self.platoon = members, platoon

    def _settle(self) -> None:
        """After any change: has the Platoon decide what it must, and keeps the vehicle behind informed."""
        if len(self.members) == 1 and self.behind == NONE:
            self.platoon = NONE
        platoon = custody.sort_out(self.agent, self.platoon)
        if self.behind == NONE or not self._vetted:
            if platoon:
                platoon.note_members(self.members)
            elif self.platoon == NONE and (self.behind != NONE or self._request):
                platoon = custody.candidate(self.agent)
            if platoon and (self.behind != NONE or self._request) and not self._is_accepted_by(platoon):
                self._release()
                self._settle()
                return
        leads = self.behind != NONE
        if leads and self._vetted and (platoon or not self._informed):
            self._answer(self.behind, self._its_attempt, [*self.members, self.behind], platoon)
            self._informed = True
        self._miss_platoon(self.platoon != NONE and not platoon and not (leads and self._vetted))
        self.agent.cab.show_platoon(self.members[0] if leads or len(self.members) > 1 else NONE, self.behind)

    def _is_accepted_by(self, platoon: Platoon) -> bool:
        """Whether the one behind is: a newcomer, or a follower that this Platoon has yet to hear of."""
        if self._request:
            (self.behind, self._its_attempt, gap, shared), self._request = self._request, None
            cab = self.agent.cab
            waiting = platoon.consider(self.behind, gap, shared, cab.permitted_speed)
            self._its_wait = max(0.0, (waiting or 0.0) - self._regrouping.end(self.behind))
            cab.expect_follower(self.behind, gap, self.model.tick)
        else:
            waiting = platoon.consider(self.behind)
        if waiting is not None:
            self.platoon, self._vetted = platoon.address, True
            platoon.note_members([*self.members, self.behind])
        return waiting is not None

    def _miss_platoon(self, missing: bool) -> None:
        if not missing:
            self._missed_at = math.inf
        elif self._missed_at == math.inf:
            self._missed_at = self.now + custody.patience(self.agent)
            self.wake_at(self._missed_at, "_give_up_platoon", self._missed_at)

    def _give_up_platoon(self, missed_at: float) -> None:
        if missed_at == self._missed_at and self.agent.cab.present:
            self._missed_at = math.inf
            self.on_refound(self.agent.address, self.platoon)
            self._settle()

    def _release(self) -> None:
        self._answer(self.behind, self._its_attempt, None)
        self.behind = NONE

    def _answer(
        self,
        to: int,
        attempt: int,
        members: list[int] | None,
        platoon: Platoon | None = None,
        again: float = _ASK_AGAIN,
    ) -> None:
        """It replaces an answer that may be lost, and so hands over what that did."""
        handed = [ticket for body in self.agent.untold(to) for ticket in body.get("handed", ())]
        if platoon:
            handed.append(custody.send_off(self.agent, platoon, to))
        self.agent.tell_neighbour(
            to, "answer", attempt=attempt, members=members, platoon=self.platoon, wait=self._its_wait,
            parts_at=self._parts_at, again=again, handed=handed,
        )  # fmt: skip
