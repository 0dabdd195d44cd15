"""A cluster of two nodes in network namespaces, with every address that they touch traced. The last test ends it."""

import json
import os
import secrets
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress

import pandas as pd
import psutil
import pytest
import yaml

import podsim
from podsim.scenario.loader import load_scenario
from podsim.simulation.run import run_scenario
from tests.cluster.test_partition import chain, outcome
from tests.cluster.toy import SCENARIO
from tests.coordinator.assignment.oracle import random_instance, recount
from tests.parallel.isolation import addresses_in, namespace, require, started, traced, wait_until

HEAD, WORKER = "10.231.0.1", "10.231.0.2"

# Each worker notes where it is and which podsim it has, then waits for one on another node, so that both take part.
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

# It says when the run is well under way, and then holds it up.
BRAKE = """
import os, pathlib, time
from podsim.cluster.regions.model import RegionModel
from podsim.agents.carrier import Carrier

def supervise(model, tick, supervise=RegionModel.supervise):
    if tick == 700:
        pathlib.Path(os.environ["WITNESS_FOLDER"], "under way").touch()
    time.sleep(0.1 * (tick >= 700))
    supervise(model, tick)

RegionModel.supervise = supervise
"""

# The search and the MILP's rounds, on an instance that would otherwise be solved whole.
ASSIGN = """
from podsim.cli.app import main
from podsim.coordinator.assignment import best, solver

solver._AT_ONCE_ARCS = solver._TIGHT_ARCS = best.AT_ONCE_CHAIN_ARCS = 0
main()
"""


