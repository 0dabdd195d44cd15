"""The delay study's input: a convoy on one line, and the scenario that each system and delay makes of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from podsim.capacity.cases import Source
from podsim.errors import InputError
from podsim.inputs.documents import validate_document
from podsim.scenario.bundled import bundled
from podsim.scenario.loader import load_scenario
from podsim.scenario.schema import Duration, Length, Record, Scenario, Section
from podsim.world.railway import Railway
from podsim.world.routing.routes import TRACK

DELAYS = (0.02, 0.5, 1.0, 2.0, 4.0, 6.0, 8.0)
CHANNELS = {"moving_block": "v2i", "virtual_coupling": "v2v"}  # over which a follower learns where its leader is
_MOST_SUBSTEPS = 10
_LONGEST_DELAY = 3600.0


class _Options(Section):
    delays: list[Annotated[Duration, Field(le=_LONGEST_DELAY)]] = Field(min_length=1)
    at: Length | None


@dataclass(frozen=True)
class Convoy:
    """A scenario whose vehicles follow each other on one line, with the delays to try and the place to time them."""

    scenario: Scenario
    delays: list[float]
    place: float  # where headways are taken, in metres from the first stop
    speed: float  # that the slowest vehicle may run there

    def variant(self, system: str, delay: float) -> Scenario:
        """A delay under one step gets a shorter step. A trace keeps its shape, and `delay` becomes its least."""
        scenario = self.scenario
        channel = getattr(scenario.comms, CHANNELS[system])
        radio: dict[str, Any] = {"delay": delay}
        if trace := channel.trace:
            least = min(trace.delays)
            radio["trace"] = trace.model_copy(update={"delays": [each - least + delay for each in trace.delays]})
        substeps = math.ceil(min(scenario.step / delay - 1e-9, _MOST_SUBSTEPS)) if delay else 1
        changes = {
            "step": scenario.step / max(substeps, 1),
            "signalling": scenario.signalling.model_copy(update={"system": system}),
            "comms": scenario.comms.model_copy(update={CHANNELS[system]: channel.model_copy(update=radio)}),
            "record": Record(),
        }
        return scenario.model_copy(update=changes)


def load_convoy(source: Source, overrides: Sequence[str], delays: Sequence[Any], at: Any) -> Convoy:
    options = validate_document({"delays": list(delays), "at": at}, _Options, source="the study's options")
    scenario = load_scenario(bundled("convoy.yaml") if source is None else source, overrides)
    _refuse_other_traffic(scenario, str(source) if isinstance(source, Path | str) else "the scenario")
    railway = Railway(scenario)
    route = railway.route(0)
    legs = railway.routes.legs[route.first : route.first + route.size]
    tracks = legs[legs["kind"] == TRACK]
    length = float(tracks["end"][-1])
    place = options.at or length / 2
    if place >= length:
        raise InputError(
            f"at: {place:g} m is not on the route, which is {length:g} m long; choose a place before its end"
        )
    limit = float(tracks["speed"][tracks["end"] >= place][0])
    speed = min(limit, *(vehicle.spec.max_speed for vehicle in railway.vehicles))
    return Convoy(scenario, sorted(set(options.delays)), place, speed)


def _refuse_other_traffic(scenario: Scenario, name: str) -> None:
    other_studies = "for other traffic use `podsim sweep --vary comms.v2v.delay=...`"
    if scenario.fleet_vehicles() or len({tuple(service.stops) for service in scenario.services}) > 1:
        raise InputError(
            f"{name}: a delay study needs services that all have the same stops, and no fleet; {other_studies}"
        )
    if len(scenario.service_vehicles()) < 2:
        raise InputError(f"{name}: services: a headway takes two vehicles; add a service, or raise `count`")
