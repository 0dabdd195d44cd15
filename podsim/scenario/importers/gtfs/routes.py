"""A feed's routes: which of them to read, and on which mode's track each runs."""

import re
from typing import NamedTuple

from podsim.errors import InputError, suggest
from podsim.inputs.notes import Notes, counted, listed
from podsim.inputs.spelling import fold_name
from podsim.inputs.tabular.columns import Column
from podsim.scenario.importers.gtfs.files import FeedFiles
from podsim.scenario.loading.references import GtfsNetwork

_COLUMNS = (
    Column("route_id", required=True),
    Column("route_type", "number", required=True),
    Column("route_short_name"),
    Column("route_long_name"),
)
# The basic route types, then the extended ones.
_TYPES = {
    "rail": {2, *range(100, 200), *range(300, 400)},
    "metro": {1, *range(400, 700)} - {405},
    "tram": {0, *range(900, 1000)},
    "monorail": {12, 405},
}
_MODE_OF = {kind: mode for mode, kinds in _TYPES.items() for kind in kinds}
_CABLE_TYPES = {5, 7, 1400, 1701}
MODES = tuple(_TYPES)


class Route(NamedTuple):
    """A row of routes.txt."""

    id: str
    type: int

    @property
    def mode(self) -> str:
        return _MODE_OF.get(self.type, f"type {self.type}")


def read_routes(files: FeedFiles, source: GtfsNetwork, notes: Notes) -> dict[str, Route | None]:
    """Every route by its id; one that is not wanted is None."""
    table = files.table("routes", _COLUMNS)
    labels = list(zip(table["route_id"], table["route_short_name"], table["route_long_name"], strict=True))
    chosen = set(table["route_id"])
    if source.routes:
        chosen = {id_ for name in source.routes for id_ in _routes_called(name, labels, table.grid.source)}
    types = dict(zip(table["route_id"], map(int, table["route_type"]), strict=True))
    routes = {
        id_: Route(id_, kind) if id_ in chosen and kind in (source.route_types or _MODE_OF) else None
        for id_, kind in types.items()
    }
    if not any(routes.values()):
        found = listed(sorted(set(types.values())))
        raise InputError(f"{table.grid.source}: has no rail route (its types: {found}); choose some with `route_types`")
    reasons: dict[str, list[str]] = {}
    for id_ in (id_ for id_, route in routes.items() if not route):
        reason = "hauled by cable (see `route_types`)" if types[id_] in _CABLE_TYPES else "not on rails"
        reasons.setdefault("not chosen" if source.routes or source.route_types else reason, []).append(id_)
    notes.dropped += [f"{counted(len(ids), 'route')} {reason}: {listed(ids)}" for reason, ids in reasons.items()]
    if buses := [r[0] for r in labels if routes[r[0]] and re.match(r"(?i)bus(?![a-z])", r[1] or r[2] or "")]:
        notes.assumed.append(f"{counted(len(buses), 'route')} named 'Bus' run on rails, as their route_type says")
    return routes


def _routes_called(name: str, labels: list[tuple[str, str | None, str | None]], source: str) -> list[str]:
    """Letter case counts only where it tells routes apart."""
    exact = [route[0] for route in labels if name in route]
    if found := exact or [route[0] for route in labels if fold_name(name) in map(fold_name, filter(None, route))]:
        return found
    known = dict.fromkeys(label for route in labels for label in route if label)
    raise InputError(f"{source}: has no route '{name}'; {suggest(name, known)}")
