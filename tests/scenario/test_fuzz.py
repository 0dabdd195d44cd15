"""Whatever the damage, a reader gives a scenario that can be written and read again, or an InputError."""

import json
import os
import random
import re
from importlib.resources import files

import pytest
import yaml

from podsim.errors import InputError
from podsim.inputs.notes import Notes
from podsim.scenario.loader import load_scenario
from podsim.scenario.overview import overview, overview_text
from podsim.scenario.writer import scenario_yaml
from tests.scenario.samples import FEED, OSM, SCENARIO, SUMO, TRAIN, write_feed

CASES = int(os.environ.get("PODSIM_FUZZ_CASES", "60"))
STARTER = files("podsim.scenario").joinpath("starter.yaml").read_text(encoding="utf-8")
WORDS = [
    *b"0 -1 1e308 -1e308 1e-320 nan inf null true [] {} [[]] [1] {a:1} * &a *a <<:".split(),
    *b"\" ' , ; : # = A B p 1,5 25:61".split(),
    *(b"", b"\n", b"\t", b"\x00", b"\xff", b"\xc3\xa9", b"9" * 400, b"2024-13-45", b"00000101", b'"\\ud800"'),
]


def on_demand(key):
    return lambda path: SCENARIO | {"fleet": {"carriers": 1}, "demand": {key: path}}


def feed(path):
    return {"network": {"gtfs": path.parent}, "services": {"date": None}}


READERS = {
    "scenario.yaml": (re.sub("#.*", "", STARTER), lambda path: path),
    "scenario.json": (json.dumps(yaml.safe_load(STARTER)), lambda path: path),
    "references.yaml": (
        "network: {gtfs: ., platforms: 2}\nservices: {date: 2025-01-10, start: 0}\nfleet: {carriers: 1}\n"
        "demand: {requests: {gtfs: .}}\ncomms: {v2v: {trace: {file: routes.txt, column: route_type, unit: ms}}}",
        lambda path: path,
    ),
    "train.yaml": (TRAIN, lambda path: SCENARIO | {"vehicles": {"standard": {"train": path}}}),
    "nodes.csv": ("id,platforms,lat,lon\nA,2,5.5,6\nB,1,5.6,6", lambda path: {"network": {"nodes": path}}),
    "tracks.csv": ("from;to;km;speed\nA;B;1,5;20\nB;C;2;30", lambda path: {"network": {"tracks": path}}),
    "square.csv": (",A,B,Total\nA,0,1.5,1.5\nB,2,0,2", on_demand("od")),
    "long.csv": ("from,to,rate\nA,B,1.5\nB,A,2", on_demand("od")),
    "requests.csv": ("id,from,to,ready\nr,A,B,7:30\ns,B,A,2024-01-02 08:00", on_demand("requests")),
    "trace.csv": ("time delay(ms)\n0 20\n0.1 30", lambda path: SCENARIO | {"comms": {"v2v": {"trace": path}}}),
    "map.osm": (OSM, lambda path: {"network": {"osm": path}}),
    "net.xml": (SUMO, lambda path: {"network": {"sumo": path}}),
    **{f"{stem}.txt": (text, feed) for stem, text in FEED.items()},
    "shapes.txt": (
        "shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon\ns,1,50,8\ns,2,50.01,8.01\ns,3,50.02,8\ns,4,50.04,8",
        feed,
    ),
    "frequencies.txt": ("trip_id,start_time,end_time,headway_secs\nslow,06:00:00,06:30:00,900", feed),
}


def damaged(text, rng):
    parts = re.findall(rb"\{[^{}]*\}|[\w.:]+(?<!:)|[\s\S]" if rng.random() < 0.2 else rb"[\w.]+|[\s\S]", text.encode())
    words = [i for i, part in enumerate(parts) if len(part) > 1 or part.isalnum()]
    for _ in range(rng.randint(1, 2)):
        at = rng.choice(words) if rng.random() < 0.8 else rng.randrange(len(parts))
        parts[at] = rng.choice(WORDS) if rng.random() < 0.7 else parts[rng.choice(words)]
    return b"".join(parts[: rng.randrange(len(parts))] if rng.random() < 0.05 else parts)


@pytest.mark.parametrize("name", READERS)
def test_damage_never_crashes_a_reader(tmp_path, name):
    text, source = READERS[name]
    path, rng, refused = write_feed(tmp_path) / name, random.Random(name), 0
    path.write_text(text, encoding="utf-8")
    assert load_scenario(source(path)).network.nodes
    for _ in range(CASES):
        path.write_bytes(damaged(text, rng))
        try:
            scenario = load_scenario(source(path))
        except InputError as error:
            refused += bool(str(error).encode(errors="backslashreplace"))
            continue
        assert json.dumps(overview(scenario, Notes()), allow_nan=False)
        assert overview_text(scenario, Notes())
        (tmp_path / "again.yaml").write_text(scenario_yaml(scenario), encoding="utf-8")
        assert load_scenario(tmp_path / "again.yaml") == scenario
    assert refused
