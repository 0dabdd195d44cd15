"""The dispatch strategy that asks an outside program."""

from typing import cast

from podsim.control.dispatch.central.strategy import Order, Situation, ask
from podsim.cosim.messages import Dispatch
from podsim.cosim.session import Session
from podsim.errors import RunError
from podsim.scenario.schema import Scenario
from podsim.world.clock import Clock


class ExternalStrategy:
    """Gets the carriers' orders from an outside program."""

    def __init__(self, scenario: Scenario) -> None:
        self._session = Session.of(scenario)
        self._program = _Program(self._session, Clock(scenario.step))

    def decide(self, situation: Situation) -> list[Order]:
        """Asks the program for orders.

        The orders are checked here already, so that the program learns what was wrong with them.
        """
        try:
            return ask(self._program, "external", situation)
        except RunError as error:
            raise self._session.fail(str(error)) from None

    def close(self) -> None:
        self._session.close()


class _Program:
    def __init__(self, session: Session, clock: Clock) -> None:
        self._session, self._clock = session, clock

    def decide(self, situation: Situation) -> list[Order]:
        program = self._session.roster.dispatcher
        assert program is not None
        question = {key: value for key, value in situation.items() if key != "version"}
        answers = self._session.ask({program: question}, Dispatch, self._clock.ticks(situation["time"]))
        return [cast(Order, order.model_dump(exclude_none=True)) for order in answers[program].orders]
