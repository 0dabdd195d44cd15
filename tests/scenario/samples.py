"""Small inputs of every kind, for the tests to vary."""

SCENARIO = {
    "network": {
        "nodes": [{"id": "A", "platforms": 2}, {"id": "J"}, {"id": "B", "platforms": 2}, {"id": "C", "platforms": 2}],
        "tracks": [{"from": a, "to": b, "length": 1000} for a, b in ("AJ", "JB", "JC")],
    },
    "services": [{"id": "p", "stops": ["A", "B"]}],
}

FEED = {
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
    "A,Aue,50.00,8,\nA1,Aue 1,50.0001,8,A\nA2,Aue 2,50.0002,8,A\n"
    "B,Brühl,50.02,8,\nC,Celle,50.04,8,\nD,Depot,50.04,8.1,\n",
    "routes": "route_id,route_short_name,route_type\nr,RE 1,106\nbus,SEV,714\n",
    "trips": "trip_id,route_id,service_id,shape_id\nslow,r,week,s\nfast,r,week,\nnight,r,extra,\nroad,bus,week,\n",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "slow,08:00:00,08:00:00,A1,1\nslow,08:03:00,08:04:00,B,2\nslow,08:07:00,08:07:00,C,10\n"
    "fast,09:04:00,09:04:00,A2,2\nfast,09:00:00,09:00:00,C,1\n"
    "night,23:58:00,23:58:00,A1,1\nnight,,,B,2\nnight,24:06:00,24:06:00,C,3\n"
    "road,10:00:00,10:00:00,C,1\nroad,10:10:00,10:10:00,D,2\n",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20250101,20250131\n",
    "calendar_dates": "service_id,date,exception_type\nextra,20250110,1\nextra,20250113,1\nweek,20250113,2\n",
}

TRAIN = """
trains: [{formation: [loco, coach, coach]}]
vehicles:
  - {id: coach, vehicle_type: passenger, length: 25, mass: 40, load_limit: 10, speed_limit: 144, rotation_mass: 1.0,
     base_resistance: 2, rolling_resistance: 1, air_resistance: 3}
  - {id: loco, vehicle_type: traction unit, length: 20, mass: 80, mass_traction: 60, speed_limit: 160,
     rotation_mass: 1.2, base_resistance: 3, rolling_resistance: 1, air_resistance: 5,
     tractive_effort: [[0, 200000], [72, 100000]]}
"""

SUMO = """<?xml version="1.0" encoding="UTF-8"?>
<!-- <osm-files value="made from a map"/> -->
<net>
  <edge id=":b_0" function="internal"><lane id=":b_0_0" allow="rail" speed="30" length="1"/></edge>
  <edge id="ab" from="a" to="b"><lane id="ab_0" allow="rail" speed="30" length="2000"/></edge>
  <edge id="ba" from="b" to="a"><lane id="ba_0" allow="rail" speed="25" length="2000"/></edge>
  <edge id="bc" from="b" to="c" bidi="cb"><lane id="bc_0" allow="rail_urban" speed="20" length="1000"/></edge>
  <edge id="cb" from="c" to="b" bidi="bc"><lane id="cb_0" allow="rail_urban" speed="20" length="1000"/></edge>
  <edge id="bd" from="b" to="d"><lane id="bd_0" allow="tram" speed="10" length="500"/></edge>
  <edge id="road" from="a" to="e"><lane id="road_0" speed="14" length="90"/></edge>
  <junction id="a" x="0" y="0"/><junction id="b" x="2000" y="0"/><junction id="c" x="3000" y="0"/>
  <junction id="d" x="2000" y="500"/>
</net>
"""


def osm(nodes, ways, relations=()):
    """`nodes` maps an id to (metres north, metres east, tags) near the equator; `ways` holds (node ids, tags).

    `relations` holds (tags, members), where a member is `n7` for a node or `w1` for the first way.
    """

    def tags(values):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in values.items())

    lines = [
        f'<node id="{id_}" version="1" lat="{north / 111195:.7f}" lon="{east / 111195:.7f}">{tags(values)}</node>'
        for id_, (north, east, values) in nodes.items()
    ]
    for i, (members, values) in enumerate(ways, 1):
        references = "".join(f'<nd ref="{member}"/>' for member in members)
        lines.append(f'<way id="{i}" version="1">{references}{tags({"railway": "rail"} | values)}</way>')
    for i, (values, members) in enumerate(relations, 1):
        references = "".join(
            f'<member type="{"node" if m[0] == "n" else "way"}" ref="{m[1:]}" role=""/>' for m in members
        )
        lines.append(f'<relation id="{i}" version="1">{references}{tags(values)}</relation>')
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(lines) + "\n</osm>"


OSM = osm(
    {
        1: (0, 0, {"railway": "station", "name": "Süd"}),
        2: (1000, 0, {}),
        3: (3000, 0, {"railway": "halt", "name": "Nord"}),
    },
    [([1, 2], {"maxspeed": "72"}), ([2, 3], {"maxspeed": "50 mph", "tracks": "2"})],
)


def write_feed(folder, **changes):
    folder.mkdir(exist_ok=True)
    for stem, text in (FEED | changes).items():
        (folder / f"{stem}.txt").unlink(missing_ok=True)
        if text is not None:
            (folder / f"{stem}.txt").write_text(text, encoding="utf-8")
    return folder


def links(scenario):
    return {"-".join(sorted((track.origin, track.destination))): track for track in scenario.network.tracks}


def distances(scenario):
    """Whole metres from each station to each that a vehicle can reach without turning back, by their names."""
    from podsim.world.infrastructure.network import Network
    from podsim.world.routing.paths import stations_from

    network = Network(scenario)
    names = [node.name or node.id for node in network.nodes]
    return {
        (names[a], names[b]): round(sum(network.tracks[track].length for track in hop))
        for a, node in enumerate(network.nodes)
        if node.platforms
        for b, hop in stations_from(network, a, 1).items()
    }
