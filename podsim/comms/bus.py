"""The ZeroMQ sockets that every message crosses. They queue without limit: only the channel model loses messages."""

from typing import Any

import zmq

from podsim.comms.wire import seal, unseal


def lossless_socket(context: zmq.Context[Any], kind: int) -> zmq.Socket[bytes]:
    socket = context.socket(kind)
    socket.hwm = 0
    socket.linger = 0
    return socket


class LocalBus:
    """Carries envelopes between the participants of one process."""

    def __init__(self) -> None:
        self._context = zmq.Context(io_threads=0)
        self._inlet = lossless_socket(self._context, zmq.PAIR)
        self._outlet = lossless_socket(self._context, zmq.PAIR)
        self._outlet.bind("inproc://bus")
        self._inlet.connect("inproc://bus")

    def carry(self, parts: dict[str, Any]) -> dict[str, Any]:
        self._inlet.send(seal(parts))
        return unseal(self._outlet.recv())

    def close(self) -> None:
        self._context.destroy()
