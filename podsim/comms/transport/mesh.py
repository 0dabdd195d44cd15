"""ZeroMQ over tcp between the processes of one run, on loopback."""

import secrets
from collections.abc import Sequence
from typing import Any

import zmq

from podsim.comms.transport.bus import lossless_socket
from podsim.comms.transport.wire import seal, unseal
from podsim.errors import RunError


class Mesh:
    """In each round, every process sends one envelope to every other, and waits for one from each."""

    def __init__(self, process: int, patience: float = 900.0) -> None:
        self._process, self._patience = process, patience
        self._inlet = lossless_socket(zmq.PULL)
        self._inlet.rcvtimeo = int(patience * 1000)
        # The token keeps out whatever else finds the port.
        self._token = secrets.token_bytes(16)
        self.contact = (self._inlet.bind_to_random_port("tcp://127.0.0.1"), self._token)
        self._outlets: dict[int, tuple[zmq.Socket[bytes], bytes]] = {}
        self._round = 0
        self._arrived: dict[tuple[int, int], dict[str, Any]] = {}  # a quick process may be a round ahead

    def connect(self, contacts: Sequence[tuple[int, bytes]]) -> None:
        """`contacts` has the `contact` of every process, in order."""
        for process, (port, token) in enumerate(contacts):
            if process != self._process:
                socket = lossless_socket(zmq.PUSH)
                socket.connect(f"tcp://127.0.0.1:{port}")
                self._outlets[process] = (socket, token)

    def exchange(self, outgoing: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
        """Takes the parts for each process, and returns those from each. Its own come straight back."""
        self._round += 1
        for process, (socket, token) in self._outlets.items():
            socket.send(token + seal({"round": self._round, "from": self._process, "parts": outgoing[process]}))
        self._arrived[self._round, self._process] = outgoing[self._process]
        return [self._wait_for(process) for process in range(len(outgoing))]

    def close(self) -> None:
        self._inlet.close()
        for socket, _ in self._outlets.values():
            socket.close()

    def _wait_for(self, process: int) -> dict[str, Any]:
        while (self._round, process) not in self._arrived:
            try:
                frame = memoryview(self._inlet.recv())
            except zmq.Again:
                raise RunError(f"worker {process + 1} has been silent for {self._patience:g} s") from None
            if secrets.compare_digest(frame[: len(self._token)], self._token):
                envelope = unseal(frame[len(self._token) :])
                self._arrived[envelope["round"], envelope["from"]] = envelope["parts"]
        return self._arrived.pop((self._round, process))
