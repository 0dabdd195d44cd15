"""The ZeroMQ sockets that every message crosses. They queue without limit: only the channel model loses messages."""

import os
import threading
from itertools import count
from typing import Any

import zmq

from podsim.comms.transport.wire import seal, unseal

_bus_numbers = count()
_LARGE = 16384
_of_this_thread = threading.local()


def lossless_socket(kind: int) -> zmq.Socket[bytes]:
    # A context of our own would hang the garbage collector if a model were dropped without being closed.
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
    socket.hwm = 0
    socket.linger = 0
    return socket


class _Loop:
    """Two sockets of one process, joined to each other."""

    def __init__(self) -> None:
        name, self.process = f"inproc://podsim-{next(_bus_numbers)}", os.getpid()
        self.inlet, self.outlet = lossless_socket(zmq.PAIR), lossless_socket(zmq.PAIR)
        self.outlet.bind(name)
        self.inlet.connect(name)

    def __del__(self) -> None:
        self.inlet.close()
        self.outlet.close()

    def carry(self, parts: dict[str, Any]) -> dict[str, Any]:
        """A large batch goes as a frame of its own behind the envelope, which spares it two copies."""
        large = [name for name, part in parts.items() if isinstance(part, memoryview) and len(part) > _LARGE]
        if not large:
            self.inlet.send(seal(parts))
            return unseal(self.outlet.recv())
        frames = [parts.pop(name) for name in large]
        for frame in (seal({**parts, "frames": large}), *frames):  # send_multipart takes half as long again
            self.inlet.send(frame)
        received = unseal(self.outlet.recv())
        for name in received.pop("frames"):
            received[name] = self.outlet.recv(copy=False).buffer
        return received


def carry(parts: dict[str, Any]) -> dict[str, Any]:
    """Takes an envelope between the participants of one process.

    Nothing stays in the sockets, so all models of a thread share one pair, however many branches are open.
    """
    loop = vars(_of_this_thread).pop("loop", None)  # one that is interrupted half way is not used again
    if loop is None or loop.process != os.getpid():
        loop = _Loop()
    received = loop.carry(parts)
    _of_this_thread.loop = loop
    return received
