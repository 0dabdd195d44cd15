import pytest

from tests.cosim.programs import free_port


@pytest.fixture
def port():
    return free_port()


@pytest.fixture(autouse=True)
def _no_keys(monkeypatch):
    monkeypatch.delenv("PODSIM_KEYS", raising=False)
