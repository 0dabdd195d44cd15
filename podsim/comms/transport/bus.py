"""The ZeroMQ sockets that every message crosses. They queue without limit: only the channel model loses messages."""

import os
import threading
from itertools import count
from typing import Any

import zmq
import zmq.backend

from podsim.comms.transport.socket_calls import for_kernels
from podsim.comms.transport.wire import VERSION, new_packer, unseal

_bus_numbers = count()
_LARGE = 16384  # bytes
_of_this_thread = threading.local()
_send = zmq.backend.Socket.send  # the wrapper around it takes as long again


def lossless_socket(kind: int) -> zmq.Socket[bytes]:
    # A context of our own would hang the garbage collector if a model were dropped without being closed.
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
    socket.hwm = 0
    socket.linger = 0
    return socket


class Loop:
    """Two sockets of one process, joined to each other."""

    def __init__(self) -> None:
        name, self._pack = f"inproc://podsim-{next(_bus_numbers)}", new_packer()
        self.inlet, self.outlet = lossless_socket(zmq.PAIR), lossless_socket(zmq.PAIR)
        self.outlet.bind(name)
        self.inlet.connect(name)
        self._receive = self.outlet.recv
        self.sockets = for_kernels(self.inlet, self.outlet)

    def __del__(self) -> None:
        self.inlet.close()
        self.outlet.close()

    def carry(self, parts: dict[str, Any]) -> dict[str, Any]:
        """A large memoryview goes as a frame of its own behind the envelope, which spares it two copies."""
        large = []
        for name, part in parts.items():
            if type(part) is memoryview and len(part) > _LARGE:
                large.append(name)
        if not large:
            _send(self.inlet, self._pack((VERSION, parts)))
            return unseal(self._receive())
        frames = [parts.pop(name) for name in large]
        envelope = self._pack((VERSION, {**parts, "frames": large}))
        for frame in (envelope, *frames):  # send_multipart takes half as long again
            _send(self.inlet, frame)
        received = unseal(self._receive())
        for name in received.pop("frames"):
            received[name] = self._receive(copy=False).buffer
        return received


def loop_of_this_thread() -> Loop:
    """Nothing stays in the sockets, so all models of a thread share one pair, however many branches are open."""
    own = _of_this_thread.__dict__
    if "loop" not in own or own["loop"].inlet.closed:
        own["loop"] = Loop()
    return own["loop"]


def carry(parts: dict[str, Any]) -> dict[str, Any]:
    """Takes an envelope between the participants of one process."""
    own = _of_this_thread.__dict__
    loop = own.pop("loop", None) or Loop()  # one that is interrupted half way is not used again
    received = loop.carry(parts)
    own["loop"] = loop
    return received


def discard_loop() -> None:
    """After a failure that may have left something in its sockets."""
    _of_this_thread.__dict__.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=discard_loop)
