"""A line of fixed blocks and the pods that run over it. The defaults are the paper's table 2."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from podsim.capacity.cases import Case, Source, open_case
from podsim.inputs.problems import Problem
from podsim.scenario.schema import Distance, Duration, Length, Limit, Period, Rate, Section
from podsim.units import Whole

MOST_PODS = 100
Size = Annotated[Whole, Field(ge=1, le=MOST_PODS)]


class Block(Section):
    """A fixed block, on the open line or at a station."""

    length: Length
    station: bool = Field(False, description="Every platoon stops with its front at the block's end")


class Timetable(Section):
    """A sequence of platoons, by their sizes and, if they are given, their speeds."""

    sizes: list[Size] = Field(min_length=1, max_length=MOST_PODS)
    speeds: list[Limit] | None = Field(None, description="Left out, they are optimised")


_STATION, _LINE = Block(length=1000.0, station=True), Block(length=1500.0)


class PlatoonCase(Case):
    """The input of the platoon study."""

    pods: Size = 6
    max_size: Size | None = Field(None, description="Left out, as many pods as the shortest station block holds")
    length: Length = 100.0
    spacing: Distance = 30.0
    acceleration: Rate = 0.8
    braking: Rate = 1.0
    min_speed: Limit = 20.0
    max_speed: Limit = 60.0
    station_speed: Limit = Field(20.0, description="No platoon cruises slower than this")
    blocks: list[Block] = Field([_STATION, *[_LINE] * 4, _STATION], min_length=2)
    approach_zone: Distance = 100.0
    overlap: Distance = 50.0
    margin: Distance = 200.0
    setup: Duration = 4.0
    release: Duration = 3.0
    dwell: Duration = 30.0
    coupling_time: Duration = 120.0
    method: Literal["equations", "run"] = "equations"
    period: Period = Field(3600.0, description="The time window of the occupancy rate")
    sequences: list[Timetable] | None = Field(None, description="Left out, the paper's two where they apply")
    coupling_times: list[Duration] = Field([30.0 * step for step in range(8)])

    @property
    def speed_range(self) -> tuple[float, float]:
        return max(self.min_speed, self.station_speed), self.max_speed

    @property
    def platform_length(self) -> float:
        return min(block.length for block in self.blocks if block.station)

    @property
    def longest(self) -> int:
        """The most pods in one platoon."""
        return self.max_size or int((self.platform_length + self.spacing) / (self.length + self.spacing) + 1e-9)

    def timetables(self) -> list[Timetable]:
        if self.sequences is not None:
            return self.sequences
        papers = [[2, 3, 1], [1, 1, 4]]
        return [Timetable(sizes=sizes) for sizes in papers if sum(sizes) == self.pods and max(sizes) <= self.longest]


def load_case(source: Source = None, overrides: Sequence[str] = ()) -> PlatoonCase:
    document = open_case(source, PlatoonCase, "blocks")
    document.override(overrides)
    case = document.validate(PlatoonCase)
    document.refuse_any(_problems(case))
    return case


def _problems(case: PlatoonCase) -> Iterator[Problem]:
    low, high = case.speed_range
    if low > high:
        cause = f"{high:g} m/s is below min_speed or station_speed ({low:g} m/s)"
        yield Problem(("max_speed",), cause, "raise it, or lower those")
    if not case.blocks[0].station:
        yield Problem(("blocks", 0), "platoons form in the first block, which is no station", "add `station: true`")
        return
    if case.longest < 1:
        cause = f"a pod of {case.length:g} m does not fit a station block of {case.platform_length:g} m"
        yield Problem(("length",), cause, "lengthen the block")
        return
    for index, timetable in enumerate(case.sequences or []):
        if max(timetable.sizes) > case.longest:
            cause = f"a platoon of {max(timetable.sizes)} is above the limit of {case.longest} pods"
            yield Problem(("sequences", index, "sizes"), cause, "lengthen the station blocks, or set max_size")
        if timetable.speeds is None:
            continue
        if len(timetable.speeds) != len(timetable.sizes):
            cause = f"{len(timetable.speeds)} speeds for {len(timetable.sizes)} platoons"
            yield Problem(("sequences", index, "speeds"), cause, "give one for each, or none")
        elif not all(low - 1e-9 <= speed <= high + 1e-9 for speed in timetable.speeds):
            cause = f"a speed lies outside {low:g} to {high:g} m/s"
            yield Problem(("sequences", index, "speeds"), cause, "change it, or min_speed and max_speed")
