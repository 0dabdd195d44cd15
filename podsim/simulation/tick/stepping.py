"""Stepping the agents that define `step`."""

import math

import mesa

from podsim.agents.base import Messenger


class Steppers:
    """They take their turns by address, which no division into processes changes. Plain Mesa agents come last."""

    def __init__(self) -> None:
        self.agents: dict[mesa.Agent, None] = {}
        self._order: list[mesa.Agent] | None = None

    def add(self, agent: mesa.Agent) -> None:
        if type(agent).step is not mesa.Agent.step:
            self.agents[agent], self._order = None, None

    def discard(self, agent: mesa.Agent) -> None:
        if agent in self.agents:
            del self.agents[agent]
            self._order = None

    def step(self) -> None:
        """An agent that is made meanwhile has its first turn in the next step."""
        if self._order is None:
            self._order = sorted(self.agents, key=_rank)
        for agent in self._order:
            if agent in self.agents:
                agent.step()


def _rank(agent: mesa.Agent) -> float:
    return agent.address if isinstance(agent, Messenger) else math.inf
