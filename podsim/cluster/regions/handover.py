"""Moving a vehicle and its agents from one process to another."""

from typing import Any, cast

import numpy as np

from podsim.agents.base import pack, unpack
from podsim.agents.carrier import Carrier
from podsim.comms.messages import PERIODIC
from podsim.simulation.model import RailModel
from podsim.world.dynamics.motion import ABSENT
from podsim.world.routing.routes import Itinerary

_SENT_BY_VEHICLES = [kind.name for kind in PERIODIC if kind.vehicle == "sender"]


def give_up(model: RailModel, v: int) -> dict[str, Any]:
    """Takes the vehicle out of this process, and returns all that the next one needs."""
    equipment = model.equipment
    agent = cast(Carrier | None, model.delivery.agents.get(v))
    parcel = {
        "vehicle": v,
        "motion": equipment.motion_rows[v].tobytes(),
        "onboard": equipment.onboard_rows[v].tobytes(),
        "commands": equipment.commands[:, v].tolist(),
        "last_due": [model.radio.last_due[name][v] for name in _SENT_BY_VEHICLES],
        "itinerary": model.railway.routes.itineraries[equipment.motion.route[v]],
        "agent": pack(agent) if agent else None,
        "attached_count": model.delivery.directory.attached_count[v],
    }
    equipment.motion_rows[v] = 0
    equipment.serve(v, False)
    if agent:
        agent.quit_process()
    return parcel


def give_up_attached(model: RailModel, parent: int) -> list[list[Any]]:
    """Likewise the agents that are attached to a parent of another process, or on their way to it."""
    attached = model.delivery.attached_to(parent)
    parcels = [pack(agent) for agent in attached]
    for agent in attached:
        agent.quit_process()
    return parcels


def take_over(model: RailModel, parcel: dict[str, Any]) -> None:
    equipment, v = model.equipment, parcel["vehicle"]
    equipment.motion_rows[v] = np.frombuffer(parcel["motion"], equipment.motion_rows.dtype)[0]
    equipment.onboard_rows[v] = np.frombuffer(parcel["onboard"], equipment.onboard_rows.dtype)[0]
    equipment.commands[:, v] = parcel["commands"]
    for name, due in zip(_SENT_BY_VEHICLES, parcel["last_due"], strict=True):
        model.radio.last_due[name][v] = due
    equipment.motion.route[v] = model.railway.routes.add(Itinerary.from_message(parcel["itinerary"])).first
    model.delivery.directory.attached_count[v] = parcel["attached_count"]
    if equipment.motion.state[v] != ABSENT:
        equipment.serve(v, True)
        unpack(model, *parcel["agent"])
