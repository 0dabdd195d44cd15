"""The throughput of saturated single track and of a saturated merge, beside their blocking times."""

import math
from collections.abc import Iterator, Sequence

from podsim.capacity.simulated import simulate
from podsim.capacity.validation.comparison import Comparison, Topic
from podsim.scenario.schema import Coupling, Network, Node, Record, Scenario, Service, Signalling, Track, VehicleType

TOLERANCE = 0.15
SYSTEMS = {"fixed_block": "fixed block", "moving_block": "moving block", "virtual_coupling": "virtual coupling"}

_POD, _TRAIN = VehicleType(), VehicleType(length=600)
_LINE = (15000, 4000, 1000, 6000, 1000, 3000, 15000)  # double and single track by turns
_BRANCH, _SHORT_BLOCK = 3000.0, 500.0
_EACH_WAY, _SETTLING = 16, 7  # vehicles, and how many of the first and of the last passages are left out


def _from_rest(distance: float, vehicle: VehicleType) -> float:
    """Seconds for a distance at full power."""
    speed = min(vehicle.max_speed, math.sqrt(2 * vehicle.acceleration * distance))
    return distance / speed + speed / (2 * vehicle.acceleration)


def _handover(scenario: Scenario) -> float:
    """From a tail clearing to the next vehicle moving: half a period and a delay each way, and its reaction."""
    v2i = scenario.comms.v2i
    return v2i.period / 2 + 2 * max(v2i.delay, scenario.step) + scenario.signalling.reaction


def _throughput(scenario: Scenario, distances: Sequence[float]) -> float:
    """Vehicles an hour that pass the bottleneck, which lies so far along each service, while both have a queue."""
    runs = simulate(scenario).trajectories
    times = sorted(
        runs[f"{service.id}.{i}"].passes(distance) or math.inf
        for service, distance in zip(scenario.services, distances, strict=True)
        for i in range(_EACH_WAY)
    )[_SETTLING:-_SETTLING]
    return 3600 * (len(times) - 1) / (times[-1] - times[0])


def _scenario(system: str, nodes: list[Node], tracks: list[Track], vehicle: VehicleType, *stops: list[str]) -> Scenario:
    return Scenario(
        duration=3 * 3600,
        step=0.25,
        network=Network(nodes=nodes, tracks=tracks),
        vehicles={"standard": vehicle},
        signalling=Signalling(system=system),
        coupling=Coupling(max_hold=0),
        services=[Service(id=f"{i}", stops=own, every=1, count=_EACH_WAY) for i, own in enumerate(stops)],
        record=Record(every=5),
    )


def _track(origin: str, destination: str, length: float, layout: str) -> Track:
    return Track.model_validate({"from": origin, "to": destination, "length": length, "layout": layout})


def compare_single_track(system: str) -> Comparison:
    """The longest section decides. A train starts in one loop, and the opposing one once it is wholly in the next."""
    nodes = [Node(id=f"{i}", platforms=2 * (i in (0, len(_LINE)))) for i in range(len(_LINE) + 1)]
    tracks = [_track(f"{i}", f"{i + 1}", length, ("double", "single")[i % 2]) for i, length in enumerate(_LINE)]
    ends = [nodes[0].id, nodes[-1].id]
    scenario = _scenario(system, nodes, tracks, _TRAIN, ends, ends[::-1])
    run = _from_rest(scenario.signalling.margin + max(_LINE[1::2]) + _TRAIN.length, _TRAIN)
    blocking = run + nodes[1].setup + _handover(scenario)
    throughput = _throughput(scenario, (sum(_LINE[:3]) + _TRAIN.length, sum(_LINE[4:]) + _TRAIN.length))
    quantity = f"Single track with two loops, {SYSTEMS[system]}: trains an hour"
    return Comparison(quantity, 3600 / blocking, throughput, TOLERANCE)


def compare_merge(system: str) -> Comparison:
    """The branches take turns from rest. A tail must clear the switch, and under fixed block the block after it."""
    nodes = [
        Node(id="A", platforms=4),
        Node(id="B", platforms=4),
        Node(id="J"),
        Node(id="K"),
        Node(id="C", platforms=8),
    ]
    tracks = [
        *(_track(name, "J", _BRANCH, "one_way") for name in "AB"),
        _track("J", "K", Signalling().block_length, "one_way"),
    ]
    # Short blocks keep the terminus from being the bottleneck.
    tracks.append(_track("K", "C", _BRANCH, "one_way").model_copy(update={"block_length": _SHORT_BLOCK}))
    scenario = _scenario(system, nodes, tracks, _POD, ["A", "C"], ["B", "C"])
    to_clear = scenario.signalling.margin + _POD.length
    blocking = _from_rest(to_clear, _POD) + nodes[2].setup
    if system == "fixed_block":
        blocking = _from_rest(to_clear + scenario.signalling.block_length, _POD)
    quantity = f"Merge, {SYSTEMS[system]}: vehicles an hour"
    throughput = _throughput(scenario, [_BRANCH + to_clear] * 2)
    return Comparison(quantity, 3600 / (blocking + _handover(scenario)), throughput, TOLERANCE)


def _compare() -> Iterator[Comparison]:
    yield from map(compare_single_track, SYSTEMS)
    yield from map(compare_merge, SYSTEMS)


TOPIC = Topic(
    "Saturated throughput in the simulation",
    "Queues wait on both sides, and go singly by turns. The blocking time is the run from rest at the signal until the "
    "tail has cleared the bottleneck, plus the switch's setup, the radio's round trip and the reaction. Single track: "
    "600 m trains, sections of 4, 6 and 3 km, loops of 1 km, and double track at both ends. Merge: 35 m vehicles, and "
    "a mechanical switch.",
    _compare,
    "Blocking time",
    "Simulated",
)
