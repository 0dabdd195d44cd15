"""Replacing a scenario's references to other files by what they hold. Each reader is imported when it is needed."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from podsim.inputs.problems import Problem
from podsim.inputs.shapes import keys_of, respell_keys
from podsim.scenario.loading import references
from podsim.scenario.loading.draft import Draft
from podsim.scenario.loading.references import GtfsNetwork, NetworkSource, TableFile, Timetable, TimetableServices
from podsim.scenario.radio_presets import expand_presets
from podsim.scenario.schema import V2I, V2V, Network, Node, VehicleType

if TYPE_CHECKING:
    from podsim.scenario.importers.gtfs.feed import Feed
    from podsim.scenario.importers.gtfs.trips import Trip


class _Services(NamedTuple):
    trips: list["Trip"]
    vehicle: str | None
    source: Path


def expand(draft: Draft) -> None:
    feed = None
    if draft.get("network", "gtfs") is not None:
        from podsim.scenario.importers.gtfs.feed import read_feed

        feed = read_feed(draft.reference(GtfsNetwork, "network"), draft.notes)
    timetable = _expand_timetables(draft, feed)
    _expand_network(draft, feed, timetable.trips if timetable else [])
    if timetable:
        from podsim.scenario.importers.gtfs.timetable import as_services

        draft.put_records(("services",), as_services(timetable.trips, timetable.vehicle, draft.notes), timetable.source)
    if draft.get("services", "sumo") is not None:
        problem = Problem(("services", "sumo"), "the network is not SUMO's", "give `network: {sumo: PATH}`")
        raise draft.document.refusal([problem])
    _expand_demand(draft)
    expand_presets(draft)
    _expand_delivery_curve(draft)
    _expand_traces(draft)
    _expand_trains(draft)
    if isinstance(policy := draft.get("signalling", "policy"), str):
        draft.put(("signalling", "policy"), str(draft.locate(policy, ("signalling", "policy")).resolve()))


def _is_timetable(value: Any) -> bool:
    return isinstance(value, dict) and ("gtfs" in value or "date" in value)


def _expand_timetables(draft: Draft, network_feed: "Feed | None") -> _Services | None:
    """Returns the trips that are to become services, once the network has shown which way they take."""
    services = None
    for path, model in ((("services",), TimetableServices), (("demand", "requests"), Timetable)):
        if not _is_timetable(draft.get(*path)):
            continue
        from podsim.scenario.importers.gtfs.blocks import link_blocks
        from podsim.scenario.importers.gtfs.feed import read_feed
        from podsim.scenario.importers.gtfs.timetable import as_requests, trips_of_day

        wanted, feed = draft.reference(model, *path), network_feed
        if wanted.gtfs and not (feed and feed.files.path.samefile(wanted.gtfs)):
            feed = read_feed(GtfsNetwork(gtfs=wanted.gtfs), draft.notes)
        if feed is None:
            raise draft.document.refusal([Problem(path, "the network is no GTFS feed", "name one here, as `gtfs`")])
        trips = trips_of_day(feed, wanted, draft.notes)
        if draft.get("start_time") is None:
            draft.put(("start_time",), wanted.start)
        if isinstance(wanted, TimetableServices):
            services = _Services(trips, wanted.vehicle, feed.files.path)
            if wanted.blocks:
                link_blocks(trips, draft.notes)
        else:
            draft.put_records(path, as_requests(trips, draft.notes), feed.files.path)
    return services


def _expand_network(draft: Draft, feed: "Feed | None", timetable: list["Trip"]) -> None:
    if feed:
        from podsim.scenario.importers.gtfs.track.network import gtfs_network

        gtfs = draft.reference(GtfsNetwork, "network")
        source, (nodes, tracks) = gtfs.gtfs, gtfs_network(feed, gtfs, timetable, draft.notes)
    elif draft.get("network", "osm") is not None:
        from podsim.scenario.importers.osm.network import osm_network

        osm = draft.reference(references.OsmNetwork, "network")
        source, (nodes, tracks) = osm.osm, osm_network(osm, draft.notes)
    elif draft.get("network", "sumo") is not None:
        from podsim.scenario.importers.sumo.scenario import expand_sumo

        sumo = draft.reference(references.SumoNetwork, "network")
        source, (nodes, tracks) = sumo.sumo, expand_sumo(draft, sumo)
    else:
        if any(isinstance(draft.get("network", key), dict) for key in ("nodes", "tracks")):
            _expand_network_tables(draft)
        elif isinstance(network := draft.get("network"), dict) and not network.keys() & {"nodes", "tracks"}:
            problem = Problem(("network",), "has no source", "give nodes and tracks, or one of gtfs, osm and sumo")
            raise draft.document.refusal([problem])
        return
    draft.put(("network",), {})
    draft.put_records(("network", "nodes"), nodes, source)
    draft.put_records(("network", "tracks"), tracks, source)


class _TableNetwork(NetworkSource):
    nodes: list[Node] | TableFile | None = None
    tracks: list[Any] | TableFile = []  # noqa: RUF012


def _expand_network_tables(draft: Draft) -> None:
    from podsim.scenario.importers.tables import network as tables

    source, notes = draft.document.validate(_TableNetwork, ("network",)), draft.notes
    nodes = [node.model_dump(exclude_none=True) for node in source.nodes] if isinstance(source.nodes, list) else []
    if isinstance(source.nodes, TableFile):
        file = draft.reference(TableFile, "network", "nodes")
        records = tables.read_nodes(file, source.platforms, _names_in_use(draft.document.data), notes)
        draft.put_records(("network", "nodes"), records, file.file)
        nodes = records.items
    if isinstance(source.tracks, TableFile):
        file = draft.reference(TableFile, "network", "tracks")
        known = [node[key] for node in nodes for key in ("id", "name") if key in node]
        tracks = tables.read_tracks(file, known or _names_in_use(draft.document.data), notes)
        if source.nodes is None:
            draft.put_records(
                ("network", "nodes"), tables.nodes_at_ends(tracks.items, source.platforms, notes), file.file
            )
        tables.complete_tracks(
            tracks.items, nodes, source.speed, notes, lambda i: draft.document.place(("network", "nodes", i))
        )
        draft.put_records(("network", "tracks"), tracks, file.file)
    else:
        speed = {"speed": source.speed} if source.speed else {}
        draft.put(("network", "tracks"), [speed | t if isinstance(t, dict) else t for t in source.tracks])
    draft.put(("network",), {key: draft.get("network", key) for key in ("nodes", "tracks")})


def _names_in_use(data: Any) -> list[str]:
    """Every accented word of the scenario: some may be stations, which settle a table's code page."""
    if isinstance(data, dict):
        data = [*data, *data.values()]
    if isinstance(data, list):
        return [name for item in data for name in _names_in_use(item)]
    return [data] if isinstance(data, str) and not data.isascii() else []


