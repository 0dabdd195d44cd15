"""What the benchmarks share: timing a command, choosing the parts to run, and printing Markdown tables."""

import argparse
import json
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import psutil

Result = TypeVar("Result")
_SAMPLING_PERIOD = 0.25


class Measured(NamedTuple):
    output: str
    seconds: float
    cpu_seconds: float
    peak_memory: int  # bytes, summed over all its processes

    def json(self) -> dict[str, Any]:
        return json.loads(self.output)


def peak_memory(usage: resource.struct_rusage) -> int:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def measure(*command: object, environment: Mapping[str, str] | None = None) -> Measured:
    """Runs a command to its end. If it fails, so does the benchmark."""
    words, ended, samples = list(map(str, command)), threading.Event(), [0]

    def sample_memory(root: psutil.Process) -> None:
        while not ended.wait(_SAMPLING_PERIOD):
            with suppress(psutil.Error):
                samples.append(sum(one.memory_info().rss for one in [root, *root.children(recursive=True)]))

    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        with subprocess.Popen(words, stdout=output, stderr=errors, env={**os.environ, **(environment or {})}) as child:
            threading.Thread(target=sample_memory, args=[psutil.Process(child.pid)], daemon=True).start()
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - began
            ended.set()
        output.seek(0)
        errors.seek(0)
        require(status == 0, f"`{' '.join(words)}` failed:\n{errors.read()[-2000:]}")
        return Measured(output.read(), seconds, usage.ru_utime + usage.ru_stime, max(peak_memory(usage), *samples))


def podsim(*words: object, environment: Mapping[str, str] | None = None) -> Measured:
    return measure(sys.executable, "-m", "podsim", *words, environment=environment)


def podsim_run(scenario: dict[str, Any], *options: object) -> Measured:
    """`podsim run`, whose output is the summary. A run that is unsafe or stuck fails."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "scenario.json")
        file.write_text(json.dumps(scenario))
        return podsim("run", file, "--out", Path(scratch, "run"), "--json", "--no-report", "--strict", *options)


def in_fresh_process(function: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise RuntimeError(complaint)


def option_parser(description: str | None, parts: Iterable[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts), help="the parts to run")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it works; no use as figures")
    return parser


def print_heading(*columns: str) -> None:
    print()
    print_row(*columns)
    print("|---" * len(columns) + "|", flush=True)


def print_row(*cells: object) -> None:
    print("|", " | ".join(f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells), "|", flush=True)
