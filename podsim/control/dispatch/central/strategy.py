"""The plug for central strategies: plain data in, plain orders out."""

import inspect
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NotRequired, Protocol, TypedDict

from podsim.control.dispatch.failures import failure
from podsim.errors import InputError, PodsimError, RunError, suggest
from podsim.scenario.schema import Scenario

VERSION = 1
BUILT_IN = ("central", "greedy")
CUT_OFF = 1e6  # the running time of a way that is closed for good; JSON has no infinity


class CarrierState(TypedDict):
    """A carrier, as a strategy sees it."""

    id: str
    station: str  # where it will be free for new orders, and when
    free_at: float
    jobs: list[str]  # what it will do from there, unless it is told otherwise
    reported_at: float


class OpenRequest(TypedDict):
    """A pod that has not been picked up, as a strategy sees it."""

    id: str
    origin: str
    destination: str
    ready: float
    deadline: float
    priority: int
    promised: bool  # a carrier has been ordered to fetch it
    deliver_from: NotRequired[float]  # its delivery window, if it has one
    due: NotRequired[float]


class Situation(TypedDict):
    """All that a strategy is told."""

    version: int
    time: float
    effective: float  # when the orders will reach the carriers
    carriers: list[CarrierState]
    requests: list[OpenRequest]
    berths: dict[str, int]
    expected: dict[str, float]  # pods that are likely to ask at each station within half an hour
    running_times: Mapping[str, dict[str, float]]  # from each station that is named above to each that it reaches
    loading: float
    unloading: float
    reserve: float  # that a new pickup should have before its deadline
    lateness_weight: NotRequired[float]  # with soft windows: the seconds of waiting that one second late is worth


class Order(TypedDict):
    """A strategy's decision for one carrier."""

    carrier: str
    jobs: NotRequired[list[str]]  # replaces its jobs
    park: NotRequired[str | None]  # where it waits after them


class Strategy(Protocol):
    """It is built with the scenario, and its `close()` is called at the end if it has one."""

    def decide(self, situation: Situation) -> Sequence[Order]: ...


def build_strategy(chosen: type, scenario: Scenario) -> Strategy:
    """A class may do without the scenario."""
    try:
        return chosen(scenario) if inspect.signature(chosen).parameters else chosen()
    except PodsimError:
        raise
    except Exception as error:
        raise InputError(f"control.strategy: '{scenario.control.strategy}' {failure(error)}") from error


def ask(strategy: Strategy, name: str, situation: Situation) -> list[Order]:
    """The strategy's orders, checked."""
    carriers = {carrier["id"] for carrier in situation["carriers"]}
    requests = {request["id"] for request in situation["requests"]}
    stations = set(situation["berths"])
    try:
        orders = strategy.decide(situation)
    except PodsimError:
        raise
    except Exception as error:
        raise RunError(f"control.strategy: '{name}' {failure(error)}") from error
    try:
        return _checked(orders, carriers, requests, stations)
    except ValueError as error:
        raise RunError(f"control.strategy: '{name}' {error}") from None


def _checked(
    orders: Any, carriers: Collection[str], requests: Collection[str], stations: Collection[str]
) -> list[Order]:
    if not isinstance(orders, list | tuple):
        raise ValueError(f"returned {orders!r:.60}; return a list of orders, which may be empty")
    ordered: set[str] = set()
    given: set[str] = set()
    for order in orders:
        if not (isinstance(order, Mapping) and "carrier" in order):
            raise ValueError(f"returned the order {order!r:.60}; write {{'carrier': ID, 'jobs': [REQUEST, ...]}}")
        for key in order:
            _check_name(key, "key", Order.__annotations__, set())
        _check_name(order["carrier"], "carrier", carriers, ordered)
        if not isinstance(jobs := order.get("jobs", []), list | tuple):
            raise ValueError(f"returned the jobs {jobs!r:.60}; write a list of request ids")
        for job in jobs:
            _check_name(job, "request", requests, given)
        if order.get("park") is not None:
            _check_name(order["park"], "station", stations, set())
    return list(orders)


def _check_name(name: Any, kind: str, known: Collection[str], used: set[str]) -> None:
    if not isinstance(name, str) or name not in known:
        raise ValueError(f"named the {kind} {name!r:.60}, which is not on offer; {suggest(str(name), known)}")
    if name in used:
        raise ValueError(f"named the {kind} '{name}' twice; name it once in each answer")
    used.add(name)
