"""summary.json."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from podsim.comms.messages import CHANNEL_NAMES, DELAY_UNIT
from podsim.signalling.onboard.state import MODES, SWING_UNIT
from podsim.simulation.radio_tables import cell_summary
from podsim.simulation.recorder import Recorder
from podsim.simulation.records import METERS, Totals, merged_ages
from podsim.world.railway import Railway

FORMAT_VERSION = 1
_NO_PODS = {
    "total": 0,
    "delivered": 0,
    "rejected": 0,
    "late": 0,
    "mean_wait": None,
    "mean_door_to_door": None,
    "mean_lateness": None,
    "mean_empty_running": None,
    "mean_cost": None,
    "served_share": None,
    "served_priority": None,
}
_CONTROL_FIGURES = ("solves", "solver_time", "unusable")
_LEAST_SWING = 1 / SWING_UNIT  # a leader that has hardly changed speed says nothing about stability


def _mean(total: float, count: float) -> float | None:
    return round(total / count, 9) if count else None


def summarise(
    railway: Railway, recorder: Recorder, parts: Sequence[Totals], last_tick: int, wall_time: float
) -> dict[str, Any]:
    """`parts` has the totals of each process."""
    clock, counts = railway.clock, recorder.counts
    meters = {name: sum(part.meters[name] for part in parts) + np.zeros(len(railway.vehicles)) for name in METERS}
    types = railway.types[[vehicle.type for vehicle in railway.vehicles]]

    ages, least_margin = merged_ages(parts), min(part.least_margin for part in parts)

    def tally(name: str) -> int:
        return sum(part.tally[name] for part in parts)

    def channel(number: int, name: str) -> dict[str, Any]:
        traffic = {field: sum(part.traffic[number][field] for part in parts) for field in parts[0].traffic[number]}
        delay, count = traffic.pop("delay"), int(ages[f"{name}_count"].sum())
        return {
            **traffic,
            "mean_delay": _mean(delay * DELAY_UNIT, traffic["delivered"]),
            "mean_age": _mean(int(ages[f"{name}_age"].sum()) * clock.step, count),
            "max_age": clock.seconds(int(ages[f"{name}_oldest"].max())) if count else None,
        }

    deadlock = min((part.deadlock for part in parts if part.deadlock), default=None)
    followers, leaders = tally("own_swing"), tally("leader_swing")
    traction, loaded = math.fsum(meters["traction_work"]), math.fsum(meters["loaded_distance"] * types["units"])
    mean_square_jerk = _mean(math.fsum(meters["jerk_squares"]), math.fsum(meters["moving_steps"]))
    on_demand = np.array([vehicle.service is None for vehicle in railway.vehicles], bool)
    return {
        "version": FORMAT_VERSION,
        "simulated_time": clock.seconds(last_tick),
        "wall_time": round(wall_time, 3),
        "vehicle_steps": tally("steps"),
        "vehicles": {
            "planned": int((~on_demand).sum()),
            "started": counts["appear"],
            "arrived": recorder.measures.stops.arrived,
            "fleet": int(on_demand.sum()),
        },
        "safety": {
            "violations": counts["violation"],
            "collisions": counts["collision"],
            "least_margin": round(least_margin, 3) + 0.0 if math.isfinite(least_margin) else None,
        },
        "deadlock": deadlock and {"time": clock.seconds(deadlock[0]), "vehicles": deadlock[1]},
        "stalls": counts["stall"],
        **recorder.measures.summary(clock.seconds(last_tick)),
        "messages": {name: channel(number, name) for number, name in enumerate(CHANNEL_NAMES)},
        "cells": cell_summary(railway, parts[0].cells, last_tick),
        "platoons": {"couplings": counts["couple"], "splits": counts["split"]},
        "pods": recorder.ledger.summary(last_tick) if recorder.ledger else _NO_PODS,
        "distance": {"loaded": loaded, "empty": math.fsum(meters["distance"] * types["units"]) - loaded},
        "energy": {"traction": traction, "net": traction - math.fsum(meters["braking_work"] * types["regeneration"])},
        "comfort": {
            "rms_jerk": None if mean_square_jerk is None else math.sqrt(mean_square_jerk),
            "max_jerk": float(np.max(meters["max_jerk"], initial=0)),
        },
        "modes": {mode: clock.seconds(sum(part.mode_steps[i] for part in parts)) for i, mode in enumerate(MODES)},
        "opening_gap": clock.seconds(tally("opening_gap")),
        "fallen_back": clock.seconds(tally("fallen_back")),
        "contact_losses": counts["contact_lost"],
        "string_stability": math.sqrt(followers / leaders) if leaders > _LEAST_SWING else None,
        "follower": {"decisions": tally("decisions"), "overruled": tally("overruled")},
        "control": {
            **{name: sum(part.control.get(name, 0) for part in parts) for name in _CONTROL_FIGURES},
            "repositionings": counts["reposition"],
        },
    }