class Cluster:
    """The nodes have an empty folder where the `user`'s is, and scratch space that only they can see."""

    def __init__(self, folders, stack):
        self.user, self._logs, self.seen = (folders.mktemp(name) for name in ("user", "logs", "seen"))
        self._environment = os.environ | {"RAY_AUTH_TOKEN": secrets.token_hex(16), "WITNESS_FOLDER": str(self.seen)}
        self.hosts, self.nodes = {address: stack.enter_context(namespace()) for address in (HEAD, WORKER)}, {}
        self.hosts[HEAD].ip(f"link add wire type veth peer name wire netns {self.hosts[WORKER].pid}")
        for address, role in ((HEAD, "--head"), (WORKER, f"--address={HEAD}:6379")):
            self._start_node(address, role, stack)

    def _start_node(self, address, role, stack):
        host, log = self.hosts[address], self._logs / f"{address}.log"
        host.ip(f"addr add {address}/24 dev wire", "link set wire up")
        hide = 'mount -t tmpfs none "$0" && mount -t tmpfs none /mnt && exec "$@"'
        command = [*host.prefix, *traced(self._logs / f"{address}.trace"), "unshare", "--mount", "sh", "-c", hide]
        command += [self.user, sys.executable, "-m", "podsim.parallel.node", role, f"--node-ip-address={address}"]
        options = {"env": self._environment | {"PYTHONUNBUFFERED": "1"}, "stdout": stack.enter_context(log.open("w"))}
        self.nodes[address] = stack.enter_context(started([*command, "--num-cpus=1", "--temp-dir=/mnt"], **options))
        wait_until(lambda: "Ray runtime started" in log.read_text())

    @contextmanager
    def command(self, *words, on=WORKER, program=("-m", "podsim")):
        for mark in self.seen.iterdir():
            mark.unlink()
        trace = traced(self._logs / f"{secrets.token_hex(4)}.trace")
        command = [*self.hosts[on].prefix, *trace, sys.executable, *program, *words, "--address", f"{HEAD}:6379"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with started(command, env=self._environment, cwd=self.user, **pipes) as driver:
            yield driver
        touched = set().union(*map(addresses_in, self._logs.glob("*.trace")))
        assert {str(one) for one in touched if not (one.is_loopback or one.is_unspecified)} == {HEAD, WORKER}

    def output_of(self, *words, **options):
        with self.command(*words, **options) as driver:
            output, errors = driver.communicate(timeout=400)
        assert driver.returncode == 0, errors
        return output

    def unplug(self, address):
        """As in a power cut: nothing tells the other node."""
        self.hosts[address].ip("link set wire down")
        root = psutil.Process(self.nodes[address].pid)
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def assert_both_ran_the_podsim_that_was_sent(self):
        assert [path.read_text()[:5] for path in self.seen.iterdir()] == ["/mnt/"] * 2


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    require("strace")
    with ExitStack() as stack:
        cluster = Cluster(tmp_path_factory, stack)
        files = {"witness.py": WITNESS, "brake.py": BRAKE, "line.yaml": SCENARIO}
        for name, text in (files | {"chain.yaml": yaml.safe_dump(chain(comms={"v2v": {"loss": 0.1}}))}).items():
            (cluster.user / name).write_text(text)
        yield cluster


def test_a_sweep_runs_on_two_nodes_that_cannot_see_the_users_files(cluster):
    options = ["--seeds", 4, "--workers", 2, "--keep-runs", "--out", "sweep"]
    cluster.output_of("sweep", "line.yaml", "--set", "agents.carrier=witness:Carrier", *options)
    cluster.assert_both_ran_the_podsim_that_was_sent()
    runs = pd.read_parquet(cluster.user / "sweep" / "results.parquet")
    for seed, key, lost in runs[["seed", "run", "messages.v2v.lost"]].itertuples(index=False):
        here = run_scenario(load_scenario(cluster.user / "line.yaml", [f"seed={seed}"]))
        assert lost == here["messages"]["v2v"]["lost"] > 0
        assert (cluster.user / "sweep" / "runs" / key / "trajectories.parquet").is_file()


def test_a_run_on_two_nodes_gives_the_tables_of_one_process(cluster, tmp_path):
    cluster.output_of("run", "chain.yaml", "--set", "agents.carrier=witness:Carrier", "--no-report", "--out", "run")
    cluster.assert_both_ran_the_podsim_that_was_sent()
    podsim.run(cluster.user / "chain.yaml", tmp_path / "here", report=False)
    assert outcome(cluster.user / "run") == outcome(tmp_path / "here")


def test_a_plan_from_two_nodes_is_that_of_one_process(cluster, monkeypatch):
    instance = random_instance(1, stations=5, carriers=3, requests=30, horizon=30)
    (cluster.user / "instance.json").write_text(json.dumps(instance))
    for name in ("solver._AT_ONCE_ARCS", "solver._TIGHT_ARCS", "best.AT_ONCE_CHAIN_ARCS"):
        monkeypatch.setattr(f"podsim.coordinator.assignment.{name}", 0)
    here = podsim.assign(podsim.load_instance(instance))
    plan = json.loads(cluster.output_of("assign", "instance.json", "--json", program=("-c", ASSIGN)))
    assert plan == here.as_dict() and here.rounds and recount(instance, plan)[0] > 0


def test_a_node_that_dies_ends_the_run_with_what_was_recorded(cluster, tmp_path):
    words = ["run", "chain.yaml", "--set", "agents.carrier=brake:Carrier", "--no-report", "--out", "cut"]
    with cluster.command(*words, on=HEAD) as driver:
        wait_until((cluster.seen / "under way").exists, 400)
        cluster.unplug(WORKER)
        _, errors = driver.communicate(timeout=400)
    assert driver.returncode == 1 and "Traceback" not in errors
    assert "lost" in errors and WORKER in errors and "What was recorded until then is in cut" in errors
    podsim.run(cluster.user / "chain.yaml", tmp_path / "here", report=False)
    (summary, cut), (_, whole) = outcome(cluster.user / "cut"), outcome(tmp_path / "here")
    rows = cut["trajectories.parquet"]
    assert WORKER in summary["error"] and 50 < summary["simulated_time"] < 70
    assert rows.num_rows > 100 and rows == whole["trajectories.parquet"].slice(0, rows.num_rows)
