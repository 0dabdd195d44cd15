import pytest

from podsim.parallel.session import ray_session
from tests.cluster.toy import ON_DEMAND, SCENARIO


@pytest.fixture(scope="module")
def ray():
    """One cluster for a module's sweeps, which would each start their own."""
    with ray_session(2) as ray:
        yield ray


@pytest.fixture
def scenario_file(tmp_path):
    (tmp_path / "line.yaml").write_text(SCENARIO)
    return tmp_path / "line.yaml"


@pytest.fixture
def on_demand_file(tmp_path):
    (tmp_path / "pods.yaml").write_text(ON_DEMAND)
    return tmp_path / "pods.yaml"
