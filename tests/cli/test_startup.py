import json
import subprocess
import sys

import podsim
from podsim.cli.startup import announce_compiling
from tests.building import convoy


def imported_by(tmp_path, *words):
    command = [sys.executable, "-X", "importtime", "-m", "podsim", *words]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_imports_nothing_heavy(tmp_path):
    assert not imported_by(tmp_path, "--help") & {"numpy", "numba", "mesa", "ray", "pandas", "podsim.scenario.schema"}


def test_a_timetabled_run_needs_neither_ray_nor_the_solver(tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(convoy(duration=60)))
    assert not imported_by(tmp_path, "run", "s.json", "--no-report") & {"ray", "pyomo", "ortools", "plotly", "jax"}


def test_postponed_modules_still_work():
    program = """
from podsim.cli.startup import import_lightly
import_lightly()
import mesa, pandas
frame = mesa.DataCollector(model_reporters={"one": lambda model: 1}).get_model_vars_dataframe()
assert isinstance(frame, pandas.DataFrame)
assert mesa.experimental.continuous_space.ContinuousSpace
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_the_version_is_shown(podsim_cli):
    assert podsim_cli("--version").stdout == f"podsim {podsim.__version__}\n"


def test_a_study_is_pointed_to_sweep(podsim_cli, tmp_path):
    (tmp_path / "study.yaml").write_text("scenario: line.yaml\nseeds: 3\n")
    done = podsim_cli("run", "study.yaml")
    assert (done.returncode, done.stderr) == (2, "podsim: study.yaml: is a study; run it with `podsim sweep`\n")


def test_compiling_is_announced_once_also_in_a_log(monkeypatch, capsys):
    listeners = []
    monkeypatch.setattr("numba.core.event.register", lambda _, listener: listeners.append(listener))
    announce_compiling()
    for _ in range(2):
        listeners[0].on_start(None)
    assert capsys.readouterr().err.count("Compiling the simulator") == 1
