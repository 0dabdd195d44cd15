"""A pod, its line and its signalling. The defaults are the paper's case of braking at a constant rate."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from podsim.capacity.cases import Case, Source, open_case
from podsim.inputs.problems import Problem
from podsim.scenario.schema import Distance, Duration, Length, Limit, Name, PositiveCount, Rate, Section
from podsim.units import Force, Mass, Ratio, Speed

System = Literal["mb", "vc_coupling", "vc_platoon"]
SYSTEMS: tuple[System, ...] = ("mb", "vc_coupling", "vc_platoon")
Gradient = Annotated[Ratio, Field(ge=-0.2, le=0.2)]
Drag = Annotated[float, Field(ge=0)]


class Switch(Section):
    """A kind of switch: how it works, its speed on the branch, and its time to move."""

    id: Name
    type: Literal["magnetic", "mechanical"]
    speed: Limit | None = Field(None, description="On the route to or from the branch")
    setup: Duration = Field(4.0, description="To move and lock it; a magnetic switch needs none")


class Delay(Section):
    """The whole communication delay under moving block, while coupling, and in a platoon."""

    mb: Duration = 2.0
    vc_coupling: Duration = 2.0
    vc_platoon: Duration = 0.02


class Thrust(Section):
    """A pod's mass, motor and drag. The paper prints none of these, so the defaults are assumptions."""

    mass: Annotated[Mass, Field(gt=0)] = 30000.0
    rotating_mass: float = Field(1.0, ge=1)
    tractive_effort: list[tuple[Annotated[Speed, Field(ge=0)], Annotated[Force, Field(gt=0)]]] = Field(
        [(0.0, 60e3), (250.0, 60e3), (1200 / 3.6, 45e3)], min_length=1
    )
    resistance: tuple[Drag, Drag, Drag] = (1500.0, 0.0, 0.01)


class Sensitivity(Section):
    """The values to try for each input that is varied alone."""

    delay: list[Duration] = Field([0.1, 0.5, 1.0, 2.0, 4.0, 6.0, 8.0])
    reaction: list[Duration] = Field([1.0, 2.0, 4.0, 6.0, 8.0])
    follower_braking: list[Rate] | None = Field(None, description="Left out, the paper's shares of the reference")


class HeadwayCase(Case):
    """The input of the headway study."""

    speed: Limit = 1200 / 3.6
    coupling_speed: Limit | None = Field(None, description="Of a leader being caught up; left out, 62.5% of speed")
    length: Length = 35.0
    seats: PositiveCount = 30
    braking_model: Literal["constant", "thrust"] = "constant"
    braking: Rate = 2.45
    acceleration: Rate | None = Field(None, description="Left out, the same as braking")
    thrust: Thrust = Thrust()
    follower_braking: Rate | None = Field(None, description="Mean rate on level track; left out, the leader's")
    emergency_factor: float = Field(1.5, ge=1)
    gradient: Gradient = 0.0
    margin: Distance = 200.0
    platform_margin: Distance = 50.0
    reaction: Duration = 0.5
    delay: Delay = Delay()
    dwell: Duration = 120.0
    switch_length: Length = 100.0
    platform_distance: Length = Field(3000.0, description="From the start of the switch to where a pod stops")
    switches: list[Switch] = Field(
        [
            Switch(id="magnetic", type="magnetic"),
            Switch(id="magnetic_750", type="magnetic", speed=750 / 3.6),
            Switch(id="magnetic_100", type="magnetic", speed=100 / 3.6),
            Switch(id="mechanical", type="mechanical", speed=100 / 3.6),
        ],
        min_length=1,
    )
    sensitivity: Sensitivity = Sensitivity()

    @property
    def leader_speed_while_coupling(self) -> float:
        return min(self.speed, self.coupling_speed or self.speed * 750 / 1200)


def load_case(source: Source = None, overrides: Sequence[str] = ()) -> HeadwayCase:
    document = open_case(source, HeadwayCase, "switches")
    document.override(overrides)
    case = document.validate(HeadwayCase)
    document.refuse_any(_problems(case))
    return case


def _problems(case: HeadwayCase) -> Iterator[Problem]:
    room = case.switch_length + 2 * case.length + case.platform_margin
    if case.platform_distance < room:
        cause = "pods at the platform would stand on the switch"
        yield Problem(("platform_distance",), cause, f"make it at least {room:g} m")
    for name, count in Counter(switch.id for switch in case.switches).items():
        if count > 1:
            yield Problem(("switches",), f"{count} switches are called '{name}'", "give each its own id")
    if any(later[0] <= earlier[0] for earlier, later in pairwise(case.thrust.tractive_effort)):
        yield Problem(("thrust", "tractive_effort"), "the speeds do not rise", "list the points from slow to fast")
    unused = ("thrust",) if case.braking_model == "constant" else ("braking", "acceleration")
    for key in unused:
        if getattr(case, key) != HeadwayCase.model_fields[key].default:
            yield Problem(
                (key,), f"has no effect while braking_model is {case.braking_model}", "remove it, or change that"
            )
