"""The conversation of one run with its outside programs: hellos, questions in lock step, and the end."""

import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from podsim.cosim.link import Endpoint, Link, Received
from podsim.cosim.messages import MOST_BYTES, Answer, Hello, ProtocolError, decode
from podsim.cosim.roster import Roster
from podsim.errors import RunError
from podsim.scenario.schema import Scenario

A = TypeVar("A", bound=Answer)

_current: WeakValueDictionary[tuple[int, int], "Session"] = WeakValueDictionary()


class Session:
    """A run's dealings with its outside programs.

    It listens from its first use on, so a run that fails to start leaves no socket behind.
    """

    @classmethod
    def of(cls, scenario: Scenario) -> "Session":
        """A run's follower and strategy are built apart, and share one socket."""
        return _current.setdefault(_run_key(scenario), cls(scenario))

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._endpoint = scenario, Endpoint.of(scenario.external)
        self._roster = Roster(scenario)
        self._link: Link | None = None
        self._callers: set[bytes] = set()
        self._failure: str | None = None

    @cached_property
    def roster(self) -> Roster:
        """Waits until all the work is taken."""
        link = self._link = Link(self._endpoint)
        roster, patience = self._roster, self._scenario.external.join_timeout
        print(f"Waiting at {self._endpoint.address} for a program {roster.vacancies()}", file=sys.stderr, flush=True)
        deadline = time.monotonic() + patience
        while vacancies := roster.vacancies():
            if (received := link.receive(deadline)) is None:
                raise self.fail(
                    f"no outside program joined at {self._endpoint.address} within {patience:g} s {vacancies}; "
                    + self._advice_on_joining(link)
                )
            self._callers.add(received.sender)
            with self.blaming(received.sender):
                hello = decode(_frames(received), Hello)
                if received.sender in roster.work:
                    raise ProtocolError("said hello twice")
                link.send(received.sender, roster.admit(received.sender, hello))
                link.watch(received.sender)
        return roster

    def ask(self, questions: Mapping[bytes, dict[str, Any]], expected: type[A], tick: int) -> dict[bytes, A]:
        """Puts a question to each program, and waits for all the answers."""
        assert self._link
        for program, question in questions.items():
            self._link.send(program, {"type": expected.kind, "tick": tick, **question})
        answers: dict[bytes, A] = {}
        patience = self._scenario.external.timeout
        deadline = time.monotonic() + patience
        while len(answers) < len(questions):
            received = self._link.receive(deadline)
            if received and received.sender not in self._callers:
                self._link.send(received.sender, {"type": "end", "error": "the run has begun with other programs"})
                continue
            program = received.sender if received else next(asked for asked in questions if asked not in answers)
            with self.blaming(program):
                if received is None:
                    raise ProtocolError(
                        f"did not answer '{expected.kind}' within {patience:g} s; if it is slow, raise external.timeout"
                    )
                answer = decode(_frames(received), expected)
                if program not in questions or program in answers:
                    raise ProtocolError(f"sent a '{expected.kind}' that was not asked for")
                if answer.tick != tick:
                    raise ProtocolError(f"answered for tick {answer.tick} when asked for tick {tick}")
                answers[program] = answer
        return answers

    @contextmanager
    def blaming(self, program: bytes) -> Iterator[None]:
        """Turns a ProtocolError into the end of the run."""
        try:
            yield
        except ProtocolError as error:
            raise self.fail(f"{self._roster.title(program)} {error}") from None

    def close(self) -> None:
        _current.pop(_run_key(self._scenario), None)
        if link := self._link:
            self._link = None
            for program in self._callers:
                link.send(program, {"type": "end", "error": self._failure})
            link.close()

    def fail(self, cause: str) -> RunError:
        """The error to raise. The programs will be told the same."""
        self._failure = cause
        return RunError(cause)

    def _advice_on_joining(self, link: Link) -> str:
        if link.failed_handshakes:
            need = "a key that podsim admits" if self._endpoint.keys else "no keys, since podsim was given none"
            return f"one tried and was turned away: it needs a DEALER socket and {need}"
        return "start one, or raise external.join_timeout"


def _run_key(scenario: Scenario) -> tuple[int, int]:
    """The strategy gets a copy of the scenario, which has the same network object."""
    return threading.get_ident(), id(scenario.network)


def _frames(received: Received) -> list[bytes]:
    if received.frames is None:
        raise ProtocolError(f"disconnected: it has ended, or sent a message of over {MOST_BYTES // 2**20} MiB")
    return received.frames
