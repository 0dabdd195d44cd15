"""The socket that outside programs connect to, and what becomes of their connections."""

import math
import time
from contextlib import ExitStack, suppress
from ipaddress import ip_address
from typing import Any, NamedTuple

import msgpack
import zmq
from zmq.auth.thread import ThreadAuthenticator
from zmq.utils.monitor import recv_monitor_message

from podsim.cosim.keys import KEYS_VARIABLE, ServerKeys, keys_from_environment
from podsim.cosim.messages import MOST_BYTES
from podsim.errors import InputError
from podsim.scenario.schema import External

_FAILED_HANDSHAKE = (
    zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
)
_QUEUED_MESSAGES = 8  # lock step needs two; a program that floods must not fill the memory
_LINGER_MS = 1000  # for the last message to leave
_LONGEST_POLL = 60.0


class Received(NamedTuple):
    """A message from a program, or the news that it has gone."""

    sender: bytes
    frames: list[bytes] | None  # None when a watched sender has disconnected


class Endpoint(NamedTuple):
    """The address at which podsim listens, and the keys that it asks for there."""

    address: str
    keys: ServerKeys | None

    @classmethod
    def of(cls, settings: External) -> "Endpoint":
        host, keys = ip_address(settings.host), keys_from_environment()
        if keys is None and not host.is_loopback:
            raise InputError(
                f"external.host: {host} can be reached from other machines, so it needs CURVE keys; "
                f"make them with `podsim keys FOLDER`, and set {KEYS_VARIABLE}=FOLDER"
            )
        return cls(f"tcp://[{host}]:{settings.port}" if host.version == 6 else f"tcp://{host}:{settings.port}", keys)


class _GuestList:
    def __init__(self, keys: ServerKeys) -> None:
        self._admitted = {key.encode() for key in keys.programs.values()}

    def callback(self, domain: str, key: bytes) -> bool:
        return key in self._admitted


class Link:
    """The ZeroMQ socket to all outside programs."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.failed_handshakes = 0
        self._open: set[int] = set()  # the descriptors of the connections
        self._watched: dict[int, bytes] = {}
        self._departed: list[bytes] = []
        self._last_descriptor = -1
        with ExitStack() as resources:
            context = resources.enter_context(zmq.Context())
            if endpoint.keys:
                authenticator = ThreadAuthenticator(context)
                authenticator.configure_curve_callback(credentials_provider=_GuestList(endpoint.keys))
                authenticator.start()
                resources.callback(authenticator.stop)
            self._socket = resources.enter_context(context.socket(zmq.ROUTER))
            events = zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED | _FAILED_HANDSHAKE
            self._monitor = resources.enter_context(self._socket.get_monitor_socket(events))
            resources.callback(self._socket.disable_monitor)
            self._bind(endpoint)
            self._resources = resources.pop_all()
        self._poller = zmq.Poller()
        self._poller.register(self._socket, zmq.POLLIN)
        self._poller.register(self._monitor, zmq.POLLIN)

    def send(self, receiver: bytes, message: dict[str, Any]) -> None:
        """Sends a message to one program. Never blocks. A receiver that has gone is noticed by `receive`."""
        self._socket.send_multipart([receiver, msgpack.packb(message)])

    def receive(self, deadline: float) -> Received | None:
        """The next message, or None at the deadline. What a program sent before it disconnected comes first."""
        while (left := deadline - time.monotonic()) > 0:
            ready = dict(self._poller.poll(0 if self._departed else math.ceil(1000 * min(left, _LONGEST_POLL))))
            if self._socket in ready:
                sender, *frames = self._socket.recv_multipart(copy=False)
                self._last_descriptor = int(frames[-1].get(zmq.SRCFD))
                return Received(sender.bytes, [frame.bytes for frame in frames])
            if self._departed:
                return Received(self._departed.pop(0), None)
            self._follow_connections()
        return None

    def watch(self, sender: bytes) -> None:
        """From now on, tells when the sender of the last message disconnects."""
        self._follow_connections()
        if self._last_descriptor in self._open:
            self._watched[self._last_descriptor] = sender
        else:
            self._departed.append(sender)

    def close(self) -> None:
        self._resources.close()

    def _bind(self, endpoint: Endpoint) -> None:
        socket = self._socket
        socket.linger, socket.rcvhwm, socket.maxmsgsize = _LINGER_MS, _QUEUED_MESSAGES, MOST_BYTES
        socket.ipv6 = "[" in endpoint.address
        if endpoint.keys:
            socket.curve_server, socket.curve_secretkey = True, endpoint.keys.secret_key.encode()
        try:
            socket.bind(endpoint.address)
        except zmq.ZMQError as error:
            if error.errno == zmq.EADDRINUSE:
                cause = "is in use; end the run that has it, or choose another external.port"
            else:
                cause = f"cannot be used ({zmq.strerror(error.errno or 0)}); check external.host and external.port"
            raise InputError(f"external: {endpoint.address} {cause}") from None

    def _follow_connections(self) -> None:
        with suppress(zmq.Again):
            while event := recv_monitor_message(self._monitor, zmq.NOBLOCK):
                descriptor = int(event["value"])
                if event["event"] == zmq.EVENT_ACCEPTED:
                    self._open.add(descriptor)
                elif event["event"] != zmq.EVENT_DISCONNECTED:
                    self.failed_handshakes += 1
                else:
                    self._open.discard(descriptor)
                    if descriptor in self._watched:
                        self._departed.append(self._watched.pop(descriptor))
