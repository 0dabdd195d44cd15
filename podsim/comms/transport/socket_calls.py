"""Sending and receiving on ZeroMQ's sockets from within a kernel, which then need not stop for Python."""

import ctypes
import sys
from typing import Any, NamedTuple

import numba
import numpy as np
import zmq
from llvmlite import ir
from numba.extending import intrinsic

from podsim.comms.messages import PERIODIC
from podsim.comms.transport.wire import seal
from podsim.errors import RunError
from podsim.jit import COMPILES, Table, inlined

_AT_ONCE = int(zmq.DONTWAIT)
_TRIES = 100  # a signal can interrupt a call
_ENVELOPES = [seal({"frames": [kind.name]}) for kind in PERIODIC]
_LONGEST = max(map(len, _ENVELOPES))


class Sockets(NamedTuple):
    """A joined pair, and libzmq's two functions, as addresses. Without `send`, Python has to carry the messages."""

    send: int
    receive: int
    inlet: int
    outlet: int
    envelopes: Table  # the one that announces each kind of periodic message, and a last row to receive them in
    envelope_sizes: Table


def _functions() -> tuple[int, int]:
    """Of the very libzmq that pyzmq uses. Some builds keep them to themselves."""
    try:
        library = ctypes.CDLL(sys.modules[zmq.backend.Socket.__module__].__file__)
        functions = library.zmq_send_const, library.zmq_recv
    except (AttributeError, OSError):
        return 0, 0
    send, receive = (ctypes.cast(function, ctypes.c_void_p).value for function in functions)
    return (send, receive) if send and receive and COMPILES else (0, 0)


def _sockets(send: int, receive: int, inlet: int, outlet: int) -> Sockets:
    envelopes = np.array([list(envelope.ljust(_LONGEST)) for envelope in (*_ENVELOPES, b"")], np.uint8)
    return Sockets(send, receive, inlet, outlet, envelopes, np.array([len(envelope) for envelope in _ENVELOPES]))


NO_SOCKETS = _sockets(0, 0, 0, 0)


def for_kernels(inlet: zmq.Socket[bytes], outlet: zmq.Socket[bytes]) -> Sockets:
    """Valid for as long as the two stay open."""
    return _sockets(*_functions(), inlet.underlying, outlet.underlying)


@intrinsic
def _call(typing_context: Any, function: Any, socket: Any, rows: Any, size: Any) -> Any:
    """`int function(void *socket, void *rows, size_t size, int flags)`"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(word, [pointer, pointer, arguments[3].type, word])
        start = builder.bitcast(context.make_array(rows)(context, builder, arguments[2]).data, pointer)
        given = [builder.inttoptr(arguments[1], pointer), start, arguments[3], word(_AT_ONCE)]
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), given)

    return numba.int32(numba.intp, numba.intp, rows, numba.intp), generate


@inlined
def _transfer(function: int, socket: int, rows: Table, size: int) -> None:
    transferred = -1
    for _ in range(_TRIES):
        if transferred < 0:
            transferred = _call(function, socket, rows, size)  # type: ignore[call-arg]
    if transferred != size:
        raise RunError("a batch of messages has not come through the bus whole")


@inlined
def send_batch(sockets: Sockets, kind: int, words: Table) -> None:
    """ZeroMQ takes no copy, so the batch must stay as it is until it has been received."""
    _transfer(sockets.send, sockets.inlet, sockets.envelopes[kind], sockets.envelope_sizes[kind])
    _transfer(sockets.send, sockets.inlet, words, words.size * words.itemsize)


@inlined
def receive_batch(sockets: Sockets, kind: int, words: Table) -> None:
    """Fills `words`. The batch that comes next must be of that kind and size."""
    envelope = sockets.envelopes[-1]
    _transfer(sockets.receive, sockets.outlet, envelope, sockets.envelope_sizes[kind])
    for i in range(sockets.envelope_sizes[kind]):
        if envelope[i] != sockets.envelopes[kind, i]:
            raise RunError("a batch of messages has come through the bus in another's envelope")
    _transfer(sockets.receive, sockets.outlet, words, words.size * words.itemsize)
