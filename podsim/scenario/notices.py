"""What is legal in a scenario, but may not be what its author expects."""

import math
from collections.abc import Iterator

from podsim.inputs.notes import counted, listed
from podsim.scenario.schema import V2I, V2V, Channel, Scenario

_SUSPECT_LENGTH = 30.0  # for a radio: less than a vehicle's


def notices(scenario: Scenario) -> list[str]:
    return [*_rounding(scenario), *_radio(scenario), *_too_late(scenario), *_oddities(scenario)]


def has_traffic(scenario: Scenario) -> bool:
    return bool(scenario.services or scenario.fleet_vehicles())


def _rounding(scenario: Scenario) -> Iterator[str]:
    times = {
        "signalling.reaction": scenario.signalling.reaction,
        "comms.v2v.period": scenario.comms.v2v.period,
        "comms.v2i.period": scenario.comms.v2i.period,
        "record.every": scenario.record.every,
    }
    for key, time in times.items():
        steps = time / scenario.step
        if math.isfinite(steps) and not math.isclose(steps, round(steps)):
            rounded = math.ceil(steps) * scenario.step
            yield f"{key} ({time:g} s) is no multiple of step ({scenario.step:g} s), and is rounded up to {rounded:g} s"


def _radio(scenario: Scenario) -> Iterator[str]:
    v2v, step = scenario.comms.v2v, scenario.step
    channels: tuple[tuple[str, Channel, type[Channel]], ...] = (("v2v", v2v, V2V), ("v2i", scenario.comms.v2i, V2I))
    for name, channel, model in channels:
        chosen = "delay" in channel.model_fields_set or channel.delay != model.model_fields["delay"].default
        if chosen and 0 < channel.delay < step and not channel.trace and not channel.model:
            yield (
                f"comms.{name}.delay ({channel.delay:g} s) is under step ({step:g} s): a message is read at the next "
                "step, so a study of such delays needs a smaller step"
            )
        if channel.burst and not channel.loss:
            yield f"comms.{name}.burst has no effect while loss is 0"
    if (cells := scenario.comms.v2i.cells) and cells.queue and not cells.capacity:
        yield "comms.v2i.cells.queue has no effect without a capacity"
    if cells and cells.length < _SUSPECT_LENGTH:
        yield f"comms.v2i.cells.length is {cells.length:g} m; if kilometres are meant, write {cells.length:g} km"
    if v2v.delivery and (last := v2v.delivery[-1][0]) < _SUSPECT_LENGTH:
        yield f"comms.v2v.delivery ends at {last:g} m; if kilometres are meant, give the unit, as in [{last:g} km, 0]"
    if scenario.signalling.system == "virtual_coupling" and not v2v.trace and max(v2v.delay, v2v.period) > v2v.timeout:
        yield (
            f"V2V data will be older than its timeout ({v2v.timeout:g} s), so vehicles fall back to moving block; "
            "to study virtual coupling with such a radio, raise comms.v2v.timeout"
        )


def _too_late(scenario: Scenario) -> Iterator[str]:
    end, demand = scenario.duration, scenario.demand
    late = {
        "departure": sum(s.appears(place) >= end for _, s, place in scenario.service_vehicles()),
        "request": sum(request.ready >= end for request in demand.requests or ()) if demand else 0,
        "event": sum(event.at >= end for event in scenario.events),
    }
    for noun, count in late.items():
        if count:
            yield f"the run ends at {end:g} s, too early for {counted(count, noun)}; raise duration"
    if demand and (demand.rate or demand.od) and demand.until > end:
        yield f"demand.until ({demand.until:g} s) is after the end of the run ({end:g} s)"


def _oddities(scenario: Scenario) -> Iterator[str]:
    if not has_traffic(scenario):
        yield "there is no traffic yet: to run it, add services, or a fleet and demand"
    if single := [service.id for service in scenario.first_services() if service.every and service.count is None]:
        yield f"`every` without `count` gives one vehicle only: {listed(single)}"
    joined = {end for track in scenario.network.tracks for end in (track.origin, track.destination)}
    if alone := [node.id for node in scenario.network.nodes if node.id not in joined]:
        yield f"no track leads to {counted(len(alone), 'node')}: {listed(alone)}"
    both_ways = {(track.origin, track.destination) for track in scenario.network.tracks if track.layout != "one_way"}
    if twice := sorted(f"{a}–{b}" for a, b in both_ways if a < b and (b, a) in both_ways):
        yield f"a track runs both ways unless it is one_way, so these links are parallel tracks: {listed(twice)}"
    berths = sum(node.platforms for node in scenario.network.nodes if not node.inline)
    if 0 < berths == len(scenario.fleet_vehicles()):
        yield "the fleet fills every berth, so its trips can deadlock; leave one free"
    if scenario.signalling.prediction == "constant_speed":
        yield "signalling.prediction is constant_speed, which is unsafe when a leader brakes hard"
