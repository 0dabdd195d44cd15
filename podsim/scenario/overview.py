"""What podsim understood of a scenario, as figures and as text."""

from collections import Counter, defaultdict
from typing import Any

from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.notices import notices
from podsim.scenario.propagation import delivery_curve, mean_reach
from podsim.scenario.schema import V2I, V2V, Channel, Contact, Network, Position, Scenario


def overview(scenario: Scenario, notes: Notes) -> dict[str, Any]:
    """A link joins two nodes in either or both directions, and its length counts once."""
    nodes, demand = scenario.network.nodes, scenario.demand
    links: dict[frozenset[str], float] = {}
    for track in scenario.network.tracks:
        link = frozenset((track.origin, track.destination))
        links[link] = max(track.length, links.get(link, 0.0))
    neighbours = Counter(node for link in links for node in link)
    return {
        "version": scenario.version,
        "nodes": len(nodes),
        "stations": sum(node.platforms > 0 for node in nodes),
        "junctions": sum(count > 2 for count in neighbours.values()),
        "berths": sum(node.platforms for node in nodes),
        "links": len(links),
        "parts": len(network_parts(scenario.network)),
        "track_length": round(sum(links.values()), 3),
        "services": len(scenario.services),
        "service_vehicles": len(scenario.service_vehicles()),
        "carriers": len(scenario.fleet_vehicles()),
        "requests": len(demand.requests or ()) if demand else 0,
        "pods_per_hour": round((demand.rate or 0.0) + sum(flow.rate for flow in demand.od or ()), 9) if demand else 0.0,
        "events": len(scenario.events),
        "system": scenario.signalling.system,
        "position": scenario.signalling.position and scenario.signalling.position.model_dump(),
        "contact": scenario.comms.v2i.contact and scenario.comms.v2i.contact.model_dump(),
        "duration": scenario.duration,
        "step": scenario.step,
        **vars(notes),
        "notices": notices(scenario),
    }


def overview_text(scenario: Scenario, notes: Notes) -> str:
    facts = overview(scenario, notes)

    def count(key: str) -> str:
        return counted(facts[key], key.removeprefix("service_")[:-1])

    rows = {
        "Network": f"{count('stations')} with {count('berths')}, {count('junctions')}, {count('links')}, "
        f"{facts['track_length'] / 1000:,.1f} km, {_parts_text(scenario.network)}",
        "Timetable": facts["services"] and f"{count('services')}, {count('service_vehicles')}",
        "On demand": scenario.fleet
        and f"{count('carriers')}, {facts['pods_per_hour']:g} pods an hour, {count('requests')} listed, "
        f"{scenario.control.strategy} control",
        "Signalling": f"{facts['system'].replace('_', ' ')}, margin {scenario.signalling.margin:g} m",
        "Position": (position := scenario.signalling.position) and _position_text(position),
        "Radio": "; ".join(
            f"{name.upper()} {_channel_text(channel)}{_air_text(channel)}" for name, channel in scenario.comms
        ),
        "Contact": (contact := scenario.comms.v2i.contact) and _contact_text(contact),
        "Run": f"{scenario.duration:g} s in steps of {scenario.step:g} s, seed {scenario.seed}, {count('events')}",
    }
    lines = [f"  {label:<11}{text}" for label, text in rows.items() if text]
    return "\n".join([*lines, *notes.lines(), *(f"Note: {notice}" for notice in facts["notices"])])


def network_parts(network: Network) -> list[list[str]]:
    """The ids of the nodes that tracks join, whichever way they run; the part with the most stations first."""
    neighbours: dict[str, list[str]] = defaultdict(list)
    for track in network.tracks:
        neighbours[track.origin].append(track.destination)
        neighbours[track.destination].append(track.origin)
    parts, seen = [], set()
    for node in network.nodes:
        if node.id not in seen:
            seen.add(node.id)
            parts.append(part := [node.id])
            for member in part:
                part += (new := [other for other in dict.fromkeys(neighbours[member]) if other not in seen])
                seen.update(new)
    stations = {node.id for node in network.nodes if node.platforms}
    return sorted(parts, key=lambda part: -len(stations.intersection(part)))


def _parts_text(network: Network) -> str:
    if len(parts := network_parts(network)) == 1:
        return "in 1 part"
    stations = {node.id for node in network.nodes if node.platforms}
    sizes = listed(len(stations.intersection(part)) for part in parts)
    return f"in {len(parts):,} separate parts (stations in each: {sizes})"


def _position_text(position: Position) -> str:
    use = "which protection ignores" if position.ignored else f"release speed {position.release_speed:.3g} m/s"
    return f"error {position.error:g} m + {100 * position.drift:g}% from balises every {position.balises:g} m, {use}"


def _contact_text(contact: Contact) -> str:
    reaction = contact.reaction.replace("_", " ")
    return f"lost after {contact.timeout:g} s, reaction {reaction}, {contact.reconnect:g} s to reconnect"


def _channel_text(channel: Channel) -> str:
    if channel.model:
        return f"every {channel.period:g} s, through {channel.model}"
    delay = f"{channel.delay:g} s"
    if channel.trace:
        delays = channel.trace.delays
        delay = f"{sum(delays) / len(delays):.4g} s (mean of {counted(len(delays), 'sample')})"
    return f"every {channel.period:g} s, delay {delay}, loss {100 * channel.loss:g}%"


def _air_text(channel: Channel) -> str:
    if isinstance(channel, V2I) and (cells := channel.cells):
        capacity = f" and {cells.capacity:g} messages a second" if cells.capacity else ""
        return f", cells of {cells.length / 1000:g} km{capacity}"
    if isinstance(channel, V2V) and (channel.delivery or channel.link_budget):
        return f", mean reach {mean_reach(delivery_curve(channel), channel.range):.0f} m"
    return ""
