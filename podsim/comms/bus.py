"""The ZeroMQ sockets that every message crosses. They queue without limit: only the channel model loses messages."""

from itertools import count
from typing import Any

import zmq

from podsim.comms.wire import Sealer, unseal

_bus_numbers = count()


def lossless_socket(kind: int) -> zmq.Socket[bytes]:
    # A context of our own would hang the garbage collector if a model were dropped without being closed.
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
    socket.hwm = 0
    socket.linger = 0
    return socket


class LocalBus:
    """Carries envelopes between the participants of one process."""

    def __init__(self) -> None:
        name = f"inproc://podsim-{next(_bus_numbers)}"
        self._inlet, self._outlet, self._sealer = lossless_socket(zmq.PAIR), lossless_socket(zmq.PAIR), Sealer()
        self._outlet.bind(name)
        self._inlet.connect(name)

    def carry(self, parts: dict[str, Any]) -> dict[str, Any]:
        with self._sealer.seal(parts) as envelope:
            self._inlet.send(envelope)
        return unseal(self._outlet.recv(copy=False))

    def close(self) -> None:
        self._inlet.close()
        self._outlet.close()
