"""The CURVE keys of one process of a run on several machines."""

from collections.abc import Iterable
from threading import Event

import zmq
from zmq.auth.thread import ThreadAuthenticator

from podsim.errors import RunError

_INTRODUCTION_SECONDS = 15.0


class RunKeys:
    """Makes sockets that talk only to the run's other processes. The secret key never leaves this process."""

    def __init__(self) -> None:
        if not zmq.has("curve"):
            raise RunError("this ZeroMQ has no CURVE, which a run on a cluster needs; install pyzmq's own build")
        self.public, self._secret = zmq.curve_keypair()
        self._admitted: set[bytes | None] = set()
        self._introduced = Event()
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()  # a context has only one authenticator
        self._authenticator = ThreadAuthenticator(self._context)
        self._authenticator.configure_curve_callback(credentials_provider=self)
        self._authenticator.start()

    def admit(self, public_keys: Iterable[bytes | None]) -> None:
        self._admitted.update(public_keys)
        self._introduced.set()

    def callback(self, domain: str, key: bytes) -> bool:
        """The authenticator's question. A quick process may knock before this one has been told of it."""
        return self._introduced.wait(_INTRODUCTION_SECONDS) and key in self._admitted

    def server(self) -> zmq.Socket[bytes]:
        socket = self._socket(zmq.PULL)
        socket.curve_server = True
        return socket

    def client(self, server_key: bytes) -> zmq.Socket[bytes]:
        socket = self._socket(zmq.PUSH)
        socket.curve_serverkey = server_key
        return socket

    def close(self) -> None:
        self._introduced.set()
        self._authenticator.stop()
        self._context.destroy(linger=0)

    def _socket(self, kind: int) -> zmq.Socket[bytes]:
        socket = self._context.socket(kind)
        socket.hwm = socket.linger = 0
        socket.curve_publickey, socket.curve_secretkey = self.public, self._secret
        return socket
