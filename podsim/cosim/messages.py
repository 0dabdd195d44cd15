"""What an outside program may send. Anything else is a ProtocolError."""

import reprlib
from typing import Annotated, Any, ClassVar, Literal, TypeVar

import msgpack
from pydantic import BaseModel, ConfigDict, Field, ValidationError

VERSION = 1
MOST_BYTES = 8 * 2**20
_MOST_ITEMS = 2**18  # a list's header alone makes the decoder reserve room for it
_LONGEST_REASON = 300


class ProtocolError(Exception):
    """An outside program broke the protocol. Its message completes the sentence "The outside program ..."."""


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, allow_inf_nan=False)


class Message(_Strict):
    """A message from an outside program."""

    kind: ClassVar[str]


class Hello(Message):
    """A program's first message, with the roles that it offers."""

    kind = "hello"
    version: int
    roles: Annotated[list[Literal["follower", "strategy", "order"]], Field(min_length=1)]
    vehicles: Annotated[list[str], Field(min_length=1)] | None = None


class Answer(Message):
    """The answer to the question of one tick."""

    tick: int


class Drive(Answer):
    """The accelerations that a program chooses for its vehicles."""

    kind = "drive"
    accelerations: dict[str, float | None]


class Order(_Strict):
    """The jobs of one carrier, and where it waits after them."""

    carrier: str
    jobs: list[str] | None = None
    park: str | None = None


class Dispatch(Answer):
    """The orders that a program gives to the fleet."""

    kind = "dispatch"
    orders: list[Order]


class Resolve(Answer):
    """A solution in DISPLIB's format. The coordinator judges it, and does without a plan if it is wrong."""

    kind = "resolve"
    events: Any = None
    objective_value: Any = None


M = TypeVar("M", bound=Message)


def shown(value: Any) -> str:
    """Short, and without control characters."""
    return reprlib.repr(value)


def decode(frames: list[bytes], expected: type[M]) -> M:
    content = _unpack(frames)
    kind = content.pop("type", None)
    if kind == "error":
        raise ProtocolError(f"gave up: {_reason(content.get('message'))}")
    if kind != expected.kind:
        raise ProtocolError(f"sent a message of type {shown(kind)} where '{expected.kind}' was due")
    # Another version may differ in every other way too.
    if expected is Hello and content.get("version", VERSION) != VERSION:
        raise ProtocolError(f"speaks protocol version {shown(content['version'])}, and this podsim version {VERSION}")
    try:
        return expected.model_validate(content)
    except ValidationError as error:
        raise ProtocolError(f"sent a faulty '{expected.kind}': {_fault(error)}") from None


def _unpack(frames: list[bytes]) -> dict[str, Any]:
    if len(frames) != 1:
        raise ProtocolError(f"sent {len(frames)} frames in one message; send one, from a DEALER socket")
    try:
        content = msgpack.unpackb(frames[0], max_array_len=_MOST_ITEMS)
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException):
        raise ProtocolError(f"sent {shown(frames[0])}, which is no msgpack map with text keys") from None
    if not isinstance(content, dict):
        raise ProtocolError(f"sent {shown(content)}, which is no msgpack map with text keys")
    return content


def _reason(message: Any) -> str:
    return repr(message[:_LONGEST_REASON]) if isinstance(message, str) else shown(message)


def _fault(error: ValidationError) -> str:
    fault = error.errors(include_url=False)[0]
    place = "/".join(shown(part).strip("'") for part in fault["loc"])
    if fault["type"] == "missing":
        return f"{place} is missing"
    if fault["type"] == "extra_forbidden":
        return f"the key {place} is unknown"
    cause = "input should be a map" if fault["type"] in ("model_type", "dict_type") else fault["msg"]
    return f"{place} is {shown(fault['input'])} ({cause[0].lower()}{cause[1:]})"
