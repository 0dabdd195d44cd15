"""The wheel, used from outside the checkout. Its dependencies are those of this environment."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(command, cwd=ROOT, check=True)
    (built,) = folder.glob("*.whl")
    return built


@pytest.fixture(scope="module")
def site(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    options = ["--quiet", "--no-deps", "--no-index", "--no-compile", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, "--target", folder, wheel], check=True)
    lend_compiled_kernels(folder)
    return folder


def lend_compiled_kernels(site):
    """Saves compiling them again. Numba trusts a cache only if its source file has the same time stamp."""
    for source in (ROOT / "podsim").rglob("*.py"):
        shutil.copystat(source, site / source.relative_to(ROOT))
    for compiled in (ROOT / "podsim").rglob("*.nb[ic]"):
        copy = site / compiled.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(compiled, copy)


@pytest.fixture
def installed(site, tmp_path):
    """Runs a command with the installed podsim ahead of the checkout's, and returns what it prints."""

    def run(*command):
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def sources_in(folder):
    files = [path for path in (ROOT / folder).rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    return {path.relative_to(ROOT).as_posix() for path in files if not path.name.startswith(".")}


def test_the_wheel_holds_the_package_and_its_data_and_nothing_else(wheel):
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert held == sources_in("podsim") | {f"podsim/{name}" for name in sources_in("scenarios")}
    data = ["scenarios/demo.yaml", "report/assets/page.html", "scenario/starter.yaml", "learning/policy.json"]
    assert held >= {f"podsim/{name}" for name in data}


def test_the_installed_podsim_uses_its_own_files(installed, site):
    script = "from podsim.scenario.bundled import bundled; print(bundled('demo.yaml'))"
    assert Path(installed(sys.executable, "-c", script).strip()) == site.resolve() / "podsim/scenarios/demo.yaml"


def test_the_demo_runs(installed, site, tmp_path):
    summary = json.loads(installed(site / "bin" / "podsim", "demo", "--json"))
    assert summary["pods"]["delivered"] > 0
    assert summary["safety"]["violations"] == 0
    assert 'id="map"' in (tmp_path / "podsim-demo" / "report.html").read_text(encoding="utf-8")


def test_the_starter_is_written(installed, site, tmp_path):
    installed(site / "bin" / "podsim", "new", "mine.yaml")
    assert (tmp_path / "mine.yaml").read_bytes() == (ROOT / "podsim/scenario/starter.yaml").read_bytes()
