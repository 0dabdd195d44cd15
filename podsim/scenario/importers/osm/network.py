"""An OpenStreetMap extract as a network: parallel rails become double track, and a group of points one junction."""

from collections import Counter

from podsim.errors import InputError
from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.importers.osm.files import read_extract
from podsim.scenario.importers.osm.marks import find_places
from podsim.scenario.importers.osm.platforms import is_passed_by_a_line, platforms_of
from podsim.scenario.importers.osm.rails import draw_rails
from podsim.scenario.importers.osm.reduction import STUB, reduce_rails
from podsim.scenario.importers.osm.stations import add_stations
from podsim.scenario.importers.osm.ways import Ways
from podsim.scenario.importers.sketch.graph import Sketch
from podsim.scenario.importers.sketch.lines import Line, Stretch
from podsim.scenario.importers.sketch.records import as_network
from podsim.scenario.loading.references import DEFAULT_PLATFORMS, OsmNetwork, Record, Records

_RAIL_SPEED, _TRAM_SPEED, _OTHER_SPEED = 40.0, 14.0, 22.0


def osm_network(source: OsmNetwork, notes: Notes) -> tuple[Records, Records]:
    extract = read_extract(source.osm)
    ways = Ways(extract, source.railways, notes)
    if not any(way.wanted for way in ways.all):
        fix = "export railway=rail ways, and their nodes too"
        if others := sorted({way.mode for way in ways.all}):
            fix = f"it has only {listed(others)}, so add that to `railways`"
        raise InputError(f"{source.osm}: holds no railway with its nodes; {fix}")
    platforms = {place: platforms_of(place, ways) for place in find_places(extract, ways, notes)}
    if passed := [place.name or "?" for place, own in platforms.items() if is_passed_by_a_line(place, own, ways)]:
        notes.assumed.append(f"a line that crosses close by has no stop, as the map shows none, at {listed(passed)}")
    sketch, nodes = draw_rails(ways, extract, {each.point for own in platforms.values() for each in own}, notes)
    names = add_stations(sketch, platforms, nodes, notes)
    reduce_rails(sketch, notes)
    _settle_stations(sketch, notes)
    if not sketch.lines:
        raise InputError(f"{source.osm}: its rails do not join two places; export a larger area")
    berths, guessed = source.platforms or DEFAULT_PLATFORMS, Counter[float]()

    def details(node: str) -> Record:
        record: Record = {}
        if node in sketch.stations:
            record = ({"name": names[node]} if names.get(node) else {}) | {"platforms": berths}
        elif node in sketch.crossings and len(sketch.legs[node]) > 2:
            record = {"flat": True}
        if node in sketch.points:
            record["lat"], record["lon"] = ways.plane.position(sketch.points[node])
        return record

    def speed(line: Line, stretch: Stretch) -> float:
        if stretch.speed:
            return stretch.speed
        usual = source.speed or {"rail": _RAIL_SPEED, "tram": _TRAM_SPEED}.get(line.mode, _OTHER_SPEED)
        guessed[usual] += 1
        return usual

    network = as_network(sketch, details, speed, notes)
    notes.assumed += [f"{limit:.4g} m/s on {counted(n, 'link')} that lack a maxspeed" for limit, n in guessed.items()]
    if not source.platforms:
        notes.assumed.append(f"platforms at each station: {berths}")
    return network


def _settle_stations(sketch: Sketch, notes: Notes) -> None:
    if idle := sorted(station for station in sketch.stations if not sketch.legs[station]):
        notes.dropped.append(f"{counted(len(idle), 'station')} whose track leads nowhere: {listed(idle)}")
    if len(sketch.stations) - len(idle) < 2:
        notes.assumed.append("the extract has fewer than two stations, so each end of a line is one")
        sketch.stations |= {node for node, legs in sketch.legs.items() if len(legs) == 1}
        return
    scraps = [part for part in sketch.parts() if sum(line.length for line in part) < STUB]
    unserved = [part for part in scraps if not any(leg.node in sketch.stations for x in part for leg in x.legs)]
    lines = [line for part in unserved for line in part]
    for line in lines:
        sketch.remove(line)
    if lines:
        notes.dropped.append(f"{counted(len(unserved), 'loose piece')} of track under {STUB:g} m, with no station")
