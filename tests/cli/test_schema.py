import json
from importlib.resources import files

import pytest
import yaml
from jsonschema import Draft202012Validator

from podsim.scenario.json_schema import scenario_json_schema
from podsim.scenario.loader import load_scenario
from podsim.scenario.writer import scenario_yaml
from tests.scenario.samples import SCENARIO

VALIDATOR = Draft202012Validator(scenario_json_schema())


def test_the_command_prints_a_valid_schema(podsim_cli):
    schema = json.loads(podsim_cli("schema").stdout)
    Draft202012Validator.check_schema(schema)
    assert schema == VALIDATOR.schema


@pytest.mark.parametrize(
    "change",
    [
        yaml.safe_load(files("podsim.scenario").joinpath("starter.yaml").read_text(encoding="utf-8")),
        yaml.safe_load(scenario_yaml(load_scenario(SCENARIO))),
        {"network": {"gtfs": "feed.zip", "speed": "80 km/h"}, "services": {"date": "2025-01-02", "start": "06:00"}},
        {"network": {"nodes": {"file": "s.csv", "columns": {"id": "code"}}, "tracks": "t.csv", "platforms": 2}},
        {"demand": {"od": "od.xlsx"}, "comms": {"v2v": {"trace": "t.txt"}}, "vehicles": {"a": {"train": "t.yaml"}}},
    ],
)
def test_it_accepts_files_as_users_write_them(change):
    assert list(VALIDATOR.iter_errors(SCENARIO | change)) == []


@pytest.mark.parametrize(
    "change", [{"durtion": 5}, {"duration": -5}, {"duration": "5 km"}, {"network": {}}, {"fleet": {"carriers": -1}}]
)
def test_it_flags_mistakes(change):
    assert not VALIDATOR.is_valid(SCENARIO | change)
