import re
import tomllib
from pathlib import Path

import pytest

from podsim.errors import RunError
from podsim.parallel.local import local_cluster
from podsim.parallel.release import PRIVATE_NAMES, RELEASE, import_ray
from podsim.parallel.settings import DRIVER_ENVIRONMENT, environment

ROOT = Path(__file__).parents[2]


@pytest.fixture
def ray(monkeypatch):
    with environment(DRIVER_ENVIRONMENT):
        ray = import_ray()
    monkeypatch.setattr(ray, "init", lambda *words, **options: pytest.fail("Ray was started"))
    return ray


def test_a_newer_ray_is_not_started(ray, monkeypatch):
    monkeypatch.setattr(ray, "__version__", "2.610.0")
    with pytest.raises(RunError, match=f"Ray 2.610.0 was not started.*ray=={RELEASE}"), local_cluster(1):
        pass


def test_a_ray_without_one_of_the_names_is_not_started(ray, monkeypatch):
    monkeypatch.delattr("ray._private.node.Node.start_api_server")
    with pytest.raises(RunError, match=r"lacks .*start_api_server"), local_cluster(1):
        pass


def test_the_package_asks_for_that_release():
    major, minor = RELEASE.split(".")
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert f"ray>={RELEASE},<{major}.{int(minor) + 1}" in needs


def test_every_private_name_in_the_source_is_guarded():
    sources = [path.read_text() for path in (ROOT / "podsim").rglob("*.py") if path.name != "release.py"]
    used = {name for source in sources for name in re.findall(r"\bray\._[\w.]+", source.replace(" import ", "."))}
    guarded = [name.replace(":", ".") for name in PRIVATE_NAMES]
    assert len(used) > 5
    assert [name for name in used if not any(known.startswith(name) for known in guarded)] == []
