"""Mistakes in users' agents, each with a message that names the class and the fix."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from podsim.comms.transport.wire import freeze, seal, unseal
from podsim.errors import InputError, RunError, suggest


def title(agent: Any) -> str:
    return f"{type(agent).__name__} '{agent.name}'"


def accepts(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    return True


def check_overrides(key: str, chosen: type, base: type, same_init: bool = True) -> None:
    """Each public method that `chosen` overrides must take what the one of `base` does."""
    for name, original in inspect.getmembers(base, inspect.isfunction):
        checked = not name.startswith(("_", "on_")) or (name == "__init__" and same_init)
        if checked and (own := getattr(chosen, name)) is not original:
            parameters = inspect.signature(original).parameters.values()
            needed = [one.name for one in parameters if one.kind == one.POSITIONAL_OR_KEYWORD]
            if inspect.isfunction(own) and not accepts(own, *needed):
                raise InputError(
                    f"{key}: {chosen.__name__}.{name} has the wrong parameters; write it as {name}({', '.join(needed)})"
                )


def made(kind: Any, *arguments: Any) -> Any:
    return check_made(kind(*arguments))


def check_made(agent: Any) -> Any:
    if not hasattr(agent, "address"):  # `vars` would slow the agent down: see `cached_attribute`
        raise RunError(f"{type(agent).__name__}.__init__ has not set the agent up; begin it with super().__init__(...)")
    return agent


def sendable(agent: Any, kind: Any, body: dict[str, Any]) -> dict[str, Any]:
    """The body as it will arrive, so that the sender's later changes do not get into a repeat."""
    if not (isinstance(kind, str) and kind):
        raise RunError(f"{title(agent)} sends a message of the kind {kind!r}; give a name, as in send(to, 'hello')")
    if "sender" in body:
        raise RunError(
            f"{title(agent)} cannot send '{kind}' with a `sender`, which the receiver gets anyway; rename it"
        )
    try:
        return unseal(seal(body))
    except (RunError, ValueError, OverflowError):
        key = _first_to_fail(body, lambda value: unseal(seal({"": value})))
        raise RunError(
            f"{title(agent)} cannot send '{kind}': its `{key}` ({type(body[key]).__name__}) is not plain data; "
            "send numbers, text, lists and dicts with text or numbers as keys"
        ) from None


def frozen(agent: Any, state: dict[str, Any]) -> bytes:
    try:
        return freeze(state)
    except (RunError, ValueError, OverflowError):
        key = _first_to_fail(state, freeze)
        raise RunError(
            f"{title(agent)} cannot move to another process with its `{key}` ({type(state[key]).__name__}); "
            "keep its state in numbers, text, lists, tuples, sets and dicts, or run with one worker"
        ) from None


def _first_to_fail(values: Mapping[str, Any], write: Callable[[Any], Any]) -> str:
    for key, value in values.items():
        try:
            write(value)
        except (RunError, ValueError, OverflowError):
            return key
    return next(iter(values))


def unhandled(agent: Any, kind: str, sender: str | None, body: Iterable[str], handler: Any) -> RunError:
    """For a message without a handler, or whose handler takes other parameters."""
    wanted, what = f"on_{kind}({', '.join(['self', 'sender', *body])})", f"the message '{kind}' from '{sender}'"
    if handler is None:
        return RunError(f"{title(agent)} has no handler for {what}; give {type(agent).__name__} a method {wanted}")
    return RunError(f"{title(agent)} cannot take {what}, as on_{kind} has other parameters; write it as {wanted}")


def bad_timer(agent: Any, method: Any) -> RunError:
    if not isinstance(method, str):
        return RunError(f"{title(agent)}: wake_at needs the name of a method, as in wake_at(60, 'report')")
    methods = [name for name in dir(type(agent)) if callable(getattr(type(agent), name))]
    return RunError(f"{title(agent)} sets a timer for '{method}', but has no such method; {suggest(method, methods)}")
