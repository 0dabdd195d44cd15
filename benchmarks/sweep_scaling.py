"""A 40-run sweep on one worker and on two: `python benchmarks/sweep_scaling.py [SCENARIO [OPTIONS]]`.

Run it on a quiet machine with two free cores. It prints the table for docs/sweeps.md, and exits with 1 if the results
differ or the speed-up is under 1.7. Times are of the whole command, with starting Ray and writing the page.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measuring import podsim

TARGET = 1.7
GRID = ["--vary", "comms.v2v.delay=0.1,0.2,0.5,1", "--seeds", "10"]
WALL_CLOCK = ["wall_time", "control.solver_time"]
LINE = """
duration: 80 min
network:
  nodes: [{id: A, platforms: 4}, {id: B, platforms: 4}, {id: C, platforms: 4}]
  tracks: [{from: A, to: B, length: 20 km}, {from: B, to: C, length: 20 km}]
comms: {v2v: {jitter: 20 ms, loss: 2%}}
services:
  - {id: up, stops: [A, B, C], every: 60, count: 50}
  - {id: down, stops: [C, B, A], every: 60, count: 50}
"""


def sweep(words: list[str], out: Path) -> tuple[float, pd.DataFrame]:
    return podsim("sweep", *words, "--out", out).seconds, pd.read_parquet(out / "results.parquet")


def main(words: list[str]) -> int:
    seconds, tables = {}, {}
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if not words:
            (scratch / "line.yaml").write_text(LINE)
            words = [str(scratch / "line.yaml")]
        sweep(words, scratch / "warm-up")  # else the first sweep would pay for compiling the kernels
        for workers in (1, 2):
            seconds[workers], tables[workers] = sweep([*words, *GRID, f"--workers={workers}"], scratch / str(workers))

    print("| Workers | Whole command | Mean run | Outside the runs | Speed-up |\n|---|---|---|---|---|")
    for workers, table in tables.items():
        whole, runs = seconds[workers], table["wall_time"]
        outside = whole - runs.sum() / workers
        print(f"| {workers} | {whole:.1f} s | {runs.mean():.2f} s | {outside:.1f} s | {seconds[1] / whole:.2f} |")
    one, two = (table.drop(columns=WALL_CLOCK, errors="ignore") for table in tables.values())
    print("\nThe results are equal." if one.equals(two) else "\nTHE RESULTS DIFFER.")
    return 0 if one.equals(two) and seconds[1] / seconds[2] >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
