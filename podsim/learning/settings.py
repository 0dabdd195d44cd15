"""What an episode looks like and how the follower learns. Keys that a scenario also has mean the same here."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from podsim.inputs.documents import load_document, validate_document
from podsim.scenario import schema
from podsim.scenario.schema import Distance, Duration, Length, Rate, Section, Share
from podsim.signalling.rules import virtual_coupling_gap
from podsim.units import Ratio, Seconds, Whole

LONGEST_DELAY = 30.0  # a message that takes longer counts as lost
FARTHEST_START = 0.9  # as a share of the radio's range
_MOST_STEPS = 100_000  # in an episode of ordinary length

Fraction = Annotated[Ratio, Field(gt=0, le=1)]


class Vehicle(schema.VehicleType):
    """The type of the leader and of its followers."""

    emergency_braking: Rate = Field(
        default_factory=lambda given: given.get("braking", 1.0), description="Left out, it equals `braking`"
    )


class Signalling(Section):
    """The keys that set the target gap."""

    margin: Distance = 50.0
    prediction: Literal["worst_case", "constant_speed"] = "worst_case"


class Radio(Section):
    """The channel from each vehicle to the one behind it."""

    period: Duration = Field(0.0, description="0 sends a message every step")
    delay: Annotated[Seconds, Field(ge=0, le=LONGEST_DELAY)] = 0.0
    jitter: Duration = 0.0
    distribution: Literal["gamma", "normal", "lognormal", "uniform"] = "gamma"
    loss: Share = 0.0
    burst: Duration = 0.0
    range: Length = 1000.0


class Comms(Section):
    """The radio of an episode, which has V2V only."""

    v2v: Radio = Radio()


class Episode(Section):
    """How the leader runs, and how near the target gap a follower must end."""

    length: Length = Field(5000.0, description="From the leader's start to its destination")
    leader_speed: Fraction = Field(0.8, description="The leader's top speed, as a share of the limit")
    cruise: Annotated[Seconds, Field(ge=0, le=3600)] = Field(20.0, description="The longest that it keeps a speed")
    tolerance: Distance = Field(10.0, description="Arriving this close to the target gap earns the full bonus")


class Learning(Section):
    """The method of training, and its parameters."""

    method: Literal["improved", "plain"] = Field("improved", description="plain is Double DQN as the paper has it")
    episodes: Annotated[Whole, Field(ge=1, le=10_000_000)] = 5000
    rate: Fraction = 0.001
    exploration_decay: Fraction = Field(0.999, description="Factor on the share of random actions, per episode")
    discount: Annotated[Ratio, Field(gt=0, lt=1)] = 0.95
    hidden: list[Annotated[Whole, Field(ge=1, le=512)]] = Field([64, 64], min_length=1, max_length=6)
    batch: Annotated[Whole, Field(ge=1, le=8192)] = 256
    memory: Annotated[Whole, Field(ge=1000, le=10_000_000)] = Field(300_000, description="Transitions kept for replay")
    update_every: Annotated[Whole, Field(ge=1)] = Field(32, description="Transitions per gradient step")
    target_rate: Fraction = Field(0.01, description="How far the target network follows, per gradient step")


class Settings(Section):
    """The content of a training file."""

    version: Literal[1] = 1
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    step: Annotated[Seconds, Field(ge=0.01, le=10)] = 0.5
    vehicle: Vehicle = Vehicle()
    signalling: Signalling = Signalling()
    comms: Comms = Comms()
    episode: Episode = Episode()
    learning: Learning = Learning()

    @property
    def leader_top_speed(self) -> float:
        return self.episode.leader_speed * self.vehicle.max_speed

    @model_validator(mode="after")
    def _episodes_can_be_completed(self) -> Self:
        speed, vehicle, radio = self.leader_top_speed, self.vehicle, self.comms.v2v
        gap = virtual_coupling_gap(speed, vehicle.braking, speed, vehicle.emergency_braking, self.signalling.margin)
        gap += speed * radio.delay
        if gap > FARTHEST_START * radio.range:
            raise ValueError(
                f"the target gap reaches {gap:.0f} m, which leaves no room within the radio's range; "
                f"set comms.v2v.range to {gap / FARTHEST_START + 1:.0f} or more"
            )
        if self.episode.length > _MOST_STEPS * self.step * speed / 2:
            raise ValueError(f"an episode would take over {_MOST_STEPS:,} steps; shorten episode.length or raise step")
        return self


Source = Settings | Mapping[str, Any] | Path | str | None


def load_settings(source: Source = None, overrides: Sequence[str] = ()) -> Settings:
    """From a YAML or JSON file or a mapping; without either, the paper's case."""
    if isinstance(source, Path | str):
        return load_document(source, Settings, overrides)
    if isinstance(source, Settings):
        source = source.model_dump(exclude_unset=True)
    return validate_document(source or {}, Settings, overrides, source="the settings")


def flattened(document: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested settings by their dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in document.items():
        flat |= flattened(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: value}
    return flat
