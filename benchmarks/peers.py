"""podsim beside SUMO, UXsim and HELICS: `python -m benchmarks.peers` prints the tables for docs/performance.md.

It needs the extra `peers` and a quiet machine with two cores. It fails if either side did not do the work.
"""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from benchmarks import messaging
from benchmarks.measuring import measure, option_parser, podsim_run, print_heading, print_row, require
from benchmarks.sumo_peer import CACC, RAIL, Traffic, run_sumo
from benchmarks.sumo_taxis import run_taxis
from benchmarks.workloads import CITIES, STRATEGIES, Scenario, city, corridors, junctions, vehicle_count

Timed = TypeVar("Timed", Traffic, tuple[float, int])  # seconds first

DURATIONS = {100: 3600, 1000: 900, 10000: 450}  # of the corridors, by their vehicles
SENDERS = 1000
_QUICK = (20, 400)  # vehicles, duration
_LEAST_BEACONS = 0.7  # per vehicle-step on the corridors, where nine vehicles in ten have a leader to hear


def run_podsim(scenario: Scenario, least_beacons: float) -> Traffic:
    run = podsim_run(scenario)
    summary = run.json()
    steps, beacons = summary["vehicle_steps"], summary["messages"]["v2v"]["delivered"]
    require(beacons > least_beacons * steps, f"podsim delivered {beacons:,} V2V messages in {steps:,} vehicle-steps")
    return Traffic(run.seconds, summary["vehicles"]["started"], summary["vehicles"]["arrived"], steps)


def traffic_cases(options: Namespace) -> Iterator[tuple[str, Scenario, dict[str, str], bool]]:
    """The name, the workload, SUMO's following model, and whether every vehicle must arrive."""
    if "corridors" in options.only:
        for size in [_QUICK] if options.quick else [(vehicles, DURATIONS[vehicles]) for vehicles in options.sizes]:
            yield "Corridors, rail moving block", corridors(*size), RAIL, False
    if "cacc" in options.only:
        scenario = corridors(*_QUICK) if options.quick else corridors(1000, DURATIONS[1000])
        yield "Corridors, CACC platoons", scenario, CACC, False
    if "network" in options.only:
        yield "Junction network, rail moving block", junctions(4, 8) if options.quick else junctions(48, 16), RAIL, True


def compare_traffic(options: Namespace) -> None:
    if not (cases := list(traffic_cases(options))):
        return
    podsim_run(junctions(2, 2))  # compiles the kernels
    print_heading(
        "Workload, and SUMO's model", "Vehicles", "podsim", "SUMO", "Ratio",
        "Million vehicle-steps (podsim / SUMO)", "Arrivals (podsim / SUMO)",
    )  # fmt: skip
    for name, scenario, following, all_arrive in cases:
        sides = (
            partial(run_podsim, scenario, 0 if all_arrive else _LEAST_BEACONS),
            partial(run_sumo, scenario, following),
        )
        ours, theirs = _median_of_turns(sides, options.repeat)
        vehicles = vehicle_count(scenario)
        for simulator, traffic in (("podsim", ours), ("SUMO", theirs)):
            done = traffic.arrived if all_arrive else traffic.started
            require(done == vehicles, f"{name}: {simulator} ran only {done} of {vehicles} vehicles")
        require(0.8 < ours.vehicle_steps / theirs.vehicle_steps < 1.25, f"{name}: unlike work, {ours} and {theirs}")
        print_row(
            name, vehicles, f"{ours.seconds:.2f} s", f"{theirs.seconds:.1f} s", f"{theirs.seconds / ours.seconds:.1f}",
            f"{ours.vehicle_steps / 1e6:.2f} / {theirs.vehicle_steps / 1e6:.2f}", f"{ours.arrived} / {theirs.arrived}",
        )  # fmt: skip


def run_fleet(scenario: Scenario, strategy: str) -> tuple[float, int]:
    run = podsim_run(scenario, "--set", f"control.strategy={strategy}")
    return run.seconds, run.json()["pods"]["delivered"]


