from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from threading import Barrier

import msgpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from podsim.comms.transport import bus
from podsim.comms.transport.mesh import Mesh
from podsim.comms.transport.wire import freeze, portable, seal, thaw, unseal
from podsim.errors import RunError

PLAIN = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**63) | st.floats(allow_nan=False) | st.text() | st.binary(),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(), inner, max_size=4),
    max_leaves=12,
)


@given(st.dictionaries(st.text(), PLAIN, max_size=3))
def test_an_envelope_crosses_the_bus_unchanged(parts):
    assert bus.carry(parts) == parts


def test_a_large_batch_crosses_the_bus_unchanged():
    batch = np.random.default_rng(1).bytes(200_000)
    assert bus.carry({"beacon": memoryview(batch), "letters": [1]}) == {"beacon": batch, "letters": [1]}


@given(st.binary(max_size=60), st.integers(0, 40), st.integers(0, 255))
def test_garbage_is_an_error_of_the_run_and_never_a_crash(noise, place, byte):
    damaged = bytearray(seal({"letters": [[1, 2, 3, {"kind": "join"}]], "beacon": b"\0" * 16}))
    damaged[place] = byte
    for envelope in (noise, damaged, damaged[:place]):
        with suppress(RunError):
            assert isinstance(unseal(envelope), dict)


def test_another_version_is_refused():
    with pytest.raises(RunError, match="version 2"):
        unseal(msgpack.packb([2, {}]))


@portable
@dataclass
class Job:
    stops: tuple


def test_an_agents_state_keeps_its_types_and_refuses_others():
    state = {(1, 2): [Job(("A", "B")), {3}], "left": 1.5}
    assert thaw(freeze(state)) == state
    with pytest.raises(RunError, match="cannot move to another process"):
        freeze({"file": object()})


@pytest.mark.parametrize("host", [None, "127.0.0.1"])
def test_the_mesh_delivers_every_round_to_every_process(host):
    meshes = [Mesh(process, patience=60, host=host) for process in range(3)]

    def talk(process):
        with closing(meshes[process]) as mesh:
            mesh.connect([other.contact for other in meshes])
            heard = [mesh.exchange([{"says": [n, process, to]} for to in range(3)]) for n in range(50)]
            finished.wait()
        return heard

    finished = Barrier(3)
    with ThreadPoolExecutor(3) as threads:
        for process, heard in enumerate(threads.map(talk, range(3))):
            assert heard == [[{"says": [n, sender, process]} for sender in range(3)] for n in range(50)]


@pytest.mark.parametrize("introduced", [True, False])
def test_a_process_is_heard_only_if_its_key_is_one_of_the_runs(introduced):
    with ExitStack() as stack:
        meshes = (Mesh(process, 60 if introduced else 0.5, "127.0.0.1") for process in (0, 1, 1))
        first, second, other = (stack.enter_context(closing(mesh)) for mesh in meshes)
        first.connect([first.contact, second.contact])
        second.connect([first.contact, second.contact])
        sender = second if introduced else other
        if not introduced:
            other.connect([first.contact, other.contact])  # it has the address, the token and the public key
        with ThreadPoolExecutor(2) as threads:
            heard, _ = (threads.submit(mesh.exchange, [{"says": 1}] * 2) for mesh in (first, sender))
        assert (heard.exception() is None) == introduced


def test_a_silent_process_is_an_error():
    with closing(Mesh(0, patience=0.05)) as mesh, closing(Mesh(1)) as silent:
        mesh.connect([mesh.contact, silent.contact])
        with pytest.raises(RunError, match="worker 2 has been silent"):
            mesh.exchange([{}, {}])
