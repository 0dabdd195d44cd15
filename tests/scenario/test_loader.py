import json
import subprocess
import sys

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from podsim.errors import InputError
from podsim.scenario.loader import load_scenario
from podsim.scenario.notices import notices
from podsim.scenario.writer import scenario_yaml
from tests.scenario.samples import SCENARIO


def test_emergency_braking_follows_braking_until_it_is_given():
    first = load_scenario(SCENARIO, ["vehicles.standard.braking=2"])
    assert first.vehicles["standard"].emergency_braking == 3
    assert load_scenario(first, ["vehicles.standard.braking=4"]).vehicles["standard"].emergency_braking == 6
    assert load_scenario(first, ["vehicles.standard.emergency_braking=2"]).vehicles["standard"].emergency_braking == 2


def test_the_only_vehicle_type_is_the_default():
    assert load_scenario(SCENARIO | {"vehicles": {"pod": {}}}).services[0].vehicle == "pod"


def test_an_override_of_a_mistyped_vehicle_is_no_silent_new_type():
    with pytest.raises(InputError, match="did you mean 'standard'"):
        load_scenario(SCENARIO | {"vehicles": {"standard": {}}}, ["vehicles.standrad.length=9"])
    with pytest.raises(InputError, match="did you mean 'standard'"):
        load_scenario(SCENARIO, ["vehicles.standrad.length=9"])


def test_an_override_may_add_a_vehicle_type_beside_the_standard_one():
    overrides = ["vehicles.long.length=90", "fleet={vehicle: long, carriers: 1}"]
    assert {name: v.length for name, v in load_scenario(SCENARIO, overrides).vehicles.items()} == {
        "standard": 35,
        "long": 90,
    }


def test_references_forgive_case_and_spaces_and_take_names():
    typed = ["network.nodes.B.name=Bonn Hbf", "services.p.stops=[' a', bonn hbf]", "control.strategy=Greedy"]
    scenario = load_scenario(SCENARIO, typed)
    assert (scenario.services[0].stops, scenario.control.strategy) == (["A", "B"], "greedy")


def test_a_newer_format_is_refused_before_its_unknown_keys():
    with pytest.raises(InputError, match=r"^the scenario: version: format 2 is newer"):
        load_scenario(SCENARIO | {"version": 2, "novelty": 1})


def test_a_missing_file_is_named_with_the_line_that_asks_for_it(file):
    with pytest.raises(InputError, match=r"s.yaml, line 2: network.gtfs: there is no file .*feed.zip"):
        load_scenario(file("s.yaml", "seed: 1\nnetwork: {gtfs: feed.zip}"))


@given(
    st.text(st.characters(codec="utf-8"), min_size=1), st.floats(1e-9, 1e18), st.sampled_from(["NO", "012", "1e3", "~"])
)
def test_written_yaml_means_the_same_to_every_reader(tmp_path_factory, name, length, code):
    nodes = [{"id": code, "name": name, "platforms": 1}, {"id": f"{name}!"}]
    tracks = [{"from": code, "to": f"{name}!", "length": length}]
    scenario = load_scenario({"network": {"nodes": nodes, "tracks": tracks}, "vehicles": {name: {}}})
    path = tmp_path_factory.getbasetemp() / "written.yaml"
    path.write_text(scenario_yaml(scenario), encoding="utf-8")
    assert load_scenario(path) == scenario
    assert yaml.safe_load(scenario_yaml(scenario)) == scenario.model_dump(mode="json", exclude_none=True)


def test_a_plain_scenario_imports_nothing_heavy(file):
    code = (
        "import sys; from podsim.scenario.loader import load_scenario; load_scenario(sys.argv[1]);"
        "print({'numpy', 'pandas', 'yaml', 'openpyxl', 'networkx'} & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", code, file("s.json", json.dumps(SCENARIO))]).strip() == b"set()"
    )


@pytest.mark.parametrize(
    ("overrides", "notice"),
    [
        (["comms.v2v.delay=50 ms"], "comms.v2v.delay (0.05 s) is under step"),
        (["signalling.reaction=0.25"], "rounded up to 0.3 s"),
        (["comms.v2v.delay=8"], "fall back to moving block"),
        (["services.p.every=1000", "services.p.count=4"], "too early for 2 departures"),
        (["services.p.every=10"], "one vehicle only"),
        (["services=[]"], "no traffic"),
    ],
)
def test_notices(overrides, notice):
    (only,) = notices(load_scenario(SCENARIO, overrides))
    assert notice in only


def test_defaults_and_multiples_of_the_step_need_no_notice():
    assert notices(load_scenario(SCENARIO, ["signalling.reaction=0.3"])) == []
