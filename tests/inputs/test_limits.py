"""What is refused for its size. benchmarks/limits.py shows that what is not refused does fit."""

import json
import os
import subprocess
import sys

import openpyxl
import pytest

import podsim
from podsim.capacity.network.graph import Graph
from podsim.coordinator.assignment.export import export_model
from podsim.inputs import limits
from podsim.learning.evaluation import evaluate
from podsim.memory import VARIABLE
from podsim.scenario.schema import Network
from tests.files.samples import FORMAT_1, LINE

ON_DEMAND = LINE | {"fleet": {"carriers": 1}}


@pytest.fixture(autouse=True)
def small_machine(monkeypatch, tmp_path):
    monkeypatch.setenv(VARIABLE, "4")
    monkeypatch.chdir(tmp_path)


def lowered(monkeypatch, place, count):
    monkeypatch.setattr(place, getattr(limits, place.rpartition(".")[2])._replace(in_a_portion=count))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("signalling.reaction=1e9", r"signalling.reaction: is more than the limit of 1,000,000,000 steps"),
        ("signalling.reaction=1e6 services.0.count=100 services.0.every=9", r"reaction: .* need about 8 GB"),
        ("comms.v2v.delay=1e6 duration=1e6", "comms.v2v.delay: with 10,000,000 messages in flight"),
        ("comms.v2i.jitter=1e8 duration=1e7", "comms.v2i.delay: with 10,000,000 messages in flight"),
        ("comms.v2v.trace={delays:[1e6],interval:1} duration=1e6", "comms.v2v.trace: with"),
        ("signalling.system=fixed_block signalling.block_length=1e-6", "100,000,000 blocks"),
        ("signalling.system=fixed_block network.tracks.0.length=1e15", "100,000,000 blocks"),
        ("fleet.carriers=900000 demand.rate=1", "fleet: with 900,000 carriers"),
        ("fleet.carriers=1 demand.rate=4e6 demand.until=1h duration=1h", "demand: with 4,000,000 pods"),
    ],
)
def test_a_run_that_cannot_fit_is_refused(overrides, message):
    with pytest.raises(podsim.InputError, match=message):
        podsim.load_scenario(LINE, [override.replace(":", ": ") for override in overrides.split()])


def test_a_delay_beyond_the_end_of_a_short_run_needs_little():
    assert podsim.run(LINE, overrides=["comms.v2v.delay=1e9", "signalling.reaction=1000"])["simulated_time"] == 30


def test_more_memory_admits_more(monkeypatch):
    large = ["comms.v2v.delay=1e6", "duration=1e6"]
    monkeypatch.setenv(VARIABLE, "16 GB")
    assert podsim.load_scenario(LINE, large).comms.v2v.delay == 1e6
    assert limits.SCENARIO_ROWS.most == 4_000_000
    monkeypatch.setenv(VARIABLE, "plenty")
    with pytest.raises(podsim.InputError, match="no amount of memory"):
        podsim.load_scenario(LINE)


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_a_cap_on_the_process_counts():
    script = "from podsim.inputs.limits import TABLE_ROWS; print(TABLE_ROWS.most)"
    command = ["sh", "-c", 'ulimit -v 8000000 && exec "$@"', "sh", sys.executable, "-c", script]
    assert int(subprocess.check_output(command, env=os.environ | {VARIABLE: "64"})) == 6_000_000


@pytest.mark.parametrize(
    ("limit", "count", "table", "more", "keys"),
    [
        ("inputs.tabular.tables.SCENARIO_ROWS", 2, "from,to,ready\nA,B,1\nA,B,2\n", "A,B,3", {"requests": "t.csv"}),
        ("inputs.tabular.grids.TABLE_CELLS", 9, "from,to,ready\nA,B,1\nA,B,2\n", "A,B,3", {"requests": "t.csv"}),
        ("scenario.importers.tables.demand.FLOWS", 1, ",A,B\nA,0.0,1\n", "B,2,0", {"od": "t.csv"}),
        ("scenario.importers.tables.demand.FLOWS", 1, "from,to,rate\nA,B,1\nB,B,0\n", "B,A,2", {"od": "t.csv"}),
    ],
)
def test_a_table_loads_up_to_its_limit_and_no_further(monkeypatch, tmp_path, limit, count, table, more, keys):
    lowered(monkeypatch, f"podsim.{limit}", count)
    (tmp_path / "t.csv").write_text(table)
    assert podsim.load_scenario(ON_DEMAND | {"demand": keys}).demand
    (tmp_path / "t.csv").write_text(table + more)
    with pytest.raises(podsim.InputError, match=rf"^t.csv: has more than the limit of {count} \w+, with 4 GB"):
        podsim.load_scenario(ON_DEMAND | {"demand": keys})


