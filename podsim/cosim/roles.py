"""What a scenario leaves to outside programs."""

from podsim.errors import InputError
from podsim.scenario.schema import Scenario

FOLLOWER, STRATEGY, ORDER = "follower", "strategy", "order"
_EXTERNAL = "external"


def vehicle_names(scenario: Scenario) -> list[str]:
    """In the order of the vehicles' addresses."""
    return [name for name, _, _ in scenario.service_vehicles()] + [name for name, _ in scenario.fleet_vehicles()]


def driven_outside(scenario: Scenario) -> list[str]:
    if scenario.signalling.follower != _EXTERNAL:
        return []
    names = vehicle_names(scenario)
    listed = set(scenario.external.vehicles or names)
    return [name for name in names if name in listed]


def dispatched_outside(scenario: Scenario) -> bool:
    return scenario.control.strategy == _EXTERNAL and bool(scenario.fleet and scenario.demand)


def ordered_outside(scenario: Scenario) -> bool:
    return scenario.control.order == _EXTERNAL


def refuse_several_workers(scenario: Scenario) -> None:
    _refuse(scenario, "talks to one process, so the run cannot be split; use --workers 1 and no --address")


def refuse_in_sweep(scenario: Scenario) -> None:
    """A stored result is known by its inputs, and an outside program is an input that podsim cannot see."""
    _refuse(scenario, "cannot join a sweep; call `podsim run` for each setting, or plug it in as module:Class")


def refuse_copying(scenario: Scenario) -> None:
    _refuse(scenario, "has a state that podsim cannot copy; to branch or save, plug it in as module:Class")


def _refuse(scenario: Scenario, cause: str) -> None:
    if scenario.signalling.follower == _EXTERNAL:
        raise InputError(f"signalling.follower: an external program {cause}")
    if ordered_outside(scenario):
        raise InputError(f"control.order: an external program {cause}")
    if dispatched_outside(scenario):
        raise InputError(f"control.strategy: an external program {cause}")
