import os
import signal
import socket
import subprocess
import sys

import pytest

from podsim.errors import InputError, RunError
from podsim.parallel.pool import task_pool
from podsim.parallel.session import ray_session


@pytest.fixture(scope="module")
def ray():
    environment, on_terminate = dict(os.environ), signal.getsignal(signal.SIGTERM)
    with ray_session(2) as ray:
        yield ray
    assert not ray.is_initialized()
    assert {name for name in os.environ if name.startswith("RAY_AUTH")} <= set(environment)
    assert signal.getsignal(signal.SIGTERM) == on_terminate


def test_one_worker_needs_no_ray():
    code = """
import sys
from podsim.parallel.pool import task_pool
with task_pool(1) as pool:
    print(pool.map(abs, [-1, 2]), "ray" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[1, 2] False\n"


@pytest.mark.parametrize("address", ["head", "head:port", "http://head:8265", ":6379", "head:99999", "[::1"])
def test_a_malformed_address_is_bad_input(address):
    with pytest.raises(InputError, match="HOST:PORT"), task_pool(1, address):
        pass


def test_an_address_where_nothing_listens_fails_at_once():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(RunError, match="no Ray cluster answers"), task_pool(1, address):
            pass


def test_results_come_in_order_from_workers_with_one_thread(ray):
    with task_pool(2) as pool:
        results = pool.map(lambda n: (n * n, os.getpid(), os.environ["NUMBA_NUM_THREADS"]), range(20))
    squares, pids, threads = zip(*results, strict=True)
    assert squares == tuple(n * n for n in range(20))
    assert os.getpid() not in pids
    assert set(threads) == {"1"}
    assert ray.is_initialized(), "an inner session must leave the outer one open"


def test_an_address_must_be_that_of_the_cluster_already_connected(ray):
    own = ray.get_runtime_context().gcs_address
    for address in (own, own.replace("127.0.0.1", "localhost"), "auto"):
        with ray_session(1, address) as same:
            assert same is ray
    with pytest.raises(InputError, match=f"connected to the Ray cluster at {own}"), task_pool(1, "127.0.0.1:1"):
        pass


def test_an_exception_arrives_as_it_was_raised(ray):
    def refuse(item):
        raise InputError(f"no {item}")

    with task_pool(2) as pool, pytest.raises(InputError, match=r"^no 1$"):
        pool.map(refuse, [1])


def test_a_pool_inside_a_task_does_not_starve_a_full_cluster(ray):
    def nested(_):
        with task_pool(2) as inner:
            return inner.map(lambda _: os.getpid(), range(3)) == [os.getpid()] * 3

    with task_pool(2) as pool:
        assert pool.map(nested, range(4)) == [True] * 4


def test_the_task_of_a_killed_worker_is_tried_again(ray, tmp_path):
    def die_once(item):
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return item

    with task_pool(2) as pool:
        assert pool.map(die_once, [7]) == [7]


def test_the_cluster_wants_its_token(ray):
    address = ray.get_runtime_context().gcs_address
    assert address.startswith("127.0.0.1:")
    command = [
        sys.executable,
        "-c",
        f"from podsim.parallel.session import ray_session\nwith ray_session(1, '{address}'): pass",
    ]
    stranger = subprocess.run(
        command, env=os.environ | {"RAY_AUTH_TOKEN": "another"}, capture_output=True, text=True, check=False
    )
    assert "its token is missing or wrong" in stranger.stderr
