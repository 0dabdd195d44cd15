"""Which program has which part of the work."""

from typing import Any

from podsim.cosim.messages import VERSION, Hello, ProtocolError, shown
from podsim.cosim.roles import FOLLOWER, ORDER, STRATEGY, dispatched_outside, driven_outside, ordered_outside
from podsim.errors import suggest
from podsim.inputs.notes import listed
from podsim.scenario.schema import Scenario

# No participant knows the future, so events, requests and delay traces are left out.
_KNOWN_TO_ALL = {
    **dict.fromkeys(("seed", "duration", "step", "network", "vehicles", "coupling", "services", "fleet"), True),
    "signalling": {"system", "margin", "platform_margin", "reaction", "prediction", "block_length"},
    "comms": {"v2v": {"period", "delay", "range", "timeout"}, "v2i": {"period", "delay"}},
    "demand": {"notice", "max_wait", "loading", "unloading"},
    "control": {"interval", "latency"},
}


class Roster:
    """The programs that have joined, and the roles and vehicles that each has been given."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._vehicles, self._dispatched = driven_outside(scenario), dispatched_outside(scenario)
        self._ordered = ordered_outside(scenario)
        self.drivers: dict[str, bytes] = {}
        self.dispatcher: bytes | None = None
        self.solver: bytes | None = None
        self.work: dict[bytes, str] = {}  # of each program, in words

    def vacancies(self) -> str:
        """The work that no program has taken yet, in words; empty if there is none."""
        undriven = [name for name in self._vehicles if name not in self.drivers]
        return _work(undriven, self._dispatched and self.dispatcher is None, self._ordered and self.solver is None)

    def title(self, program: bytes) -> str:
        if len(self.work) > 1 and program in self.work:
            return f"the outside program that joined {self.work[program]}"
        return "the outside program"

    def admit(self, program: bytes, hello: Hello) -> dict[str, Any]:
        """Returns the welcome. Of the roles that a program offers, it gets those that the scenario has."""
        vehicles = self._claim(hello) if FOLLOWER in hello.roles and self._vehicles else []
        dispatches = STRATEGY in hello.roles and self._dispatched
        orders = ORDER in hello.roles and self._ordered
        if not (vehicles or dispatches or orders):
            raise ProtocolError(f"offers only the role {hello.roles[0]}, which is not external in this scenario")
        taken = [name for name in vehicles if name in self.drivers]
        if twice := _work(taken, dispatches and self.dispatcher is not None, orders and self.solver is not None):
            raise ProtocolError(f"offers {twice}, as another one did; give each its own roles and vehicles")
        self.drivers |= dict.fromkeys(vehicles, program)
        if dispatches:
            self.dispatcher = program
        if orders:
            self.solver = program
        self.work[program] = _work(vehicles, dispatches, orders)
        return {
            "type": "welcome",
            "version": VERSION,
            "roles": [FOLLOWER] * bool(vehicles) + [STRATEGY] * dispatches + [ORDER] * orders,
            "vehicles": vehicles,
            "scenario": self._scenario.model_dump(include=_KNOWN_TO_ALL),  # type: ignore[arg-type]
        }

    def _claim(self, hello: Hello) -> list[str]:
        claimed, known = set(hello.vehicles or self._vehicles), set(self._vehicles)
        if (unknown := min(claimed - known, default=None)) is not None:
            fix = suggest(unknown[:100], known)
            raise ProtocolError(f"offers to drive {shown(unknown)}, which is not driven from outside; {fix}")
        return [name for name in self._vehicles if name in claimed]


def _work(vehicles: list[str], dispatches: bool, orders: bool) -> str:
    deciding = ["to dispatch"] * dispatches + ["to set the order"] * orders
    return " and ".join(deciding + [f"to drive {listed(vehicles)}"] * bool(vehicles))
