"""Real sweeps in network namespaces that the tests make, with every address that they touch traced."""

import os
import subprocess
import sys
from ipaddress import ip_address

from tests.parallel.isolation import addresses_in, namespace, require, started, traced

HEAD, WORKER = "10.231.0.1", "10.231.0.2"
PODSIM = [sys.executable, "-m", "podsim"]


def test_a_local_sweep_touches_only_loopback_and_not_the_users_home(scenario_file, tmp_path):
    require("strace")
    (home := tmp_path / "home").mkdir()
    sweep = [*PODSIM, "sweep", scenario_file, "--seeds", 2, "--workers", 2, "--out", tmp_path / "out"]
    with namespace() as alone:
        # An address and a default route that lead nowhere, so that Ray has something other than loopback to choose.
        alone.ip("link add out type veth peer name end", f"addr add {HEAD}/24 dev out", "link set out up")
        alone.ip("link set end up", f"route add default via {WORKER}")
        command = [*alone.prefix, *traced(tmp_path / "trace"), *sweep]
        with started(command, env=os.environ | {"HOME": str(home)}) as driver:
            assert driver.wait(timeout=300) == 0
    touched = addresses_in(tmp_path / "trace")
    assert touched
    assert {address for address in touched if not address.is_loopback} == set()
    assert list(home.iterdir()) == []


def test_the_trace_would_show_another_address(tmp_path):
    require("strace")
    probe = f"import socket; socket.socket().connect_ex(('{WORKER}', 80))"
    with namespace() as alone:
        subprocess.run([*alone.prefix, *traced(tmp_path / "trace"), sys.executable, "-c", probe], check=True)
    assert ip_address(WORKER) in addresses_in(tmp_path / "trace")
