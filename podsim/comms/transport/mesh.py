"""ZeroMQ over tcp between the processes of one run: on loopback, or between machines behind keys made for the run."""

import secrets
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

import zmq

from podsim.comms.transport.bus import lossless_socket
from podsim.comms.transport.wire import seal, unseal
from podsim.errors import RunError

_LOOK_SECONDS = 0.25  # of waiting, after which the links are checked
_HEARTBEAT_SECONDS, _DEAD_SECONDS = 2, 10  # ZeroMQ's own thread answers, however busy the process is
_BROKEN = zmq.EVENT_DISCONNECTED | zmq.EVENT_CONNECT_RETRIED


class LostContactError(RunError):
    """Another process has ended, or cannot be reached."""


class Contact(NamedTuple):
    """All that it takes to send to a process. The token keeps out whatever else finds a port on loopback."""

    endpoint: str
    token: bytes
    public_key: bytes | None


class _Outlet(NamedTuple):
    socket: zmq.Socket[bytes]
    contact: Contact
    events: zmq.Socket[bytes]  # has something to read once the link has broken


class Mesh:
    """In each round, every process sends one envelope to every other, and waits for one from each.

    With a `host`, the address at which other machines reach this one, all links are authenticated and encrypted.
    """

    def __init__(self, process: int, patience: float = 900.0, host: str | None = None) -> None:
        self._process, self._patience, self._resources = process, patience, ExitStack()
        self._keys = None
        if host:
            from podsim.comms.transport.run_keys import RunKeys

            self._keys = RunKeys()
            self._resources.callback(self._keys.close)
        self._inlet = self._resources.enter_context(self._keys.server() if self._keys else lossless_socket(zmq.PULL))
        self._inlet.rcvtimeo = int(min(patience, _LOOK_SECONDS) * 1000)
        host = host or "127.0.0.1"
        self._inlet.ipv6 = ":" in host
        place = f"tcp://[{host}]" if ":" in host else f"tcp://{host}"
        try:
            self._inlet.bind(f"{place}:*")
        except zmq.ZMQError as error:
            self.close()
            raise RunError(f"worker {process + 1} cannot listen on {host}: {error.strerror}") from None
        endpoint = self._inlet.getsockopt_string(zmq.LAST_ENDPOINT)
        self.contact = Contact(endpoint, secrets.token_bytes(16), self._keys.public if self._keys else None)
        self._outlets: dict[int, _Outlet] = {}
        self._round = 0
        self._arrived: dict[tuple[int, int], dict[str, Any]] = {}  # a quick process may be a round ahead

    def connect(self, contacts: Sequence[Contact]) -> None:
        """`contacts` has the `contact` of every process, in order."""
        if self._keys:
            self._keys.admit(contact.public_key for contact in contacts)
        for process, contact in enumerate(contacts):
            if process != self._process:
                socket = self._resources.enter_context(self._outlet_to(contact))
                events = self._resources.enter_context(socket.get_monitor_socket(_BROKEN, _unique_name()))
                self._resources.callback(socket.monitor, None, 0)
                socket.connect(contact.endpoint)
                self._outlets[process] = _Outlet(socket, contact, events)

    def exchange(self, outgoing: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
        """Takes the parts for each process, and returns those from each. Its own come straight back."""
        self._round += 1
        for process, (socket, contact, _) in self._outlets.items():
            envelope = seal({"round": self._round, "from": self._process, "parts": outgoing[process]})
            try:
                socket.send(contact.token + envelope, zmq.NOBLOCK)
            except zmq.Again:  # there is no limit to the queue, so the link was refused for good
                raise self._lost(process) from None
        self._arrived[self._round, self._process] = outgoing[self._process]
        return [self._wait_for(process) for process in range(len(outgoing))]

    def close(self) -> None:
        """The others notice, and stop waiting for this process."""
        self._resources.close()

    def _outlet_to(self, contact: Contact) -> zmq.Socket[bytes]:
        if self._keys is None or contact.public_key is None:
            return lossless_socket(zmq.PUSH)
        socket = self._keys.client(contact.public_key)
        socket.ipv6, socket.heartbeat_ivl = "[" in contact.endpoint, 1000 * _HEARTBEAT_SECONDS
        socket.heartbeat_timeout = socket.connect_timeout = 1000 * _DEAD_SECONDS
        return socket

    def _wait_for(self, process: int) -> dict[str, Any]:
        token, silence = self.contact.token, 0.0
        while (self._round, process) not in self._arrived:
            try:
                frame = memoryview(self._inlet.recv())
            except zmq.Again:
                for other, outlet in self._outlets.items():
                    if outlet.events.poll(0):
                        raise self._lost(other) from None
                if (silence := silence + _LOOK_SECONDS) >= self._patience:
                    raise LostContactError(f"worker {process + 1} has been silent for {self._patience:g} s") from None
                continue
            if secrets.compare_digest(frame[: len(token)], token):
                envelope = unseal(frame[len(token) :])
                self._arrived[envelope["round"], envelope["from"]] = envelope["parts"]
        return self._arrived.pop((self._round, process))

    def _lost(self, other: int) -> LostContactError:
        place = self._outlets[other].contact.endpoint.removeprefix("tcp://")
        return LostContactError(f"worker {self._process + 1} lost contact with worker {other + 1} at {place}")


def _unique_name() -> str:
    return f"inproc://links-{secrets.token_hex(8)}"
