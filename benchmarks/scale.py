"""How podsim grows with vehicles, time and workers: `python -m benchmarks.scale` prints tables for docs/performance.md.

It needs a quiet machine with two cores.
"""

import statistics
import tempfile
from argparse import Namespace
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks import probes
from benchmarks.measuring import in_fresh_process, option_parser, podsim, podsim_run, print_heading, print_row, require
from benchmarks.workloads import DAY, STRATEGIES, city_day, corridors, junctions, steady_timetable

DEMO = Path(__file__).resolve().parents[1] / "scenarios/demo.yaml"


def _megabytes(memory: probes.Memory) -> list[str]:
    return [f"{size / 1e6:,.0f} MB" for size in [*memory.samples, memory.peak]]


def size(options: Namespace) -> None:
    print_heading(
        "Vehicles", "Million vehicle-steps", "Whole process", "Per vehicle-step", "The same, ticks alone", "Peak memory"
    )
    for vehicles in [100] if options.quick else options.sizes:
        scenario = corridors(vehicles, 350)
        run, ticks = podsim_run(scenario), in_fresh_process(probes.time_ticks, scenario, 1)
        started, steps = run.json()["vehicles"]["started"], run.json()["vehicle_steps"]
        print_row(
            started, f"{steps / 1e6:.1f}", f"{run.seconds:.1f} s", f"{1e9 * run.seconds / steps:.0f} ns",
            f"{1e9 * ticks.seconds / ticks.vehicle_steps:.0f} ns", f"{run.peak_memory / 1e6:,.0f} MB",
        )  # fmt: skip


def fleet(options: Namespace) -> None:
    print_heading(
        "Carriers", "Strategy", "Pods delivered", "Rejected", "Mean wait", "Million km", "Whole process", "Per km",
        "Peak memory",
    )  # fmt: skip
    for carriers, strategy in product([30] if options.quick else options.fleets, options.strategies):
        podsim_run(city_day(30, 1000), "--set", f"control.strategy={strategy}")  # compiles the kernels
        run = podsim_run(city_day(carriers, 2000 if options.quick else DAY), "--set", f"control.strategy={strategy}")
        pods, kilometres = run.json()["pods"], sum(run.json()["distance"].values()) / 1000
        print_row(
            carriers, f"`{strategy}`", pods["delivered"], pods["rejected"], f"{pods['mean_wait']:.1f} s",
            f"{kilometres / 1e6:.2f}", f"{run.seconds / 60:.1f} min", f"{1e3 * run.seconds / kilometres:.2f} ms",
            f"{run.peak_memory / 1e9:.2f} GB",
        )  # fmt: skip


def day(options: Namespace) -> None:
    marks = [300, 600] if options.quick else [3600 * hour for hour in (1, 3, 6, 12, 18, 24)]
    cases = {
        "Timetabled": (steady_timetable(marks[-1]), []),
        "On demand": (options.on_demand, [f"demand.until={marks[-1]}"]),
    }
    print_heading("Traffic", "Rows recorded", *(f"{mark / 3600:.2g} h" for mark in marks), "Peak")
    for name, (source, overrides) in cases.items():
        memory, rows = in_fresh_process(probes.memory_during_run, source, overrides, marks)
        print_row(name, rows, *_megabytes(memory))


def runs(options: Namespace) -> None:
    marks = [1, 3] if options.quick else [1, 10, 50, 100, 150, 200]
    memory = in_fresh_process(probes.memory_over_runs, junctions(4, 4, 300), marks)
    print_heading("After run", *map(str, marks), "Peak")
    print_row("Resident memory", *_megabytes(memory))


def start(options: Namespace) -> None:
    def median_seconds(times: int, *words: object) -> str:
        podsim(*words)  # fills the caches
        return f"{statistics.median(podsim(*words).seconds for _ in range(1 if options.quick else times)):.2f} s"

    print_heading("Command", "Time")
    print_row("`podsim --help`", median_seconds(11, "--help"))
    with tempfile.TemporaryDirectory() as scratch:
        demo = ["demo", "--out", Path(scratch, "demo"), *(["--set", "duration=60"] if options.quick else [])]
        print_row("`podsim demo`", median_seconds(3, *demo))
        if not options.quick:
            cold = podsim(*demo, environment={"NUMBA_CACHE_DIR": str(Path(scratch, "kernels"))})
            print_row("`podsim demo`, compiling its kernels", f"{cold.seconds:.1f} s")


def workers(options: Namespace) -> None:
    vehicles = 80 if options.quick else options.split
    cases = {"Corridors": corridors(vehicles, 450), "One junction network": junctions(vehicles // 8, 8, 600)}
    print_heading(
        "Workload", "Vehicles", "Whole process (1 / 2 workers)", "Speed-up", "Ticks alone (1 / 2 workers)", "Speed-up",
        "Interlocking's share of the ticks",
    )  # fmt: skip
    for name, scenario in cases.items():
        whole = [podsim_run(scenario, "--workers", count) for count in (1, 2)]
        one, two = (_without_wall_clock(run.json()) for run in whole)
        require(one == two, f"{name}: the summaries of one and two workers differ:\n{one}\n{two}")
        ticks = [in_fresh_process(probes.time_ticks, scenario, count) for count in (1, 2)]
        share = in_fresh_process(probes.interlocking_share, scenario)
        print_row(
            name, one["vehicles"]["started"], *_speed_up(whole[0].seconds, whole[1].seconds),
            *_speed_up(ticks[0].seconds, ticks[1].seconds), f"{share:.1%}",
        )  # fmt: skip


def _without_wall_clock(summary: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in summary.items() if key not in ("wall_time", "control")}


def _speed_up(one: float, two: float) -> tuple[str, str]:
    return f"{one:.1f} s / {two:.1f} s", f"{one / two:.2f}"


def main() -> None:
    parts = {part.__name__: part for part in (size, fleet, day, runs, start, workers)}
    parser = option_parser(__doc__, parts)
    parser.add_argument("--sizes", nargs="+", type=int, default=[10_000, 100_000], metavar="N", help="vehicles in size")
    parser.add_argument("--fleets", nargs="+", type=int, default=[300, 3000], metavar="N", help="carriers in fleet")
    parser.add_argument("--strategies", nargs="+", choices=STRATEGIES, default=STRATEGIES, help="in fleet")
    parser.add_argument("--split", type=int, default=10_000, metavar="N", help="vehicles in workers")
    parser.add_argument("--on-demand", type=Path, default=DEMO, metavar="FILE", help="the on-demand scenario in day")
    options = parser.parse_args()
    podsim_run(junctions(2, 2))  # compiles the kernels
    for name in options.only:
        parts[name](options)


if __name__ == "__main__":
    main()
