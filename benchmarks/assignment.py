"""Carrier assignment: the known optima, large instances beside PyVRP, and one worker against two.

Run on a quiet machine: `python -m benchmarks.assignment` (about 12 minutes) prints the tables for docs/assignment.md
and exits with 1 if a target is missed. Times are of the whole command; memory is the peak sum over all its processes.
"""

import json
import random
import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measuring import Measured, measure, option_parser, podsim, print_heading, print_row
from podsim.coordinator.assignment.instance import load_instance
from podsim.coordinator.assignment.pricing.kernels import BID, RUN_FREELY

INSTANCES = Path(__file__).resolve().parents[1] / "scenarios/assignment"
PLACEMENT_SECONDS = 0.5
OPTIMA = {"medium": (65, 58, 10), "dense": (79, 212, 60)}  # priority, empty time, most seconds
TIMED = {10: 745, 60: 785}  # on `huge` with two workers: time limit, least priority
MOST_MEMORY = 4e9
SPEED_UP = 1.6
LIMITS = (6.4, 10.24, 16.38, 26.21)  # each is SPEED_UP times the one before
COLUMNS = "Instance", "Options", "Status", "Priority", "Bound", "Empty time", "Seconds", "GB"

Targets = dict[str, bool]


def assign(file: Path, *words: object) -> Measured:
    run = podsim("assign", file, "--json", *words)
    plan, options = run.json(), f"`{' '.join(map(str, words))}`" if words else ""
    figures = plan["status"], plan["priority"], plan["bound"], plan["empty_time"]
    print_row(file.stem, options, *figures, f"{run.seconds:.1f}", f"{run.peak_memory / 1e9:.2f}")
    return run


def optima(options: Namespace) -> Targets:
    placements = podsim("assign", "--json", "--paper").json()["rows"]
    slowest = max(one["seconds"] for one in placements)
    print(f"\nThe slowest of {len(placements)} placements takes {slowest:.3f} s.")
    met = {"placements": slowest < PLACEMENT_SECONDS and all(one["status"] == "optimal" for one in placements)}
    print_heading(*COLUMNS)
    for name, (priority, empty_time, most_seconds) in OPTIMA.items():
        run = assign(INSTANCES / f"{name}.json")
        found = run.json()["status"], run.json()["priority"], run.json()["empty_time"]
        met[name] = found == ("optimal", priority, empty_time) and run.seconds < most_seconds
    return met


def timed(options: Namespace) -> Targets:
    huge, met = INSTANCES / "huge.json", {}
    has_peer = subprocess.run([options.pyvrp, "-c", "import pyvrp"], capture_output=True, check=False).returncode == 0
    print_heading(*COLUMNS)
    assign(INSTANCES / "large.json", "--time-limit", 2 if options.quick else 10, "--workers", 2)
    assign(huge, "--method", "greedy")
    for limit, least in ({3: 0} if options.quick else TIMED).items():
        run = assign(huge, "--time-limit", limit, "--workers", 2)
        in_bounds = run.peak_memory < MOST_MEMORY and run.seconds <= limit + 1
        met[f"huge in {limit} s"] = run.json()["priority"] >= least and in_bounds
        if has_peer:
            run = measure(options.pyvrp, Path(__file__).with_name("pyvrp_peer.py"), huge, limit)
            figures = f"{run.json()['priority']:g}", "", run.json()["empty_time"], f"{run.seconds:.1f}"
            print_row("huge", f"PyVRP for {limit} s", "ignores the limits", *figures, f"{run.peak_memory / 1e9:.2f}")
    if not has_peer:
        print("\nPyVRP is not installed: `pip install pyvrp`, or name a Python that has it with --pyvrp.")
    return met


@contextmanager
def long_day(requests: int) -> Iterator[Path]:
    """The network and the fleet of `huge`, with as many requests a time unit, for a longer time."""
    instance, rng = json.loads((INSTANCES / "huge.json").read_text()), random.Random(0)
    problem, names = load_instance(instance), [station["id"] for station in instance["stations"]]
    horizon, wanted = instance["horizon"] * requests // len(instance["requests"]), []
    for number in range(requests):
        origin, destination = rng.sample(names, 2)
        duration = problem.loading + problem.distance(origin, destination) + problem.unloading
        ready = rng.randrange(horizon - duration - 6)
        windows = {"pickup": [ready, ready + 6], "delivery": [ready + duration, ready + duration + 6]}
        priority = 3 if rng.random() < 0.3 else 1
        wanted.append({"id": f"r{number}", "from": origin, "to": destination, **windows, "priority": priority})
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "long.json")
        file.write_text(json.dumps(instance | {"horizon": horizon, "requests": wanted}))
        yield file


def workers(options: Namespace) -> Targets:
    """At each limit two workers must do as well as one does at the next. One worker must gain between the two."""
    print_heading(*COLUMNS)
    with long_day(3000) as file:

        def quality(limit: float, count: int) -> tuple[float, float]:
            plan = assign(file, "--time-limit", limit, "--workers", count).json()
            return plan["priority"], -plan["empty_time"]

        limits = (2,) if options.quick else LIMITS
        one, two = zip(*((quality(limit, 1), quality(limit, 2)) for limit in limits), strict=True)
    return {f"two workers in {limits[i]} s": one[i] < one[i + 1] <= two[i] for i in range(len(limits) - 1)}


def counted(options: Namespace) -> Targets:
    """Without a time limit the plans are equal, and the times compare."""
    print_heading(*COLUMNS)
    with long_day(120 if options.quick else 3000) as file:
        one, two = (assign(file, "--workers", count) for count in (1, 2))
    print(f"\nTwo workers are {one.seconds / two.seconds:.2f} times as fast.")
    return {"equal plans": one.output == two.output, "speed-up": options.quick or one.seconds >= SPEED_UP * two.seconds}


def main() -> int:
    parts = {part.__name__: part for part in (optima, timed, workers, counted)}
    parser = option_parser(__doc__, parts)
    parser.add_argument("--pyvrp", default=sys.executable, metavar="PYTHON", help="a Python that has PyVRP 0.14")
    options = parser.parse_args()
    for kernel in (BID, RUN_FREELY):
        kernel.compiled()
    missed = [name for part in options.only for name, passed in parts[part](options).items() if not passed]
    print("\nMissed: " + ", ".join(missed) if missed else "\nAll targets are met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
