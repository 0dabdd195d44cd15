"""podsim beside SUMO and HELICS: `python -m benchmarks.peers` prints the tables for docs/performance.md.

It needs the extra `peers` and a quiet machine with two cores. It fails if either side did not do the work.
"""

from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks import messaging
from benchmarks.measuring import option_parser, podsim_run, print_heading, print_row, require
from benchmarks.sumo_peer import CACC, RAIL, Traffic, run_sumo
from benchmarks.workloads import Scenario, corridors, junctions, vehicle_count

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


def _median_of_turns(sides: tuple[Callable[[], Traffic], ...], repeat: int) -> list[Traffic]:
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
    parser = option_parser(__doc__, ["corridors", "cacc", "network", "messages"])
    parser.add_argument("--sizes", nargs="+", type=int, choices=DURATIONS, default=DURATIONS, help="of the corridors")
    parser.add_argument("--repeat", type=int, choices=[1, 3, 5], default=1, help="traffic runs to take the median of")
    options = parser.parse_args()
    compare_traffic(options)
    if "messages" in options.only:
        compare_messages(options)


if __name__ == "__main__":
    main()
