"""The solver of train dispatching problems that asks an outside program."""

from typing import Any

from podsim.cosim.messages import Resolve
from podsim.cosim.session import Session
from podsim.scenario.schema import Scenario
from podsim.world.clock import Clock


class ExternalSolver:
    """Gets the order of turns from an outside program."""

    def __init__(self, scenario: Scenario) -> None:
        self._session, self._clock = Session.of(scenario), Clock(scenario.step)

    def solve(self, problem: dict[str, Any], context: dict[str, Any]) -> dict[str, Any] | None:
        program = self._session.roster.solver
        assert program is not None
        question = {program: {"problem": problem, **context}}
        events = self._session.ask(question, Resolve, self._clock.ticks(context["time"]))[program].events
        return None if events is None else {"events": events}

    def close(self) -> None:
        self._session.close()
