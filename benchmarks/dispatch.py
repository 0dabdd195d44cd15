"""Central dispatch against the auction and the greedy rule, on two grid cities with a fast radio.

`python -m benchmarks.dispatch FOLDER` (about 25 minutes) prints the table for docs/dispatch.md, and exits with 1 if
central is not 5% under the better rival, or a run is under its hindsight bound. Finished runs are kept in the folder,
so the command can be repeated after an interruption; use a new folder after a change to podsim.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import pandas as pd

import podsim
from benchmarks.workloads import CITIES, city
from podsim.report.intervals import estimate

STRATEGIES = ("central", "auction", "greedy")
LEAST_LEAD = 0.05


def summary_of(folder: Path, carriers: int, seed: int, strategy: str, reposition: bool) -> dict[str, Any]:
    """A run in which no carrier was repositioned stands for that without repositioning too."""
    if (
        not reposition
        and not (moved := summary_of(folder, carriers, seed, strategy, True))["control"]["repositionings"]
    ):
        return moved
    file = folder / f"{carriers}-{seed}-{strategy}-{'on' if reposition else 'off'}.json"
    if not file.exists():
        summary = podsim.run(
            city(carriers, seed), overrides={"control": {"strategy": strategy, "reposition": reposition}}
        )
        if summary["safety"]["violations"] or summary["deadlock"]:
            sys.exit(f"{file.stem} has a violation or a deadlock")
        file.write_text(json.dumps(summary), encoding="utf-8")
    return json.loads(file.read_text(encoding="utf-8"))


def compare(folder: Path, carriers: int, seeds: range) -> bool:
    """Prints a city's rows, and says whether the targets are met."""
    from podsim.control.dispatch.hindsight.bound import hindsight_bound

    bounds = pd.Series([hindsight_bound(podsim.load_scenario(city(carriers, seed))) for seed in seeds])
    met = True
    for reposition in (True, False):
        costs = pd.DataFrame(
            {name: summary_of(folder, carriers, seed, name, reposition)["pods"]["mean_cost"] for name in STRATEGIES}
            for seed in seeds
        )
        rival = costs.drop(columns="central").mean().idxmin()
        lead = estimate((costs[rival] - costs["central"]) / costs[rival].mean())
        cells = [carriers, "on" if reposition else "off", *(f"{cost:.1f} s" for cost in [*costs.mean(), bounds.mean()])]
        print("|", " | ".join(map(str, cells)), f"| {lead.mean:.1%} ± {lead.high - lead.mean:.1%} |", flush=True)
        met &= lead.mean >= LEAST_LEAD and bool(costs.ge(bounds, axis=0).all(axis=None))
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--carriers", type=int, nargs="+", choices=CITIES, default=list(CITIES))
    parser.add_argument("--seeds", type=int, choices=range(2, 101), metavar="N", default=10)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    print("| Carriers | Repositioning | `central` | `auction` | `greedy` | Bound | `central` under the better rival |")
    print("|---" * 7 + "|")
    met = [compare(options.folder, carriers, range(1, options.seeds + 1)) for carriers in options.carriers]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
