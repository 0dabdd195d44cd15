"""Run folders made up without a simulation, so that a test knows every value in them."""

import json
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from podsim.scenario.writer import to_yaml

EVENT_COLUMNS = ("time", "type", "agent", "detail", "place", "offset", "until")
POD_COLUMNS = ("id", "from", "to", "ready", "picked_up", "delivered", "carrier", "status")
SPEED, HEADWAY, LINK = 20.0, 10.0, 2000.0


def _table(rows, columns):
    return pa.table({name: [row.get(name) for row in rows] for name in columns})


def make_run(
    folder, routes=(("A", "B", "C"),), vehicles=3, duration=300, nodes=None, events=(), pods=(), summary=None, edit=None
):
    """`vehicles` run along each route at 20 m/s, 10 s apart, over links of 2 km, as one platoon.

    `nodes` maps an id to further columns. `edit` may change each chunk of trajectory columns before it is written.
    """
    folder.mkdir(parents=True, exist_ok=True)
    ids = list(dict.fromkeys(node for route in routes for node in route))
    rows = [{"id": id_, "platforms": 2, **(nodes or {}).get(id_, {})} for id_ in ids]
    pq.write_table(_table(rows, ["id", "platforms", "name", "x", "y", "lat", "lon"]), folder / "nodes.parquet")
    links = list(dict.fromkeys(link for route in routes for link in pairwise(route)))
    tracks = [{"id": f"{a}>{b}", "from": a, "to": b, "length": LINK, "speed": 25.0} for a, b in links]
    pq.write_table(_table(tracks, ["id", "from", "to", "length", "speed", "opposite"]), folder / "tracks.parquet")
    fleet = [f"r{route}.{place}" for route in range(len(routes)) for place in range(vehicles)]
    pq.write_table(
        pa.table({"id": pa.array(fleet, pa.string()), "max_speed": [22.0] * len(fleet)}), folder / "vehicles.parquet"
    )
    pq.write_table(_table(events, EVENT_COLUMNS), folder / "events.parquet")
    pq.write_table(_table(pods, POD_COLUMNS), folder / "pods.parquet")
    settings = {"version": 1, "step": 0.1, "network": {"nodes": rows}, "signalling": {"system": "virtual_coupling"}}
    settings |= {"comms": {"v2v": {"delay": 0.02, "timeout": 3.0}}, "record": {"every": 1.0}}
    (folder / "scenario.yaml").write_text(to_yaml(settings), encoding="utf-8")
    usual = {"version": 1, "simulated_time": duration, "safety": {"violations": 0, "collisions": 0}, "deadlock": None}
    (folder / "summary.json").write_text(json.dumps(usual | (summary or {})))
    if fleet:
        track_of = {link: i for i, link in enumerate(links)}
        chunks = _chunks(routes, vehicles, duration, track_of, fleet, [track["id"] for track in tracks], edit)
        first = next(chunks)
        with pq.ParquetWriter(folder / "trajectories.parquet", first.schema) as writer:
            writer.write_table(first)
            for chunk in chunks:
                writer.write_table(chunk)
    return folder


def _chunks(routes, vehicles, duration, track_of, fleet, track_ids, edit):
    ways = [[track_of[link] for link in pairwise(route)] for route in routes]
    legs, all_legs = np.array([len(way) for way in ways]), np.concatenate(ways)
    instants = max(1, 500_000 // len(fleet))
    for start in range(0, duration + 1, instants):
        time, vehicle = np.divmod(np.arange(min(instants, duration + 1 - start) * len(fleet)), len(fleet))
        time, (route, place) = time + float(start), np.divmod(vehicle, vehicles)
        run = SPEED * (time - HEADWAY * place)
        leg = (run // LINK).astype(int)
        running = (run >= 0) & (leg < legs[route])
        follows = np.where(running & (place > 0), 1.0, np.nan)
        columns = {
            "time": time,
            "vehicle": vehicle,
            "offset": np.where(running, run % LINK, np.nan),
            "speed": SPEED * running,
            "distance": np.clip(run, 0, LINK * legs[route]),
            "gap": 165 * follows,
            "required_gap": 120 * follows,
            "v2v_age": 0.1 * follows,
            "v2i_age": np.full(len(time), 0.9),
        }
        if edit:
            edit(columns)

        def ids(codes, names, known):
            return pa.array(names).take(pa.array(np.where(known, codes, 0), mask=~known))

        ends = [end for route in routes for end in (route[0], route[-1])]
        first_leg = (np.cumsum(legs) - legs)[route]
        yield pa.table(
            {name: pa.array(column, from_pandas=True) for name, column in columns.items()}
            | {
                "vehicle": pa.array(fleet).take(vehicle),
                "track": ids(all_legs[np.where(running, first_leg + leg, 0)], track_ids, running),
                "station": ids(2 * route + (run >= 0), ends, ~running),
                "mode": pa.array(["moving_block", "coupled"]).take(np.minimum(place, 1)),
                "platoon": ids(route, [f"platoon.{i}" for i in range(len(routes))], running & (vehicles > 1)),
            }
        )


def add_table(folder, name, columns, rows):
    pq.write_table(_table([dict(zip(columns, row, strict=True)) for row in rows], columns), folder / f"{name}.parquet")


def add_setting(folder, line):
    with (folder / "scenario.yaml").open("a", encoding="utf-8") as file:
        file.write(line + "\n")


def corridors(count, stations):
    return [[f"{line}-{stop}" for stop in range(stations)] for line in range(count)]
