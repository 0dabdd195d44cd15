"""`podsim assign`: which carrier takes which pod."""

import math
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from podsim.cli.options import Address, AsJson, Force, Overrides, Workers, print_json, progress_bar
from podsim.errors import InputError
from podsim.files import claim_file
from podsim.files.kinds import begins_with_all

if TYPE_CHECKING:
    from podsim.coordinator.assignment.plan import Plan
    from podsim.coordinator.assignment.problem import Problem

_CLOSING_SECONDS = 0.7  # for Python's own start and end, and for printing
_LEAST_SECONDS = 0.5  # of solving, however long the start took
_REJECTIONS_SHOWN = 20


class Method(StrEnum):
    """The ways of solving an instance."""

    milp = "milp"
    greedy = "greedy"


def register(app: typer.Typer) -> None:
    app.command("assign", short_help="Assign carriers to the pods of an instance or scenario.")(assign)


def assign(
    instance: Annotated[Path | None, typer.Argument(metavar="INSTANCE", help="An instance, or a scenario.")] = None,
    method: Annotated[Method, typer.Option(help="greedy: earliest due date, earliest carrier.")] = Method.milp,
    workers: Workers = 1,
    address: Address = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="End within this many seconds, with the best plan so far.")
    ] = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help="A MILP solver that Pyomo knows.")] = "highs",
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the MILP as .lp or .mps instead of solving it.")
    ] = None,
    gantt: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the plan as an .html page.")] = None,
    paper: Annotated[
        bool, typer.Option("--paper", help="Solve the paper's 30 carrier placements and print them beside its table.")
    ] = False,
    force: Force = False,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Assign carriers to transport requests: the most priority first, then the least empty running."""
    began = time.monotonic()
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit {time_limit:g}: must be a number of seconds above 0")
    if paper:
        if instance or export or gantt:
            raise InputError("--paper solves its own instances; leave out INSTANCE, --export and --gantt")
        _print_placements(overrides or (), method, solver, time_limit, as_json)
        return
    if instance is None:
        raise InputError("name an instance file, or use --paper for the paper's case")
    with _claimed_target(instance, export, gantt, force):
        problem = _read_problem(instance, overrides or ())
        if export:
            from podsim.coordinator.assignment.export import export_model

            export_model(problem, export)
            print_json({"model": str(export)}) if as_json else print(f"The model is in {export}")
            return

        from podsim.coordinator.assignment.solver import solve

        if time_limit is not None:
            left = time_limit - (time.monotonic() - began) - _CLOSING_SECONDS * (2 if gantt else 1)
            time_limit = max(left, min(time_limit, _LEAST_SECONDS))
        with progress_bar("Assigning", 1) as show:
            plan = solve(
                problem, method=method.value, time_limit=time_limit, workers=workers, address=address, solver=solver,
                on_progress=show,
            )  # fmt: skip
        try:
            if gantt:
                from podsim.report.assignment.page import write_gantt

                write_gantt(plan, gantt, instance.name)
        finally:  # A plan may have taken minutes, and is not lost with its chart.
            print_json(plan.as_dict()) if as_json else _print_plan(plan)
    if gantt and not as_json:
        print(f"\nThe chart is in {gantt}")


def _read_problem(file: Path, overrides: Sequence[str]) -> "Problem":
    """A file with a `network` is a scenario."""
    from podsim.inputs.documents import Document

    if "network" not in Document.read(file).data:
        from podsim.coordinator.assignment.instance import load_instance

        return load_instance(file, overrides)

    from podsim.control.dispatch.hindsight.problem import scenario_problem
    from podsim.scenario.loader import load_scenario

    scenario = load_scenario(file, overrides)
    if scenario.fleet is None or scenario.demand is None:
        raise InputError(f"{file}: has nothing to assign; give the scenario both `fleet` and `demand`")
    return scenario_problem(scenario)


def _claimed_target(
    instance: Path, export: Path | None, gantt: Path | None, force: bool
) -> AbstractContextManager[None]:
    if export and gantt:
        raise InputError("--export writes the model without solving it, so there is no plan for --gantt; use one")
    if (target := export or gantt) is None:
        return nullcontext()
    option, suffixes = ("--export", (".lp", ".mps")) if export else ("--gantt", (".html", ".htm"))
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{option} {target}: the name must end in {' or '.join(suffixes)}")
    if target.resolve() == instance.resolve():
        raise InputError(f"{option} {target}: is the instance itself; name another file")
    signs = [b"Pyomo", b"carrier_assignment"] if export else [b"<!DOCTYPE html>", b"<title>Carrier plan"]
    return claim_file(target, force, lambda file: begins_with_all(file, signs))


def _print_plan(plan: "Plan") -> None:
    for label, value in plan.summary().items():
        print(f"{label + ':':<12}{value}")
    print()
    for carrier, jobs in plan.jobs.items():
        print(
            f"{carrier}: " + (", ".join(f"{job.request} {job.pickup}-{job.delivery}" for job in jobs) or "no request")
        )
    if rejected := plan.rejected:
        print("\nRejected:")
        for request, reason, detail in rejected[:_REJECTIONS_SHOWN]:
            print(f"  {request} ({reason}): {detail}")
        if len(rejected) > _REJECTIONS_SHOWN:
            print(f"  and {len(rejected) - _REJECTIONS_SHOWN} more; --json and --gantt list all")


def _print_placements(
    overrides: Sequence[str], method: Method, solver: str, time_limit: float | None, as_json: bool
) -> None:
    from podsim.coordinator.assignment.paper import compare_with_paper

    rows = compare_with_paper(overrides, method.value, solver, time_limit)
    if as_json:
        print_json({"version": 1, "rows": [row._asdict() for row in rows]})
        return
    print(f"{'Carriers at':<12}{'Handled':>8}{'paper':>7}{'Empty time':>12}{'paper':>7}  {'Status':<9}{'Seconds':>8}")
    for row in rows:
        handled, empty = ("-" if value is None else value for value in (row.paper_handled, row.paper_empty_time))
        print(
            f"{' '.join(row.carriers_at):<12}{row.handled:>8}{handled:>7}{row.empty_time:>12}{empty:>7}"
            f"  {row.status:<9}{row.seconds:>8.3f}"
        )
    printed = [row for row in rows if row.paper_handled is not None]
    print(
        f"\nOf the paper's {len(printed)} rows, {sum(row.handled == row.paper_handled for row in printed)} agree in "
        f"requests handled and {sum(row.empty_time == row.paper_empty_time for row in printed)} in empty time.\n"
        "Its column of empty times is shifted and inconsistent, and the network here is a reconstruction."
    )
