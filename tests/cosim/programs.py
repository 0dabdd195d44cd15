"""Outside programs of the tests' own, on loopback."""

import socket
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import msgpack
import pyarrow.parquet as pq
import zmq

EXAMPLES = Path(__file__).parents[2] / "examples" / "cosim"
PYTHON_EXAMPLE = [sys.executable, EXAMPLES / "program.py"]
HELLO = {"type": "hello", "version": 1, "roles": ["follower", "strategy"]}
SILENCE, HANG_UP = object(), object()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def convoy(port, follower="external", **external):
    return {
        "duration": 150,
        "step": 0.5,
        "network": {
            "nodes": [{"id": "A", "platforms": 3}, {"id": "B", "platforms": 3}],
            "tracks": [{"from": "A", "to": "B", "length": 6000, "speed": 20}],
        },
        "signalling": {"follower": follower},
        "comms": {"v2v": {"period": 0.5}},
        "services": [{"id": "p", "stops": ["A", "B"], "every": 10, "count": 3}],
        "external": {"port": port, "timeout": 60, **external},
    }


def tables(folder):
    return {path.name: pq.read_table(path).to_pylist() for path in folder.glob("*.parquet")}


def drive(question, wish=None):
    accelerations = {vehicle["id"]: wish for vehicle in question["vehicles"]}
    return {"type": "drive", "tick": question["tick"], "accelerations": accelerations}


def frames_of(message):
    """A tuple is a message of several frames, and bytes go as they are."""
    parts = message if isinstance(message, tuple) else (message,)
    return [part if isinstance(part, bytes) else msgpack.packb(part) for part in parts]


@contextmanager
def program(port, answer=drive, hello=HELLO, **socket_options):
    """Runs in a thread. Yields the list of all that it hears, which is complete after the block."""
    heard, over = [], threading.Event()

    def converse():
        with zmq.Context() as context, context.socket(zmq.DEALER) as dealer:
            for option, value in {"linger": 0, "reconnect_ivl": 5, **socket_options}.items():
                setattr(dealer, option, value)
            dealer.connect(f"tcp://127.0.0.1:{port}")
            dealer.send_multipart(frames_of(hello))
            while not (over.is_set() and not dealer.poll(200)):
                if not dealer.poll(20):
                    continue
                heard.append(message := msgpack.unpackb(dealer.recv()))
                if message["type"] == "end":
                    return
                if (reply := SILENCE if message["type"] == "welcome" else answer(message)) is HANG_UP:
                    return
                if reply is not SILENCE:
                    dealer.send_multipart(frames_of(reply))

    thread = threading.Thread(target=converse)
    thread.start()
    try:
        yield heard
    finally:
        over.set()
        thread.join()
