"""Carrier assignment: the paper's placements, the known optima, and one worker against two on the large instances.

Run on a quiet machine: `python benchmarks/assignment.py` (about 6 minutes) prints the table for docs/assignment.md and
exits with 1 if a target is missed. Times are of the whole command; memory is the peak sum over all its processes.
"""

import sys
from pathlib import Path
from typing import Any

from benchmarks.measuring import podsim

INSTANCES = Path(__file__).resolve().parents[1] / "scenarios/assignment"
PLACEMENT_SECONDS = 0.5
OPTIMA = {"medium": (65, 58, 10), "dense": (79, 212, 60)}  # priority, empty time, most seconds
TIMED = {"large": (60, 237), "huge": (120, 750)}  # time limit, least priority on two workers
MOST_MEMORY = 4e9


def assign(*words: object) -> tuple[dict[str, Any], float, int]:
    """The command's result, its seconds and its peak memory."""
    run = podsim("assign", "--json", *words)
    return run.json(), run.seconds, run.peak_memory


def row(name: str, *words: object) -> tuple[dict[str, Any], float, int]:
    plan, seconds, memory = assign(INSTANCES / f"{name}.json", *words)
    options = f"`{' '.join(map(str, words))}`" if words else ""
    cells = [name, options, plan["status"], plan["priority"], plan["bound"], plan["empty_time"]]
    print("|", " | ".join(map(str, cells)), f"| {seconds:.1f} | {memory / 1e9:.2f} |", flush=True)
    return plan, seconds, memory


def main() -> int:
    placements = assign("--paper")[0]["rows"]
    slowest = max(one["seconds"] for one in placements)
    print(f"The slowest of {len(placements)} placements takes {slowest:.3f} s.\n")
    met = {"placements": slowest < PLACEMENT_SECONDS and all(one["status"] == "optimal" for one in placements)}
    print("| Instance | Options | Status | Priority | Bound | Empty time | Seconds | GB |\n" + "|---" * 8 + "|")
    for name, (priority, empty_time, most_seconds) in OPTIMA.items():
        row(name, "--method", "greedy")
        plan, seconds, _ = row(name)
        met[name] = (plan["priority"], plan["empty_time"]) == (priority, empty_time) and seconds < most_seconds
    for name, (limit, least) in TIMED.items():
        row(name, "--method", "greedy")
        row(name, "--time-limit", limit, "--workers", 1)
        plan, seconds, memory = row(name, "--time-limit", limit, "--workers", 2)
        met[name] = plan["priority"] >= least and memory < MOST_MEMORY and seconds <= limit + 1
    missed = [name for name, passed in met.items() if not passed]
    print("\nMissed: " + ", ".join(missed) if missed else "\nAll targets are met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
