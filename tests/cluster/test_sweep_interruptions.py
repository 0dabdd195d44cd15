"""The command, with real signals. Seeds 1 and 2 finish at once; later ones wait until the test opens the gate."""

import json
import os
import signal
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import psutil

from tests.parallel.isolation import running, started, wait_until

ROOT = Path(__file__).parents[2]


def starts(folder):
    lines = (folder / "started").read_text().splitlines() if (folder / "started").exists() else []
    return [tuple(map(int, line.split())) for line in lines]


@contextmanager
def sweeping(scenario_file):
    folder = scenario_file.parent
    command = [sys.executable, "-m", "tests.cluster.toy", "sweep", scenario_file, "--seeds", 5, "--workers", 2]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    environment = os.environ | {"TOY_FOLDER": str(folder)}
    with started([*command, "--json", "--out", folder / "out"], cwd=ROOT, env=environment, **pipes) as driver:
        yield driver


def family_once_started(driver, folder, count):
    wait_until(lambda: len(starts(folder)) >= count or driver.poll() is not None)
    assert driver.poll() is None, driver.stderr.read()
    return psutil.Process(driver.pid).children(recursive=True)


def test_a_sweep_survives_a_killed_driver_then_ctrl_c_then_a_killed_worker(scenario_file, tmp_path):
    with sweeping(scenario_file) as driver:
        family = family_once_started(driver, tmp_path, 4)
        scratch = next(word for member in family for word in member.cmdline() if word.startswith("--temp_dir="))
        driver.kill()
        wait_until(lambda: not running(family), seconds=30)
    assert not Path(scratch.removeprefix("--temp_dir=")).exists()
    assert len(list(tmp_path.glob("out/finished/*.json"))) == 2

    with sweeping(scenario_file) as driver:
        family = family_once_started(driver, tmp_path, 6)
        os.killpg(driver.pid, signal.SIGINT)  # as a terminal does
        _, errors = driver.communicate(timeout=120)
    assert (driver.returncode, running(family)) == (130, [])
    assert "2 runs are kept" in errors
    assert "Traceback" not in errors
    assert list(pd.read_csv(tmp_path / "out" / "results.csv")["status"]) == ["ok"] * 2 + ["pending"] * 3

    with sweeping(scenario_file) as driver:
        family_once_started(driver, tmp_path, 8)
        victim_seed, victim = starts(tmp_path)[-1]
        os.kill(victim, signal.SIGKILL)
        family = family_once_started(driver, tmp_path, 9)
        (tmp_path / "gate").touch()
        output, _ = driver.communicate(timeout=120)
    assert (driver.returncode, running(family)) == (0, [])
    assert json.loads(output).items() >= {"runs": 5, "ok": 5, "failed": 0, "reused": 2}.items()
    assert list(pd.read_parquet(tmp_path / "out" / "results.parquet")["seed"]) == [1, 2, 3, 4, 5]
    assert Counter(seed for seed, _ in starts(tmp_path)) == {1: 1, 2: 1, 3: 3, 4: 3, 5: 1} | {victim_seed: 4}


def test_a_mistyped_key_is_refused_before_anything_starts(podsim_cli, scenario_file, tmp_path):
    result = podsim_cli("sweep", scenario_file, "--vary", "comms.v2v.dealy=0,1", "--out", "out")
    assert (result.returncode, result.stdout) == (2, "")
    assert "did you mean 'delay'?" in result.stderr
    assert not (tmp_path / "out").exists()


def test_sigterm_ends_a_sweep_in_good_order(scenario_file, tmp_path):
    with sweeping(scenario_file) as driver:
        family = family_once_started(driver, tmp_path, 4)
        os.killpg(driver.pid, signal.SIGTERM)  # as a batch system does
        _, errors = driver.communicate(timeout=120)
    assert (driver.returncode, running(family)) == (-signal.SIGTERM, [])
    assert [line for line in errors.splitlines() if "runs done" not in line] == [
        "podsim: interrupted; 2 runs are kept, and the same command resumes"
    ]
    assert [path.name for path in (tmp_path / "out").rglob(".*")] == [".podsim.json"]
