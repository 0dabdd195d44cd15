"""Each limit under a cap of 4 GB: `python -m benchmarks.limits [CASE ...]`.

The largest input within a limit must load, or run, and one past it must be refused with one message. It takes 20
minutes or more, and needs Linux.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measuring import peak_memory, require
from podsim.inputs import limits
from podsim.memory import PORTION

NETWORK = {
    "nodes": [{"id": "A", "platforms": 2}, {"id": "B", "platforms": 2}],
    "tracks": [{"from": "A", "to": "B", "length": 3000}],
}
SERVICE = {"id": "p", "stops": ["A", "B"], "every": 60}
ON_DEMAND = {"fleet": {"carriers": 1}, "control": {"strategy": "greedy"}, "step": 1}
RUN = ("run", "s.json", "--out", "run", "--no-report")
CHECK = ("check", "s.json")


def scenario(**keys: Any) -> None:
    Path("s.json").write_text(json.dumps({"network": NETWORK, "duration": 30, **keys}))


def lines(name: str, *parts: Iterable[str]) -> None:
    with open(name, "w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in chain(*parts))


def line_of(stations: int) -> dict[str, Any]:
    return {
        "nodes": [{"id": f"s{i}", "platforms": 2} for i in range(stations)],
        "tracks": [{"from": f"s{i}", "to": f"s{i + 1}", "length": 3000} for i in range(stations - 1)],
    }


def requests(count: int, ready: str = "{}") -> None:
    lines("t.csv", ["from,to,ready"], (f"A,B,{ready.format(i)}" for i in range(count)))
    scenario(**ON_DEMAND, demand={"requests": "t.csv"})


def trace(rows: int, others: str = "") -> None:
    heading = "delay" + "".join(f",c{i}" for i in range(others.count(",")))
    lines("t.csv", [heading], (f"0.{i:07d}{others}" for i in range(rows)))
    scenario(comms={"v2v": {"trace": "t.csv"}})


def text(megabytes: int) -> None:
    """One letter beyond the first plane makes Python keep four bytes for each."""
    trace(megabytes * 1000 - 1, "," + "x" * 985 + "🚆")


def matrix(flows: int) -> None:
    names = [f"s{i}" for i in range(1001)]
    cells = (
        [f"0.{i * 1001 + j + 1:07d}" if i * 1001 + j < flows else "0" for j in range(1001)] for i in range(len(names))
    )
    lines("t.csv", ["," + ",".join(names)], (",".join([name, *row]) for name, row in zip(names, cells, strict=True)))
    scenario(**ON_DEMAND, network=line_of(len(names)), demand={"od": "t.csv", "until": 1})


def workbook(megabytes: int) -> None:
    import openpyxl

    openpyxl.Workbook().save("empty.xlsx")
    sheet, rest = "xl/worksheets/sheet1.xml", "<c><v>12.25</v></c>" * 49
    with zipfile.ZipFile("empty.xlsx") as empty, zipfile.ZipFile("t.xlsx", "w") as book:
        for name in set(empty.namelist()) - {sheet}:
            book.writestr(name, empty.read(name))
        head = "".join(
            f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in ["delay", *map("c{}".format, range(49))]
        )
        row = f"<row><c><v>0.125</v></c>{rest}</row>"
        rows = row * ((megabytes * limits.MEGABYTE - 50_000) // len(row))
        space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
        book.writestr(sheet, f'<worksheet xmlns="{space}"><sheetData><row>{head}</row>{rows}</sheetData></worksheet>')
    scenario(comms={"v2v": {"trace": "t.xlsx"}})


def entries(count: int, last: str = "v2v") -> None:
    head = ["network:", "  nodes: [{id: A}, {id: B}]", "  tracks: [{from: A, to: B, length: 1}]", "events:"]
    events = (f"  - at: {i}\n    type: outage\n    channel: v2i\n    duration: 1" for i in range(count - 6))
    lines("s.json", head, events, [f"  - {{at: 0, type: outage, channel: {last}}}"])


def values(count: int) -> None:
    scenario(comms={"v2v": {"trace": {"interval": 1, "delays": [i / 10**7 for i in range(count - 30)]}}})


def pods(count: int) -> None:
    demand = {"rate": count / 10, "until": 36_000, "max_wait": 1, "notice": 0}
    scenario(**ON_DEMAND, demand=demand, duration=36_000, record={"every": 0})


def carriers(count: int) -> None:
    nodes = [{"id": name, "platforms": 100_000} for name in "AB"]
    scenario(**ON_DEMAND | {"fleet": {"carriers": count}}, network=NETWORK | {"nodes": nodes}, demand={"rate": 1})


def in_flight(steps: int) -> None:
    """A hundred vehicles, whose messages all stay on their way."""
    network = NETWORK | {"tracks": [{"from": "A", "to": "B", "length": 1e7}]}
    radio = {"v2v": {"delay": steps / 10}}
    services = [SERVICE | {"count": 100, "every": 20}]
    scenario(network=network, services=services, comms=radio, duration=steps / 10, record={"every": 0})


class Case(NamedTuple):
    write: Callable[[int], None]
    within: int
    past: int
    command: tuple[str, ...] = CHECK
    status: int = 0  # within the limit


def at(limit: limits.MemoryLimit) -> tuple[int, int]:
    return limit.in_a_portion, limit.in_a_portion + 1


CASES = {
    "requests": Case(requests, *at(limits.SCENARIO_ROWS), RUN),
    "5 million requests": Case(requests, 1, 5_000_000),
    "faulty cells": Case(lambda count: requests(count, "x{}"), *at(limits.SCENARIO_ROWS), status=2),
    "faulty requests": Case(lambda count: requests(count, "-1{}"), *at(limits.SCENARIO_ROWS), status=2),
    "rows": Case(trace, *at(limits.TABLE_ROWS)),
    "cells": Case(lambda count: trace(count // 100 - 1, ",1.5" * 99), 30_000_000, 30_000_100),
    "text": Case(text, *at(limits.TEXT_MEGABYTES)),
    "flows": Case(matrix, *at(limits.FLOWS)),
    "workbook": Case(workbook, *at(limits.WORKBOOK_MEGABYTES)),
    "entries": Case(entries, 1_200_000, 1_200_010),
    "faulty entry": Case(lambda count: entries(count, "radio"), 1_200_000, 1_200_010, status=2),
    "values": Case(values, limits.VALUES.in_a_portion, limits.VALUES.in_a_portion + 100),
    "vehicles": Case(lambda count: scenario(services=[SERVICE | {"count": count}]), 1_000_000, 1_000_001, RUN),
    "carriers": Case(carriers, 150_000, 165_000, RUN),
    "pods": Case(pods, 1_990_000, 2_010_000, RUN),
    "nodes": Case(
        lambda count: scenario(network=line_of(count), services=[{"id": "p", "stops": ["s0", "s1"]}]),
        399_000, 401_000, RUN,
    ),
    "reaction": Case(
        lambda steps: scenario(services=[SERVICE | {"count": 100}], signalling={"reaction": steps / 10}),
        2_490_000, 2_510_000, RUN,
    ),
    "messages": Case(in_flight, 96_000, 98_000, RUN),
}  # fmt: skip


def capped(command: tuple[str, ...]) -> tuple[int, str, resource.struct_rusage]:
    with tempfile.TemporaryFile("w+") as errors:
        limited = ["sh", "-c", f'ulimit -v {PORTION // 1024} && exec "$@"', "sh"]
        child = subprocess.Popen(
            [*limited, sys.executable, "-m", "podsim", *command], stdout=subprocess.DEVNULL, stderr=errors
        )
        _, status, usage = os.wait4(child.pid, 0)
        errors.seek(0)
        return os.waitstatus_to_exitcode(status), errors.read(), usage


def write_apart(case: Case, size: int) -> None:
    """In a process of its own, since a child's peak memory counts from its parent's."""
    if (child := os.fork()) == 0:
        case.write(size)
        os._exit(0)
    require(os.waitpid(child, 0)[1] == 0, "the input could not be written")


def main(names: list[str]) -> None:
    print("| Case | Within | CPU (s) | Peak (MB) | Past | Refused in (s) |\n|---|---|---|---|---|---|")
    for name in names or CASES:
        case = CASES[name]
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            write_apart(case, case.within)
            status, message, used = capped(case.command)
            require(status == case.status and "the limit" not in message, f"{name}, within the limit: {message[-500:]}")
            write_apart(case, case.past)
            status, message, refusal = capped(case.command)
            refused = status == 2 and "the limit" in message and message.count("\n") == 1
            require(refused, f"{name}, past the limit: {message[-500:]}")
        within = f"{case.within:,} | {used.ru_utime + used.ru_stime:.0f} | {peak_memory(used) / 1e6:,.0f}"
        print(f"| {name} | {within} | {case.past:,} | {refusal.ru_utime + refusal.ru_stime:.1f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
