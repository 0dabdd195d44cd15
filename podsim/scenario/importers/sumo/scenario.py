"""A scenario's references to SUMO's files, as its network, vehicle types and services."""

from podsim.inputs.notes import counted, listed
from podsim.scenario.importers.sumo.files import Configuration, read_configuration
from podsim.scenario.importers.sumo.net import read_net
from podsim.scenario.importers.sumo.network import sumo_network
from podsim.scenario.importers.sumo.services import as_services, own_stops, plan_runs
from podsim.scenario.importers.sumo.tracks import find_tracks
from podsim.scenario.importers.sumo.traffic import read_traffic
from podsim.scenario.loading.draft import Draft
from podsim.scenario.loading.references import Records, SumoNetwork, SumoServices


def expand_sumo(draft: Draft, source: SumoNetwork) -> tuple[Records, Records]:
    """Returns the nodes and tracks. The services come with them, since they may stop where no stop is defined."""
    files = read_configuration(source.sumo) or Configuration(source.sumo)
    additional = [*files.additional, *filter(None, [source.stops])]
    net = read_net(files.network or source.sumo, additional)
    tracks, turns = find_tracks(net, source.sumo, draft.notes)
    if draft.get("services", "sumo") is None:
        return sumo_network(net, tracks, turns, (), source, draft.notes)[:2]
    wanted = draft.reference(SumoServices, "services")
    files = read_configuration(wanted.sumo) or Configuration(routes=[wanted.sumo])
    start = files.begin if wanted.start is None else wanted.start
    paths = {path.resolve(): path for path in (*additional, *files.additional, *files.routes)}
    traffic = read_traffic(list(paths.values()), files.begin)
    plans = plan_runs(traffic, net, tracks, turns, draft.notes)
    railway = sumo_network(net, tracks, turns, own_stops(plans), source, draft.notes)
    defined = {railway.station_of.get(id_) for id_ in net.stops}
    if invented := [node for node in dict.fromkeys(railway.station_of.values()) if node not in defined]:
        where = "where a train begins, halts or ends outside any stopping place"
        draft.notes.assumed.append(f"{counted(len(invented), 'station')} {where}: {listed(invented, len(invented))}")
    services = as_services(plans, railway, start, draft.notes)
    draft.put_records(("services",), services, wanted.sumo)
    if start and draft.get("start_time") is None:
        draft.put(("start_time",), start)
    vehicles = draft.get("vehicles") or {"standard": {}}
    for name in dict.fromkeys(service["vehicle"] for service in services.items) if isinstance(vehicles, dict) else ():
        own = vehicles.get(name) or {}
        vehicles = vehicles | {name: traffic.types[name] | own if isinstance(own, dict) else own}
        draft.put(("vehicles",), vehicles)
    return railway.nodes, railway.tracks
