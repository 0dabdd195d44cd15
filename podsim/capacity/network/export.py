"""A planned network as a scenario that the simulation runs."""

import math
import random
from collections.abc import Iterator

from podsim.capacity.cases import HOUR, Result
from podsim.capacity.network.inputs import Inputs
from podsim.scenario.schema import Network, Record, Scenario, Service, VehicleType

_REFERENCE_LENGTH = 35.0  # Metres, for the paper's platform of 38 m.
_TIME_TO_CLEAR = 2.0  # Times the longest free run.


def planned_scenario(inputs: Inputs, result: Result, departing_for: float = HOUR) -> Scenario:
    """Platforms are rounded up. Each served pair gets a direct service, whose vehicles appear and leave as planned.

    A scenario has one track each way, so links planned with more are narrower there.
    """
    graph, origin = inputs.graph, inputs.scenario
    platforms = {station["id"]: math.ceil(station["platforms"] - 1e-6) for station in result["stations"]}
    nodes = [node.model_copy(update={"platforms": platforms.get(node.id, 0)}) for node in graph.network.nodes]
    tracks = [
        track.model_copy(update={"layout": "double"}) if track.layout == "single" else track
        for track in graph.network.tracks
    ]
    rooms = [room for node in nodes for room in (node.berth_length, node.siding) if room]
    vehicle = VehicleType(
        length=min([_REFERENCE_LENGTH * inputs.case.platform_scale, *rooms]), max_speed=float(graph.speed.max())
    )
    distances = graph.distances()
    longest = max(distances[graph.index[pair["from"]], graph.index[pair["to"]]] for pair in result["services"])
    mean_speed = graph.length.sum() / (graph.length / graph.speed).sum()
    scenario = Scenario(
        duration=math.ceil(departing_for + _TIME_TO_CLEAR * (longest / mean_speed + 2 * inputs.case.platform_time)),
        network=Network(nodes=nodes, tracks=tracks),
        vehicles={"standard": vehicle},
        services=list(_services(result, inputs.case.dwell, departing_for)),
        record=Record(every=5.0),
    )
    kept = ("step", "signalling", "coupling", "comms") if origin else ()
    return scenario.model_copy(update={key: getattr(origin, key) for key in kept})


def _services(result: Result, dwell: float, departing_for: float) -> Iterator[Service]:
    phases = random.Random(1)  # Out of step with each other, the services arrive about as randomly as planned.
    for number, pair in enumerate(result["services"]):
        every = HOUR / pair["frequency"]
        first = round(phases.random() * (every if number else min(every, departing_for)), 1)
        if first <= departing_for:
            count = math.floor((departing_for - first) / every) + 1
            stops = [pair["from"], pair["to"]]
            yield Service(id=f"s{number + 1}", stops=stops, depart=first, every=every, count=count, dwell=dwell)