@pytest.mark.parametrize("limit", ["syntax.ENTRIES", "syntax.VALUES", "encoding.TEXT_MEGABYTES"])
@pytest.mark.parametrize("text", [json.dumps(LINE), "events:\n" + "  - at: 1\n" * 5])
def test_a_document_past_a_limit_is_refused(monkeypatch, tmp_path, limit, text):
    lowered(monkeypatch, f"podsim.inputs.{limit}", 0 if "TEXT" in limit else 4)
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(podsim.InputError, match=r"^s.yaml: has more than the limit"):
        podsim.load_scenario("s.yaml")


def test_a_workbook_is_judged_by_its_size_when_unpacked(monkeypatch):
    lowered(monkeypatch, "podsim.inputs.tabular.workbook.WORKBOOK_MEGABYTES", 0.01)
    openpyxl.Workbook().save("t.xlsx")
    assert os.path.getsize("t.xlsx") < 10_000
    with pytest.raises(podsim.InputError, match="MB when unpacked"):
        podsim.load_scenario(ON_DEMAND | {"demand": {"requests": "t.xlsx"}})


def test_countless_faults_far_into_a_file_are_counted_and_placed(monkeypatch, tmp_path):
    monkeypatch.setattr("podsim.inputs.documents._MOST_DESCRIBED", 10)
    monkeypatch.setattr("podsim.inputs.syntax._VALUES_WITH_LINES", 50)
    events = [f"  - at: {30 - i}\n    type: outage\n    channel: v2v" for i in range(131)]
    (tmp_path / "s.yaml").write_text("\n".join([f"network: {json.dumps(LINE['network'])}", "events:", *events]))
    with pytest.raises(podsim.InputError, match=r"100 problems:\n  s.yaml, line 96: events\[31\].at(.|\n)*and 91 more"):
        podsim.load_scenario("s.yaml")


def test_the_other_commands_refuse_what_cannot_fit(monkeypatch, tmp_path):
    with pytest.raises(podsim.InputError, match="a sweep of 200,000 runs would need"):
        podsim.sweep(LINE, seeds=200_000)
    with pytest.raises(podsim.InputError, match="workers: 1,000 do not fit"):
        podsim.run(LINE, workers=1000)
    with pytest.raises(podsim.InputError, match="messages of 100,000 followers would need"):
        evaluate(settings={"step": 0.01, "comms": {"v2v": {"jitter": 0.1}}}, episodes=100_000)
    with pytest.raises(podsim.InputError, match="a plan for 5,000 nodes would need"):
        Graph(Network(nodes=[{"id": i, "platforms": 1} for i in range(5000)], tracks=[]))
    stations = [{"id": i, "capacity": 1} for i in range(6000)]
    instance = {"horizon": 1, "loading": 1, "unloading": 1, "stations": stations, "carriers": [], "requests": []}
    with pytest.raises(podsim.InputError, match="routes between 6,000 stations would need"):
        podsim.load_instance(instance)
    monkeypatch.setattr("podsim.coordinator.assignment.export._ARC_BYTES", 10**8)
    with pytest.raises(podsim.InputError, match="more than the 35 arcs"):
        export_model(podsim.load_instance(FORMAT_1 / "instance.yaml"), tmp_path / "m.lp")


@pytest.mark.parametrize(("row", "empty"), [("B,,10", "lat of 'B' is"), ("B,,", "lat and lon of 'B' are")])
def test_an_empty_position_is_reported_where_it_stands(tmp_path, row, empty):
    (tmp_path / "n.csv").write_text(f"id,lat,lon\nA,50,10\n{row}\nC,50.1,10\n")
    (tmp_path / "t.csv").write_text("from,to,length\nA,B,\nB,C,900\n")
    with pytest.raises(podsim.InputError, match=rf"^n.csv, line 3: .*{empty} empty, so the track from A to B"):
        podsim.load_scenario({"network": {"nodes": "n.csv", "tracks": "t.csv"}})
