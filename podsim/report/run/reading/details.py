"""The second pass over the trajectories: the single vehicles and lines that the first found worth a closer look."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from podsim.report.figures.thinning import Columns, Thinner, take
from podsim.report.run.incidents import Incident
from podsim.report.run.reading.aggregates import Aggregates, spare_gap_of
from podsim.report.run.reading.corridors import Corridor, choose_corridors
from podsim.report.run.reading.recording import Recording
from podsim.report.run.speed_profile import SpeedProfiles

MAP_ROWS = 300_000
CORRIDOR_ROWS = 30_000
SPEED_ROWS = 20_000
GAP_ROWS = 6_000
FEATURED_VEHICLES = 8


@dataclass(frozen=True)
class Details:
    """The thinned trajectories for the map, the time-distance diagrams and the charts of single vehicles."""

    map_rows: Columns
    map_interval: float
    corridors: list[tuple[Corridor, Columns]]
    speeds: Columns
    closest_follower: Columns
    profiles: SpeedProfiles


def gather_details(recording: Recording, aggregates: Aggregates, incidents: Sequence[Incident]) -> Details:
    corridors = choose_corridors(recording, aggregates, [i.track for i in incidents[:1] if i.track >= 0])
    follower = int(np.nanargmin(aggregates.least_spare_gap)) if aggregates.spare_gap.has_values else -1
    featured = _featured(recording, aggregates, incidents, follower)
    incident_times = sorted(incident.time for incident in incidents[:10])
    on_map = Thinner(MAP_ROWS, changes=["incidents_past", "state", "platoon", "track"])
    on_corridors = [Thinner(CORRIDOR_ROWS, extremes=["position"], changes=["state"]) for _ in corridors]
    speeds = Thinner(SPEED_ROWS, extremes=["speed"])
    gaps = Thinner(GAP_ROWS, extremes=["gap", "required_gap", "spare_gap"])
    profiles = SpeedProfiles(recording, aggregates)
    for rows in recording.batches():
        profiles.add(rows)
        incidents_past = np.searchsorted(incident_times, rows["time"], side="right")
        shown = _only(rows, "track", "offset", "station", "speed", "state", "platoon")
        on_map.add(shown | {"incidents_past": incidents_past})
        for corridor, thinner in zip(corridors, on_corridors, strict=True):
            position = corridor.position(rows)
            state = np.where(np.isnan(position), 0, rows["state"])
            thinner.add(_only(rows) | {"position": position, "state": state})
        speeds.add(take(_only(rows, "speed"), np.flatnonzero(featured[rows["vehicle"]])))
        own = take(_only(rows, "speed", "gap", "required_gap"), np.flatnonzero(rows["vehicle"] == follower))
        gaps.add(own | {"spare_gap": spare_gap_of(own)})
    return Details(
        map_rows=on_map.rows(),
        map_interval=max(on_map.width, recording.interval),
        corridors=[(corridor, thinner.rows()) for corridor, thinner in zip(corridors, on_corridors, strict=True)],
        speeds=speeds.rows(),
        closest_follower=gaps.rows(),
        profiles=profiles,
    )


def _only(rows: Columns, *names: str) -> Columns:
    return {name: rows[name] for name in ("vehicle", "time", *names)}


def _featured(recording: Recording, aggregates: Aggregates, incidents: Sequence[Incident], follower: int) -> np.ndarray:
    """Marks the vehicles in trouble, the closest follower, and then those that ran furthest."""
    named = [vehicle for incident in incidents for vehicle in incident.vehicles]
    named += recording.events_of("emergency_stop", "breakdown")["agent"].tolist()
    ranked = [*recording.vehicle_ids.get_indexer(named), follower, *np.argsort(-aggregates.vehicle_use, kind="stable")]
    featured = np.zeros(len(recording.vehicle_ids), dtype=bool)
    featured[[vehicle for vehicle in dict.fromkeys(ranked) if vehicle >= 0][:FEATURED_VEHICLES]] = True
    return featured
