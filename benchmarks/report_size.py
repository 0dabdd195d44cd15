"""Size, time and memory of report.html for large runs, beside pandas merely reading the same trajectories.

From the top of the checkout: python -m benchmarks.report_size [RUN_FOLDER ...]
Without folders it makes up runs of 1,000 vehicles with 3.6 and 36 million rows.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from tests.report.folders import corridors, make_run

REPORT = "from podsim.report.run.page import write_report; write_report(sys.argv[1])"
PANDAS = "import pandas; pandas.read_parquet(sys.argv[1] + '/trajectories.parquet')"
# Linux's high-water mark; getrusage would also count what the parent held when it forked.
USAGE = "print(time.process_time(), re.search(r'VmHWM:\\s+(\\d+)', open('/proc/self/status').read())[1])"


def cost(code: str, folder: Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes of a fresh process."""
    command = [sys.executable, "-c", f"import re, sys, time; {code}; {USAGE}", str(folder)]
    seconds, kibibytes = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    return float(seconds), int(kibibytes) * 1024 / 1e6


def measure(folder: Path) -> None:
    rows, vehicles = (pq.read_metadata(folder / f"{name}.parquet").num_rows for name in ("trajectories", "vehicles"))
    (seconds, memory), (peer_seconds, peer_memory) = cost(REPORT, folder), cost(PANDAS, folder)
    size = (folder / "report.html").stat().st_size / 1e6
    print(
        f"| {vehicles:,} | {rows / 1e6:.1f} M | {size:.1f} MB | {seconds:.1f} s ({seconds / peer_seconds:.1f}×) "
        f"| {memory:,.0f} MB ({memory / peer_memory:.2f}×) |"
    )


def roughen(columns: dict[str, np.ndarray]) -> None:
    """Even motion would pack better than a real run does."""
    for name in ("offset", "speed", "gap", "v2v_age"):
        columns[name] += np.random.default_rng(1).random(len(columns[name])) * (10 if name == "speed" else 1)


def main() -> None:
    print("| Vehicles | Rows | Page | CPU time (× pandas) | Peak memory (× pandas) |\n|---|---|---|---|---|")
    for folder in sys.argv[1:]:
        measure(Path(folder))
    for duration in () if sys.argv[1:] else (3_600, 36_000):
        with tempfile.TemporaryDirectory() as scratch:
            measure(make_run(Path(scratch), corridors(10, duration // 100), 100, duration, edit=roughen))


if __name__ == "__main__":
    main()
