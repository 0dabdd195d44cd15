import json

import pytest

from podsim.capacity.headway.study import headway_capacity
from podsim.capacity.network.study import network_capacity
from podsim.capacity.output import as_text, files_of, write_folder
from podsim.capacity.platoons.study import platoon_capacity
from podsim.files.folder import claim_folder
from podsim.files.kinds import CAPACITY


@pytest.mark.parametrize(
    ("study", "change", "table", "function"),
    [
        ("headway", "switches.mechanical.setup=6", "rows", headway_capacity),
        ("platoons", "coupling_time=1 min", "compositions", platoon_capacity),
        ("network", "track_capacity=120", "tracks", network_capacity),
    ],
)
def test_a_folder_holds_the_result_and_a_case_that_repeats_it(podsim_cli, tmp_path, study, change, table, function):
    done = podsim_cli("capacity", study, "--set", change, "--json", "--out", "out")
    result, out = json.loads(done.stdout), tmp_path / "out"
    assert result == json.loads((out / "capacity.json").read_text()) == function(out / "case.yaml")
    assert len((out / f"{table}.csv").read_text(encoding="utf-8").splitlines()) == len(result[table]) + 1
    assert (out / "report.html").stat().st_size > 1e6
    assert (out / "scenario.yaml").exists() == (study == "network")
    assert {path.name for path in out.glob("[!.]*")} == {"capacity.json", *files_of(study)}


def test_bad_input_names_its_line_and_writes_nothing(podsim_cli, tmp_path):
    (tmp_path / "pod.yaml").write_text("speed: 600 km/h\nbraking: 0\n")
    done = podsim_cli("capacity", "headway", "pod.yaml", "--out", "out")
    assert (done.returncode, done.stdout) == (2, "")
    assert "pod.yaml, line 2: braking" in done.stderr
    assert not (tmp_path / "out").exists()


def test_json_output_still_warns_of_a_solver_that_has_not_converged(podsim_cli):
    done = podsim_cli("capacity", "network", "--set", "capacities=whole", "--set", "max_iterations=1", "--json")
    assert json.loads(done.stdout)["converged"] is False
    assert "has not converged for the plan" in done.stderr


def test_names_stay_text(tmp_path):
    name = "=<script>alert(1)</script>"
    network = {
        "nodes": [{"id": name, "platforms": 1}, {"id": "B", "platforms": 1}],
        "tracks": [{"from": name, "to": "B", "length": 5000}],
    }
    result = network_capacity({"network": network, "passengers": 500})
    with claim_folder(tmp_path / "out", CAPACITY) as folder:
        write_folder(folder, result)
    assert name in as_text(result)
    assert name not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "\n=" not in (tmp_path / "out" / "stations.csv").read_text(encoding="utf-8")
