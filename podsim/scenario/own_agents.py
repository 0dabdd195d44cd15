"""The agents that `agents.own` stands for."""

from collections.abc import Iterator

from podsim.scenario.schema import Scenario

FLEET = "fleet"


def vehicle_groups(scenario: Scenario) -> dict[str, list[str]]:
    """What `vehicles` may name: a vehicle, a service, the fleet or all."""
    timetabled, fleet = scenario.service_vehicles(), [name for name, _ in scenario.fleet_vehicles()]
    everyone = [name for name, _, _ in timetabled] + fleet
    services: dict[str, list[str]] = {}
    for name, service, _ in timetabled:
        services.setdefault(service.id, []).append(name)
    return {"all": everyone, FLEET: fleet} | services | {name: [name] for name in everyone}


def declared_agents(scenario: Scenario) -> Iterator[tuple[str, str, str | None]]:
    """(key in `agents.own`, id, vehicle or None) of each."""
    groups = vehicle_groups(scenario) if scenario.agents.own else {}
    for key, spec in (scenario.agents.own or {}).items():
        if spec.vehicles is None:
            yield key, key, spec.vehicle
        else:
            names = [spec.vehicles] if isinstance(spec.vehicles, str) else spec.vehicles
            for vehicle in dict.fromkeys(vehicle for name in names for vehicle in groups.get(name, ())):
                yield key, f"{key}@{vehicle}", vehicle
