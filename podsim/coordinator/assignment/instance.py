"""Instance files: their format, and the checks that need more than one entry."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from podsim.coordinator.assignment.problem import Carrier, Line, Problem, Request
from podsim.errors import InputError, suggest
from podsim.inputs.documents import Document
from podsim.inputs.overrides import Overrides, as_assignments
from podsim.inputs.problems import Problem as Fault
from podsim.memory import shortage
from podsim.scenario.schema import Between, Name, Section

FORMAT_VERSION = 1
_MOST_CELLS = 2_000_000  # stations times horizon
_PAIR_BYTES = 130


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is no number; write one")
    return value


Whole = Annotated[int, BeforeValidator(_no_truth_value), Field(ge=0, le=10**9)]
Positive = Annotated[Whole, Field(ge=1)]
Worth = Annotated[float, BeforeValidator(_no_truth_value), Field(ge=0, le=1e9)]


class StationEntry(Section):
    """A station, as the file has it."""

    id: Name
    capacity: Whole


class LineEntry(Between):
    """A line between two stations, with its running time."""

    time: Positive


class CarrierEntry(Section):
    """A carrier, and the station at which it starts."""

    id: Name
    station: Name


class RequestEntry(Between):
    """A pod, with its windows for pickup and delivery."""

    id: Name
    pickup: tuple[Whole, Whole]
    delivery: tuple[Whole, Whole]
    priority: Worth = 1


class SoftWindows(Section):
    """What lateness costs, and how much of it is allowed."""

    cost: Worth = Field(description="Priority lost per time unit late, at pickup and at delivery")
    limit: Whole | None = Field(None, description="The most time units late at either")


class Instance(Section):
    """An assignment problem, as the file has it."""

    version: Positive = FORMAT_VERSION
    horizon: Whole
    loading: Whole
    unloading: Whole
    stations: list[StationEntry]
    lines: list[LineEntry] = Field(default_factory=list)
    carriers: list[CarrierEntry]
    requests: list[RequestEntry]
    soft_windows: SoftWindows | None = None
    platoon_size: Positive = Field(1, description="The most carriers that share a line slot")

    @field_validator("version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError(f"format {version} is newer than this podsim, which reads {FORMAT_VERSION}; update podsim")
        return version


def load_instance(source: Path | str | Mapping[str, Any], overrides: Overrides | None = ()) -> Problem:
    """Reads and checks a carrier assignment problem.

    Parameters
    ----------
    source : path or mapping
        A YAML or JSON file, or its data.
    overrides : mapping or list of str, optional
        Values by their dotted keys, or "KEY=VALUE" as for `--set`.

    Returns
    -------
    Problem
        For `assign`.

    Raises
    ------
    InputError
        With all faults in one message.

    Examples
    --------
    >>> problem = podsim.load_instance("instance.yaml", {"horizon": 40})
    """
    overrides = as_assignments(overrides)
    document = Document(dict(source), "the instance") if isinstance(source, Mapping) else Document.read(Path(source))
    document.override(overrides)
    instance = document.validate(Instance)
    checks = (_repeated_ids, _unknown_stations, _bad_links, _reversed_windows, _crowded_stations, _too_fine)
    faults = [fault for check in checks for fault in check(instance)]
    if len(faults) > 1:  # a document's own refusal would cut a long list short
        lines = (f"{document.place(fault.path)}: {fault}" for fault in faults)
        raise InputError("\n  ".join([f"{document.source} has {len(faults)} problems:", *lines]))
    document.refuse_any(faults)
    return _problem(instance)


def _problem(instance: Instance) -> Problem:
    soft = instance.soft_windows or SoftWindows(cost=0, limit=0)
    return Problem(
        horizon=instance.horizon,
        lines=tuple(
            Line(*ends, line.time)
            for line in instance.lines
            for ends in ((line.origin, line.destination), (line.destination, line.origin))
        ),
        carriers=tuple(Carrier(carrier.id, carrier.station) for carrier in instance.carriers),
        requests=tuple(
            Request(one.id, one.origin, one.destination, one.pickup, one.delivery, one.priority)
            for one in instance.requests
        ),
        loading=instance.loading,
        unloading=instance.unloading,
        capacities={station.id: station.capacity for station in instance.stations},
        platoon_size=instance.platoon_size,
        most_late=instance.horizon if soft.limit is None else soft.limit,
        lateness_cost=soft.cost,
    )


def _repeated_ids(instance: Instance) -> Iterator[Fault]:
    for key in ("stations", "carriers", "requests"):
        seen = set()
        for index, entry in enumerate(getattr(instance, key)):
            if entry.id in seen:
                yield Fault((key, index, "id"), f"'{entry.id}' is used twice", "give each its own id")
            seen.add(entry.id)


def _unknown_stations(instance: Instance) -> Iterator[Fault]:
    known = {station.id for station in instance.stations}
    named = [(("carriers", i, "station"), f"carrier {one.id}", one.station) for i, one in enumerate(instance.carriers)]
    for key, index, name, link in _links(instance):
        named += [((key, index, "from"), name, link.origin), ((key, index, "to"), name, link.destination)]
    for path, name, station in named:
        if station not in known:
            yield Fault(path, f"{name} names the unknown station '{station}'", suggest(station, known))


def _links(instance: Instance) -> Iterator[tuple[str, int, str, Between]]:
    for index, line in enumerate(instance.lines):
        yield "lines", index, f"line {line.origin}-{line.destination}", line
    for index, request in enumerate(instance.requests):
        yield "requests", index, f"request {request.id}", request


def _bad_links(instance: Instance) -> Iterator[Fault]:
    joined = set()
    for key, index, name, link in _links(instance):
        ends = frozenset((link.origin, link.destination))
        if len(ends) == 1:
            yield Fault((key, index), f"{name} starts and ends at {link.origin}", "name two different stations")
        elif key == "lines" and ends in joined:
            yield Fault((key, index), f"{name} is listed twice", "a line runs both ways, so keep one")
        joined.add(ends)


def _reversed_windows(instance: Instance) -> Iterator[Fault]:
    for index, request in enumerate(instance.requests):
        for key, (opens, closes) in (("pickup", request.pickup), ("delivery", request.delivery)):
            if opens > closes:
                cause = f"the {key} window of request {request.id}, [{opens}, {closes}], is reversed"
                yield Fault(("requests", index, key), cause, "write [earliest, latest]")


def _crowded_stations(instance: Instance) -> Iterator[Fault]:
    counts = Counter(carrier.station for carrier in instance.carriers)
    for index, station in enumerate(instance.stations):
        if counts[station.id] > station.capacity:
            names = ", ".join(carrier.id for carrier in instance.carriers if carrier.station == station.id)
            cause = f"station {station.id} holds {station.capacity}, but {counts[station.id]} start there ({names})"
            yield Fault(("stations", index, "capacity"), cause, "raise its capacity or move carriers")


def _too_fine(instance: Instance) -> Iterator[Fault]:
    if len(instance.stations) * instance.horizon > _MOST_CELLS:
        cause = f"{instance.horizon} time units at {len(instance.stations)} stations are too many to plan"
        yield Fault(("horizon",), cause, f"use a longer time unit, so that their product is at most {_MOST_CELLS}")
    if lack := shortage(_PAIR_BYTES * len(instance.stations) ** 2):
        yield Fault(("stations",), f"the routes between {len(instance.stations):,} stations {lack}", "plan a part")
