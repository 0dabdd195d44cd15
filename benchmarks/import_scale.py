"""How the time and memory of reading input grow with its size.

Usage: python benchmarks/import_scale.py [FEED.zip DATE]

Each case runs in a process of its own, at one size and at ten times that. With a feed, it is imported with that day's
timetable, and then as ten copies side by side; without, a generated feed of about that size stands in.
"""

import csv
import io
import json
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

Tables = dict[str, list[dict[str, str]]]

_MEASURE = """
import json, resource, sys, time
from pathlib import Path
from podsim.scenario.importers.sources import Sources
from podsim.scenario.importers.importing import editable_yaml, import_scenario
from podsim.scenario.loader import load_scenario
from podsim.scenario.writer import scenario_yaml
path, started = Path(sys.argv[1]), time.process_time()
if path.suffix == ".zip":
    text = editable_yaml(*import_scenario(Sources(path, timetable="services", date=sys.argv[2])))
else:
    text = scenario_yaml(load_scenario(path))
seconds = time.process_time() - started
path.with_suffix(".yaml").write_text(text, encoding="utf-8")
status = Path("/proc/self/status")
peak = status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else resource.getrusage(0).ru_maxrss / 1024
print(json.dumps([seconds, float(peak) / 1024]))
"""


def measure(path: Path, date: str) -> list[float]:
    command = [sys.executable, "-c", _MEASURE, str(path), date]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def write_corridors(path: Path, times: int) -> None:
    corridors = range(1000 * times)
    nodes = [{"id": f"n{c}_{i}", "platforms": 2 * (i in (0, 4))} for c in corridors for i in range(5)]
    tracks = [
        {"from": f"n{c}_{i}", "to": f"n{c}_{i + 1}", "length": 5000, "speed": 40, "layout": "one_way"}
        for c in corridors
        for i in range(4)
    ]
    services = [{"id": f"p{c}", "stops": [f"n{c}_0", f"n{c}_4"], "every": 30, "count": 10} for c in corridors]
    path.write_text(json.dumps({"network": {"nodes": nodes, "tracks": tracks}, "services": services}))


def generated_feed() -> Tables:
    """Forty lines of sixteen stops, with stopping and express trains."""
    stops = [
        {"stop_id": f"s{line}_{i}", "stop_lat": str(45 + line / 10), "stop_lon": str(5 + i / 10)}
        for line in range(40)
        for i in range(16)
    ]
    trips = [{"trip_id": f"t{n}", "route_id": "r", "service_id": f"d{n % 7}"} for n in range(5000)]
    calls = [
        {
            "trip_id": f"t{n}",
            "stop_id": f"s{n % 40}_{i}",
            "stop_sequence": str(i),
            "departure_time": str(n * 15 + i * 300),
        }
        for n in range(5000)
        for i in range(0, 16, 3 if n % 9 == 0 else 1)
    ]
    days = [{"service_id": f"d{n}", "date": f"2025010{n + 1}", "exception_type": "1"} for n in range(7)]
    routes = [{"route_id": "r", "route_type": "2"}]
    return {"stops": stops, "trips": trips, "stop_times": calls, "calendar_dates": days, "routes": routes}


def read_feed(path: str) -> Tables:
    with zipfile.ZipFile(path) as feed:
        return {
            Path(name).stem: list(csv.DictReader(io.StringIO(feed.read(name).decode("utf-8-sig"))))
            for name in feed.namelist()
        }


def copies(rows: list[dict[str, str]], times: int) -> Iterator[dict[str, str]]:
    for copy in range(times):
        for row in rows:
            yield {
                key: f"{value}-{copy}" if value and key.endswith(("_id", "stop_name", "parent_station")) else value
                for key, value in row.items()
            }


def write_feed(path: Path, tables: Tables, times: int) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as feed:
        for stem, rows in tables.items():
            with io.TextIOWrapper(feed.open(f"{stem}.txt", "w"), encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, list(rows[0]))
                writer.writeheader()
                writer.writerows(copies(rows, times))


def main() -> None:
    tables, date = (read_feed(sys.argv[1]), sys.argv[2]) if len(sys.argv) > 2 else (generated_feed(), "2025-01-01")
    cases: list[tuple[str, str, Callable[[Path, int], None] | None]] = [
        ("Import a feed with a day's timetable", "feed{}.zip", lambda path, times: write_feed(path, tables, times)),
        ("Load 5,000 nodes from JSON, write YAML", "corridors{}.json", write_corridors),
        ("Load that YAML, write it again", "corridors{}.yaml", None),
    ]
    print("| Case | CPU (s) | at 10× | Peak memory (MB) | at 10× |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for label, name, write in cases:
            results = []
            for times in (1, 10):
                path = Path(scratch, name.format(times))
                if write:
                    write(path, times)
                results.append(measure(path, date))
            (seconds, peak), (more_seconds, higher_peak) = results
            print(f"| {label} | {seconds:.2f} | {more_seconds:.2f} | {peak:.0f} | {higher_peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
