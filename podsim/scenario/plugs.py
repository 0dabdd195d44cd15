"""Which of a user's own classes and functions a scenario names. A run executes these and no others."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from podsim.scenario.schema import Agents, Scenario

# Every key that takes `module:Name`, or a list of them.
PLUG_KEYS = (
    "signalling.follower",
    "coupling.rule",
    "comms.v2v.model",
    "comms.v2i.model",
    "control.strategy",
    *(f"agents.{role}" for role in Agents.model_fields),
    "record.measures",
)


class NamedPlugin(NamedTuple):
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