def compare_taxis(options: Namespace) -> None:
    print_heading("Carriers", "Pods", "SUMO", *(f"`{strategy}`" for strategy in STRATEGIES), "Ratios")
    for carriers in options.carriers[:1] if options.quick else options.carriers:
        scenario = city(carriers, seed=1)
        for strategy in STRATEGIES:
            run_fleet(scenario | {"duration": 1000}, strategy)  # compiles the kernels
        sides = (partial(run_taxis, scenario), *(partial(run_fleet, scenario, strategy) for strategy in STRATEGIES))
        seconds, delivered = zip(*_median_of_turns(sides, options.repeat), strict=True)
        pods = len(scenario["demand"]["requests"])
        require(min(delivered) >= 0.95 * pods, f"of {pods} pods, SUMO and the strategies delivered {delivered}")
        ratios = ", ".join(f"{seconds[0] / ours:.2g}" for ours in seconds[1:])
        print_row(carriers, pods, *(f"{each:.1f} s" for each in seconds), ratios)


def run_uxsim(vehicles: int, duration: int) -> Traffic:
    run = measure(sys.executable, "-m", "benchmarks.uxsim_peer", vehicles, duration)
    return Traffic(run.seconds, int(run.output), 0, 0)


def compare_uxsim(options: Namespace) -> None:
    podsim_run(junctions(2, 2))  # compiles the kernels
    print_heading("Vehicles", "podsim", "UXsim", "Ratio")
    for size in [_QUICK] if options.quick else [(vehicles, DURATIONS[vehicles]) for vehicles in options.sizes]:
        sides = partial(run_podsim, corridors(*size), _LEAST_BEACONS), partial(run_uxsim, *size)
        ours, theirs = _median_of_turns(sides, options.repeat)
        require(ours.started == theirs.started == size[0], f"podsim ran {ours.started}, and UXsim {theirs.started}")
        print_row(size[0], f"{ours.seconds:.2f} s", f"{theirs.seconds:.2f} s", f"{theirs.seconds / ours.seconds:.2g}")


def _median_of_turns(sides: tuple[Callable[[], Timed], ...], repeat: int) -> list[Timed]:
    """The sides take turns, so that a slow spell of the machine falls on both."""
    turns = [[side() for side in sides] for _ in range(repeat)]
    return [sorted(runs)[repeat // 2] for runs in zip(*turns, strict=True)]


def compare_messages(options: Namespace) -> None:
    our_steps, their_steps = (200, 10) if options.quick else (20_000, 300)
    ours = messaging.exchange(messaging.podsim_side, SENDERS, our_steps)
    theirs = messaging.exchange(messaging.helics_side, SENDERS, their_steps)
    print_heading("Bus", "Senders", "Messages received", "Time", "Messages a second", "Ratio")
    for name, flow in (("podsim", ours), ("HELICS", theirs)):
        ratio = f"{flow.rate / theirs.rate:.0f}"
        print_row(name, SENDERS, flow.received, f"{flow.seconds:.2f} s", int(round(flow.rate, -2)), ratio)


def main() -> None:
    parser = option_parser(__doc__, ["taxis", "corridors", "cacc", "network", "uxsim", "messages"])
    parser.add_argument("--carriers", nargs="+", type=int, choices=CITIES, default=list(CITIES), help="of the cities")
    parser.add_argument("--sizes", nargs="+", type=int, choices=DURATIONS, default=DURATIONS, help="of the corridors")
    parser.add_argument("--repeat", type=int, choices=[1, 3, 5], default=1, help="traffic runs to take the median of")
    options = parser.parse_args()
    if "taxis" in options.only:
        compare_taxis(options)
    compare_traffic(options)
    if "uxsim" in options.only:
        compare_uxsim(options)
    if "messages" in options.only:
        compare_messages(options)


if __name__ == "__main__":
    main()
