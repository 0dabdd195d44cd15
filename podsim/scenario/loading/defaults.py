"""Defaults that depend on other values."""

from typing import Any, TypeVar, cast

from podsim.scenario.duties import duties
from podsim.scenario.propagation import delivery_curve
from podsim.scenario.schema import Demand, Fleet, Scenario, Section, Service, VehicleType

S = TypeVar("S", bound=Section)

_EMERGENCY_FACTOR = 1.5


def with_defaults(scenario: Scenario) -> Scenario:
    vehicles = {name: with_emergency_braking(vehicle) for name, vehicle in scenario.vehicles.items()}
    changes: dict[str, Any] = {"vehicles": vehicles}
    if len(vehicles) == 1 and "standard" not in vehicles:
        (only,) = vehicles
        changes["services"] = [_with_vehicle(service, only) for service in scenario.services]
        changes["fleet"] = scenario.fleet and _with_vehicle(scenario.fleet, only)
    elif any(service.next for service in scenario.services):
        brought = {service.id: duty[0].vehicle for duty in duties(scenario) for service in duty[1:]}
        changes["services"] = [_with_vehicle(one, brought.get(one.id, one.vehicle)) for one in scenario.services]
    if scenario.demand:
        changes["demand"] = _scaled(scenario.demand)
    if (v2v := scenario.comms.v2v).delivery or v2v.link_budget:
        reach = max(1.0, *(distance for distance, _ in delivery_curve(v2v)))
        changes["comms"] = scenario.comms.model_copy(update={"v2v": _filled(v2v, "range", reach)})
    return scenario.model_copy(update=changes)


def with_emergency_braking(vehicle: VehicleType) -> VehicleType:
    if vehicle.braking_curve:
        vehicle = _filled(vehicle, "braking", max(rate for _, rate in vehicle.braking_curve))
    return _filled(vehicle, "emergency_braking", _EMERGENCY_FACTOR * vehicle.braking)


def _with_vehicle(user: Service | Fleet, vehicle: str) -> Service | Fleet:
    return _filled(user, "vehicle", vehicle)


def _filled(section: S, key: str, value: Any) -> S:
    """The key still counts as left out, so it follows when the scenario is loaded again with overrides."""
    if key in section.model_fields_set:
        return section
    return cast(S, type(section).model_construct(section.model_fields_set, **{**vars(section), key: value}))


def _scaled(demand: Demand) -> Demand:
    """With a matrix, `rate` is the total that its flows are scaled to."""
    if demand.rate is None or not demand.od or not (total := sum(flow.rate for flow in demand.od)):
        return demand
    flows = [flow.model_copy(update={"rate": flow.rate / total * demand.rate}) for flow in demand.od]
    return demand.model_copy(update={"od": flows, "rate": None})
