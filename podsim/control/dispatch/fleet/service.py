"""The base of the protocols of on-demand traffic."""

from typing import ClassVar

from podsim.agents.protocol import AgentProtocol, AgentT
from podsim.control.dispatch.fleet.map import FleetMap


class FleetService(AgentProtocol[AgentT]):
    """A protocol that has the fleet's `map`."""

    _local: ClassVar[tuple[str, ...]] = (*AgentProtocol._local, "map")

    def _belong_to(self, agent: AgentT) -> None:
        super()._belong_to(agent)
        self.map: FleetMap = self.model.on_demand.map
