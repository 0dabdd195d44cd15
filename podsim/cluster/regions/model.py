"""The model of one region of a partitioned run.

Regions run a window of ticks on their own, and then exchange one envelope each: the messages for each other's agents,
the vehicles that change hands, and the supervisors' marks near the border. The supervisors then catch up on the window.
Regions that have nothing to tell each other, such as separate lines with a timetable, do not wait for each other.
"""

from typing import Any

import numpy as np

from podsim.agents.base import unpack
from podsim.cluster.regions.division import divide, surroundings
from podsim.cluster.regions.handover import give_up, give_up_attached, take_over
from podsim.comms.audience import ROLL
from podsim.comms.messages import headers
from podsim.comms.transport.mesh import Mesh
from podsim.scenario.schema import Agents
from podsim.signalling.marks import MARK
from podsim.simulation.model import RailModel
from podsim.simulation.tick.observer import Snapshot
from podsim.world.railway import Railway

_WINDOWS_BETWEEN_HANDOVERS = 10


class RegionModel(RailModel):
    """Simulates the vehicles in one region, and swaps messages and vehicles with the other regions."""

    def __init__(self, railway: Railway, region: int, regions: int, mesh: Mesh) -> None:
        super().__init__(railway)
        self._region, self._regions, self._mesh = region, regions, mesh
        node_region = divide(railway, regions)
        self._resource_region = node_region[railway.resources.node]
        vehicles = len(railway.vehicles)
        self._owners = np.zeros(self.address_count, np.int32)  # the fixed agents of on-demand traffic are in region 0
        self._owners[:vehicles] = node_region[[vehicle.origin for vehicle in railway.vehicles]]
        _, first_nodes = np.unique(railway.network.component, return_index=True)
        self._owners[vehicles : self.first_dispatch_address] = node_region[first_nodes]
        self.radio.foreign = self._owners != region
        # A vehicle is served for a while after it has left the region, and its supervisor looks ahead from there.
        overstay = (
            (_WINDOWS_BETWEEN_HANDOVERS + 2) * self.window * railway.clock.step * railway.types["max_speed"].max()
        )
        reach = self.observer.supervisor.sight + railway.types["length"].max() + overstay
        component = np.asarray(railway.network.component)
        sharing = set(node_region[np.isin(component, component[node_region == region])].tolist()) - {region}
        self._seen_by = {r: surroundings(railway, node_region, r, reach) for r in sharing}
        self.radio.rails_leave = bool(sharing)
        if sharing:
            self._ticker.roll_period = 0  # the roll is then called over all such regions
        is_cut = len(np.unique(component * regions + node_region)) > len(first_nodes)
        scenario = railway.scenario
        # Only a fleet can end the run by a deadlock, and only its agents and the user's write to other networks.
        self._in_step = bool(is_cut or scenario.fleet or scenario.agents != Agents() or self.radio.air)
        self._snapshots: list[Snapshot] = []
        self._moving: list[list[int]] = []  # (vehicle, new owner), as all regions announced at the last exchange

    def publish_directory(self) -> None:
        """Before the run. Later changes go with each window's envelope."""
        directory = self.delivery.directory
        incoming = self._mesh.exchange([{"directory": directory.take_changes()}] * self._regions)
        directory.publish([change for parts in incoming for change in parts["directory"]])

    def next_busy_tick(self) -> int:
        """Another region may be busy."""
        return self.tick

    def next_supervision(self, tick: int) -> int:
        return tick if self._seen_by else super().next_supervision(tick)

    def supervise(self, tick: int) -> None:
        if self._seen_by:
            snapshot = self.observer.look(tick)
            self._snapshots.append(snapshot._replace(marks=headers(snapshot.marks).copy().view(MARK).ravel()))
        else:  # no rail leads to another region
            super().supervise(tick)

    def next_closing(self, tick: int) -> int:
        return min(self.window_end(tick), self.last_tick)

    def close_window(self, tick: int) -> None:
        self.radio.flush()
        if self.radio.air:
            heard = self._mesh.exchange([{"bulletins": self.radio.bulletins()}] * self._regions)
            self.radio.release([parts["bulletins"] for parts in heard], self._region)
        outgoing = self._outgoing(tick)
        self._take_in(self._mesh.exchange(outgoing) if self._in_step else [outgoing[self._region]])

    def meet_the_others(self) -> None:
        """Regions that do not run in step still have to notice soon if one is lost."""
        if not self._in_step:
            self._mesh.exchange([{}] * self._regions)

    def _outgoing(self, tick: int) -> list[dict[str, Any]]:
        calls_roll = (tick + 1) % self.roll_period == 0 and self.equipment.sends_beacons and self._seen_by
        roll = self.equipment.roll_call(tick).tobytes() if calls_roll else None
        parcels: list[list[dict[str, Any]]] = [[] for _ in range(self._regions)]
        for v, owner in self._moving:
            if self._owners[v] == self._region:
                parcels[owner].append(give_up(self, v))
            self._owners[v] = owner
        if self._moving:
            self.radio.foreign = self._owners != self._region
        attached: list[list[Any]] = [[] for _ in range(self._regions)]
        for parent in [v for v, _ in self._moving] + self.delivery.directory.new_parents():
            if not self.serves(parent):
                attached[self._owners[parent]] += give_up_attached(self, parent)
        messages = self.radio.outbound(self._owners, self._regions, after_handover=any(parcels))
        due = (tick + 1) // self.window % _WINDOWS_BETWEEN_HANDOVERS == 0 and self._seen_by
        news: dict[str, Any] = {"moving": self._strays() if due else [], "deadlock": self.deadlock, "roll": roll}
        news["directory"] = self.delivery.directory.take_changes()
        return [
            {
                "messages": messages[r],
                "vehicles": parcels[r],
                "attached": attached[r],
                "marks": self._marks_for(r),
                **news,
            }
            for r in range(self._regions)
        ]

    def _strays(self) -> list[list[int]]:
        """They are announced a window ahead, so that every region sends to the right one from the same moment."""
        active, motion = self.equipment.active, self.equipment.motion
        homes = self._resource_region[self.railway.routes.columns.resource[motion.route[active] + motion.leg[active]]]
        away = homes != self._region
        return np.column_stack([active[away], homes[away]]).tolist()

    def _marks_for(self, region: int) -> list[bytes]:
        if region not in self._seen_by:
            return []
        seen = self._seen_by[region]
        return [
            headers(marks)[np.flatnonzero(seen.take(marks["resource"]))].tobytes() for _, marks, _ in self._snapshots
        ]

    def _take_in(self, incoming: list[dict[str, Any]]) -> None:
        for i, snapshot in enumerate(self._snapshots):
            foreign = b"".join(parts["marks"][i] for parts in incoming if parts["marks"])
            self.observer.judge(snapshot, np.frombuffer(foreign, MARK) if foreign else None)
        self._snapshots.clear()
        if self._seen_by and incoming[self._region]["roll"] is not None:
            roll = np.frombuffer(b"".join(parts["roll"] or b"" for parts in incoming), ROLL)
            self.equipment.renew_audience(roll.take(np.argsort(roll["vehicle"], kind="stable")))
        self._moving = [move for parts in incoming for move in parts["moving"]]
        self.delivery.directory.publish([change for parts in incoming for change in parts["directory"]])
        for parts in incoming:
            self.radio.accept(parts["messages"])
            for parcel in parts["vehicles"]:
                take_over(self, parcel)
            for parcel in parts["attached"]:
                unpack(self, *parcel)
            if parts["deadlock"]:
                self.stop_for_deadlock(*parts["deadlock"])