def _expand_demand(draft: Draft) -> None:
    if not any(isinstance(draft.get("demand", key), dict) for key in ("od", "requests")) or not draft.get("network"):
        return
    from podsim.scenario.importers.tables.demand import read_matrix, read_requests

    nodes = draft.document.validate(Network, ("network",)).nodes
    if isinstance(draft.get("demand", "od"), dict):
        matrix = draft.reference(references.MatrixFile, "demand", "od")
        draft.put_records(("demand", "od"), read_matrix(matrix, nodes, draft.notes), matrix.file)
    if isinstance(draft.get("demand", "requests"), dict):
        requests = draft.reference(references.RequestsFile, "demand", "requests")
        draft.put_records(("demand", "requests"), read_requests(requests, nodes, draft.notes), requests.file)


def _expand_delivery_curve(draft: Draft) -> None:
    path = ("comms", "v2v", "delivery")
    if isinstance(draft.get(*path), dict):
        from podsim.scenario.importers.tables.delivery_curves import read_delivery_curve

        source = draft.reference(TableFile, *path)
        draft.put_records(path, references.Records(*read_delivery_curve(source, draft.notes)), source.file)


def _expand_traces(draft: Draft) -> None:
    for name, model in (("v2v", V2V), ("v2i", V2I)):
        path = ("comms", name, "trace")
        if isinstance(trace := draft.get(*path), dict) and "file" in trace:
            from podsim.scenario.importers.tables.traces import read_trace

            source = draft.reference(references.TraceFile, *path)
            draft.put(path, None)
            period = draft.document.validate(model, path[:2]).period
            draft.put(path, read_trace(source, period, draft.notes))


def _expand_trains(draft: Draft) -> None:
    vehicles = draft.get("vehicles")
    for name, written in vehicles.items() if isinstance(vehicles, dict) else ():
        own = respell_keys(written, ["train", *keys_of(VehicleType)]) if isinstance(written, dict) else {}
        if (file := own.pop("train", None)) is not None:
            from podsim.scenario.importers.railtoolkit import read_train

            train = read_train(draft.locate(str(file), ("vehicles", name, "train")))
            draft.put(("vehicles", name), train.model_dump(exclude={"emergency_braking"}) | own)
