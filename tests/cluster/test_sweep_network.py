"""Real sweeps in network namespaces that the tests make, with every address that they touch traced."""

import os
import secrets
import subprocess
import sys
from contextlib import ExitStack
from ipaddress import ip_address

import pandas as pd

from podsim.scenario.loader import load_scenario
from podsim.simulation.run import run_scenario
from tests.parallel.isolation import addresses_in, namespace, require, started, traced, wait_until

HEAD, WORKER = "10.231.0.1", "10.231.0.2"
PODSIM = [sys.executable, "-m", "podsim"]

# Each run notes where it is and which podsim it has, then waits for a run on another node, so that both take part.
WITNESS = """
import os, pathlib, time, podsim
from podsim.agents.carrier import Carrier

if "RAY_JOB_ID" in os.environ:
    seen = pathlib.Path(os.environ["WITNESS_FOLDER"])
    (seen / str(os.stat("/proc/self/ns/net").st_ino)).write_text(podsim.__file__)
    deadline = time.time() + 90
    while len(list(seen.iterdir())) < 2 and time.time() < deadline:
        time.sleep(0.1)
"""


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


def test_a_sweep_runs_on_two_nodes_that_cannot_see_the_users_files(scenario_file, tmp_path, tmp_path_factory):
    require("strace")
    outside, seen = tmp_path_factory.mktemp("nodes"), tmp_path_factory.mktemp("seen")
    (tmp_path / "witness.py").write_text(WITNESS)
    environment = os.environ | {"RAY_AUTH_TOKEN": secrets.token_hex(16), "WITNESS_FOLDER": str(seen)}
    # A node has an empty folder where the user's is, and scratch space that only it can see.
    private = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && mount -t tmpfs none /mnt && exec "$@"']

    with namespace() as first, namespace() as second, ExitStack() as nodes:
        first.ip(f"link add wire type veth peer name wire netns {second.pid}")
        for host, address, role in ((first, HEAD, "--head"), (second, WORKER, f"--address={HEAD}:6379")):
            host.ip(f"addr add {address}/24 dev wire", "link set wire up")
            node = [sys.executable, "-m", "podsim.parallel.node", role, f"--node-ip-address={address}", "--num-cpus=1"]
            command = [*host.prefix, *traced(outside / address), *private, tmp_path, *node, "--temp-dir=/mnt"]
            log = outside / f"{address}.log"
            output = nodes.enter_context(log.open("w"))
            nodes.enter_context(started(command, env=environment | {"PYTHONUNBUFFERED": "1"}, stdout=output))
            wait_until(lambda log=log: "Ray runtime started" in log.read_text())

        sweep = [*PODSIM, "sweep", scenario_file, "--set", "agents.carrier=witness:Carrier", "--seeds", 4]
        sweep += ["--address", f"{HEAD}:6379", "--workers", 2, "--keep-runs", "--out", "out"]
        with started([*second.prefix, *traced(outside / "driver"), *sweep], env=environment, cwd=tmp_path) as driver:
            assert driver.wait(timeout=400) == 0

    sources = [path.read_text() for path in seen.iterdir()]
    assert len(sources) == 2
    assert all(source.startswith("/mnt/") for source in sources), "each node ran the podsim that was sent to it"
    runs = pd.read_parquet(tmp_path / "out" / "results.parquet")
    for seed, key, lost in runs[["seed", "run", "messages.v2v.lost"]].itertuples(index=False):
        here = run_scenario(load_scenario(scenario_file, [f"seed={seed}"]))
        assert lost == here["messages"]["v2v"]["lost"] > 0
        assert (tmp_path / "out" / "runs" / key / "trajectories.parquet").is_file()
    touched = set().union(*(addresses_in(outside / name) for name in (HEAD, WORKER, "driver")))
    assert {str(a) for a in touched if not (a.is_loopback or a.is_unspecified)} == {HEAD, WORKER}
