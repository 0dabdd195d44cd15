"""Which of a user's own classes and functions a scenario names. A run executes these and no others."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from podsim.errors import PodsimError, RunError
from podsim.scenario.schema import Agents, Scenario

# Every key that takes `module:Name`, or a list of them; but for the classes in `agents.own`.
PLUG_KEYS = (
    "signalling.follower",
    "coupling.rule",
    "comms.v2v.model",
    "comms.v2i.model",
    "control.strategy",
    "control.order",
    *(f"agents.{role}" for role in Agents.model_fields if role != "own"),
    "record.measures",
)


class NamedPlugin(NamedTuple):
    """A user's class or function, and the key that names it."""

    key: str
    name: str  # module:Name

    @property
    def module(self) -> str:
        return self.name.partition(":")[0]


def named_plugins(scenario: Scenario) -> Iterator[NamedPlugin]:
    for key in PLUG_KEYS:
        value: Any = scenario
        for part in key.split("."):
            value = getattr(value, part, None)
        for name in value if isinstance(value, list | tuple) else [value]:
            if isinstance(name, str) and ":" in name:
                yield NamedPlugin(key, name)
    for key, agent in (scenario.agents.own or {}).items():
        yield NamedPlugin(f"agents.own.{key}.class", agent.agent_class)


def blamed(scenario: Scenario, error: BaseException, kind: type[PodsimError] = RunError) -> BaseException:
    """An error of that `kind` which names the plug-in in whose code `error` arose; if there is none, `error` itself."""
    if isinstance(error, PodsimError | MemoryError) or not isinstance(error, Exception):
        return error
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if not (suspects := [one for one in named_plugins(scenario) if one.module == frame.f_globals.get("__name__")]):
            continue
        classes = [ancestor.__name__ for ancestor in type(frame.f_locals.get("self")).__mro__]
        plugin = next((one for one in suspects if one.name.partition(":")[2] in classes), suspects[0])
        code = frame.f_code
        return _also_as(
            error,
            kind,
            f"{plugin.key}: '{plugin.name}' failed in {code.co_filename}, line {line}, in {code.co_name}(): "
            f"{type(error).__name__}: {error}; correct it there",
        )
    return error


def _also_as(error: Exception, kind: type[PodsimError], message: str) -> PodsimError:
    """A program that catches its plug-in's own exception catches this one too."""
    members = {"is_mistake": True, "__str__": lambda self: message, "__reduce__": lambda self: (kind, (message,))}
    try:
        both: Any = type(kind.__name__, (kind, type(error)), members | {"__module__": kind.__module__})
        reported = both.__new__(both, *error.args)
    except TypeError:
        reported = type(kind.__name__, (kind,), members)()
    reported.args = error.args
    vars(reported).update(vars(error))
    return reported


@contextmanager
def plugins_blamed(scenario: Scenario, kind: type[PodsimError] = RunError) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if (reported := blamed(scenario, error, kind)) is error:
            raise
        raise reported from error
