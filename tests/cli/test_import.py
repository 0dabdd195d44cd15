import json
import shutil

import pytest

from podsim.cli.drawing import drawing
from podsim.errors import InputError
from podsim.scenario.importers.importing import editable_yaml, import_scenario
from podsim.scenario.importers.sources import Sources
from podsim.scenario.loader import load_scenario
from podsim.scenario.notices import notices
from tests.scenario.samples import OSM, SCENARIO, SUMO, write_feed


def test_an_import_stands_alone_and_says_what_it_did(podsim_cli, tmp_path):
    write_feed(tmp_path / "feed")
    facts = json.loads(podsim_cli("import", "feed", "--date", "2025-01-10", "--out", "day.yaml", "--json").stdout)
    assert (facts["stations"], facts["links"], facts["services"]) == (3, 2, 3)
    assert all(facts[kind] for kind in ("merged", "dropped", "assumed"))
    assert podsim_cli("import", "feed", "--out", "day.yaml").returncode == 2
    shutil.rmtree(tmp_path / "feed")
    scenario = load_scenario(tmp_path / "day.yaml")
    assert scenario.duration > 24.1 * 3600
    assert notices(scenario) == []


@pytest.mark.parametrize(
    ("text", "stations"),
    [(OSM, 2), (SUMO, 3), ("From;To;km\na;b;1,5", 2), ('id,name\n=1+1,"</script><b>\nx: 1"', 1)],
    ids=["osm", "sumo", "tracks", "stations"],
)
def test_the_kind_of_a_file_is_told_from_its_content(tmp_path, text, stations):
    (tmp_path / "data").write_text(text, encoding="utf-16")
    scenario, notes = import_scenario(Sources(tmp_path / "data"))
    assert sum(node.platforms > 0 for node in scenario.network.nodes) == stations
    (tmp_path / "s.yaml").write_text(editable_yaml(scenario, notes), encoding="utf-8")
    assert load_scenario(tmp_path / "s.yaml") == scenario


def test_tables_with_demand_get_a_fleet_and_time_unless_the_user_says_otherwise(tmp_path):
    tables = {"s": "id,code\n1,a\n2,b", "t": "von,bis,length\na,b,900", "r": "id,from,to,ready\nx,a,b,2:00"}
    for name, text in tables.items():
        (tmp_path / name).write_text(text)
    sources = Sources(tmp_path / "s", tmp_path / "t", requests=tmp_path / "r", columns=["id=code", "tracks.to=bis"])
    scenario, _ = import_scenario(sources)
    assert (scenario.fleet.carriers, scenario.duration) == (2, 3 * 3600)
    scenario, _ = import_scenario(sources, ["fleet.carriers=5", "duration=9000"])
    assert (scenario.fleet.carriers, scenario.duration) == (5, 9000)


@pytest.mark.parametrize(
    ("options", "message"), [({"timetable": "services"}, "need a GTFS feed"), ({"columns": ["nmae=x"]}, "NAME=HEADING")]
)
def test_options_that_do_not_fit(tmp_path, options, message):
    (tmp_path / "map").write_text(OSM, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        import_scenario(Sources(tmp_path / "map", **options))


def test_the_network_is_drawn_and_its_parts_are_counted(podsim_cli, tmp_path):
    (tmp_path / "t.csv").write_text("from,to,km\na,b,1\nb,c,1\n$x$,<y>,2", encoding="utf-8")
    assert "2 separate parts (stations in each: 3, 2)" in podsim_cli("import", "t.csv", "--draw", "map.svg").stdout
    picture = (tmp_path / "map.svg").read_text(encoding="utf-8")
    assert all(text in picture for text in ("5 stations in 2 parts", "$x$", "&lt;y&gt;"))
    assert json.loads(podsim_cli("check", "scenario.yaml", "--draw", "map.svg", "--json").stdout)["parts"] == 2


@pytest.mark.parametrize("suffix", ["png", "pdf"])
def test_a_drawing_replaces_a_drawing_and_nothing_else(tmp_path, suffix):
    target, network = tmp_path / f"map.{suffix}", load_scenario(SCENARIO).network
    for _ in range(2):
        with drawing(target, force=False) as draw:
            draw(network)
    target.write_text("a holiday photo")
    for path, message in ((target, "exists already"), (tmp_path / "map.jpg", "end it in .png")):
        with pytest.raises(InputError, match=message), drawing(path, force=False):
            pass
    assert target.read_text() == "a holiday photo"
