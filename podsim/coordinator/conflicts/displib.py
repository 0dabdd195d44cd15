"""DISPLIB's file formats: reading a problem, and writing a solution."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from podsim.coordinator.conflicts.problem import DelayCost, Operation, Problem, Solution, Use
from podsim.errors import InputError
from podsim.inputs.documents import Document
from podsim.inputs.problems import Problem as Fault

_MOST_COST = 2**53  # CP-SAT states its bounds as floats


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is no number; write one")
    return value


Natural = Annotated[int, Field(ge=0), BeforeValidator(_no_truth_value)]  # may stand for "never"
Whole = Annotated[int, Field(ge=0, le=10**10), BeforeValidator(_no_truth_value)]


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, defer_build=True)


class UseEntry(_Entry):
    """An operation's use of a resource, as the file has it."""

    resource: str
    release_time: Whole = 0


class OperationEntry(_Entry):
    """One operation of a train, as the file has it."""

    start_lb: Whole = 0
    start_ub: Natural | None = None
    min_duration: Whole
    resources: list[UseEntry] = Field(default_factory=list)
    successors: list[Whole]


class TermEntry(_Entry):
    """One term of the cost of delay, as the file has it."""

    type: Literal["op_delay"]
    train: Whole
    operation: Whole
    threshold: Whole = 0
    coeff: Whole = 0
    increment: Whole = 0


class ProblemFile(_Entry):
    """A whole problem, as the file has it."""

    trains: list[Annotated[list[OperationEntry], Field(min_length=1)]]
    objective: list[TermEntry]


def load_problem(source: Path | str | Mapping[str, Any]) -> Problem:
    """The problem in a file, or in a mapping of the same shape. All faults are listed in one error."""
    document = Document(dict(source), "the problem") if isinstance(source, Mapping) else Document.read(Path(source))
    if "events" in document.data and "trains" not in document.data:
        raise InputError(f"{document.source}: is a solution; name a problem, with `trains` and `objective`")
    file = document.validate(ProblemFile)
    document.refuse_any([*_broken_routes(file), *_unknown_operations(file)])
    problem = Problem(
        [[_operation(entry) for entry in train] for train in file.trains],
        [DelayCost(one.train, one.operation, one.threshold, one.coeff, one.increment) for one in file.objective],
    )
    horizon = problem.horizon()
    if max(horizon, sum(term.at(horizon) for term in problem.objective)) > _MOST_COST:
        cause = f"with times up to {horizon:,}, the cost could pass {_MOST_COST:.0e}"
        raise document.refusal([Fault(("objective",), cause, "count time from a later moment, or in larger units")])
    return problem


def problem_document(problem: Problem) -> dict[str, Any]:
    """The problem as its JSON file would hold it."""

    def entry(operation: Operation) -> dict[str, Any]:
        fields = {key: value for key, value in operation._asdict().items() if value is not None}
        uses = [{"resource": str(name), "release_time": time} for name, time in operation.resources]
        return fields | {"resources": uses, "successors": list(operation.successors)}

    terms = [{"type": "op_delay", **term._asdict()} for term in problem.objective]
    return {"trains": [list(map(entry, train)) for train in problem.trains], "objective": terms}


def solution_text(solution: Solution) -> str:
    """JSON, with an event on each line."""
    events = ",".join(f"\n  {json.dumps(event._asdict())}" for event in solution.events)
    return f'{{"objective_value": {solution.cost}, "events": [{events}\n]}}\n'


def _operation(entry: OperationEntry) -> Operation:
    release_times: dict[str, int] = {}
    for use in entry.resources:
        release_times[use.resource] = max(use.release_time, release_times.get(use.resource, 0))
    uses = [Use(*item) for item in release_times.items()]
    return Operation(entry.min_duration, uses, entry.successors, entry.start_lb, entry.start_ub)


def _broken_routes(file: ProblemFile) -> Iterator[Fault]:
    for train, operations in enumerate(file.trains):
        last = len(operations) - 1
        for number, operation in enumerate(operations):
            path = ("trains", train, number, "successors")
            if not operation.successors and number < last:
                yield Fault(path, "is empty, but only a train's last operation ends its route", "name a later one")
            for following in operation.successors:
                if following > last:
                    yield Fault(path, f"train {train} has no operation {following}", f"its last is {last}")
                elif following <= number:
                    yield Fault(path, f"{following} is not after {number}", "list operations in the order of travel")


def _unknown_operations(file: ProblemFile) -> Iterator[Fault]:
    for index, term in enumerate(file.objective):
        if term.train >= len(file.trains):
            cause = f"there is no train {term.train}"
            yield Fault(("objective", index, "train"), cause, f"the {len(file.trains)} trains are counted from 0")
        elif term.operation >= len(file.trains[term.train]):
            cause = f"train {term.train} has no operation {term.operation}"
            yield Fault(("objective", index, "operation"), cause, f"its last is {len(file.trains[term.train]) - 1}")
