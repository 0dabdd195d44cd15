import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from podsim.cluster.sweep import job
from podsim.cluster.sweep.design import Design, Span, spell, split_values
from podsim.cluster.sweep.notes import notes_on
from podsim.cluster.sweep.plan import plan_runs
from podsim.cluster.sweep.study import Request, grid_from_flags, grid_from_values, read_study
from podsim.cluster.sweep.user_files import Needs, UserFiles
from podsim.errors import InputError
from podsim.report.sweep_folder import Manifest
from podsim.scenario.loader import load_scenario


def plan(source, *vary, **options):
    return plan_runs(read_study(Request(source, vary=grid_from_flags(vary), **options)))


def keys(*arguments, **options):
    return [run.job.key for run in plan(*arguments, **options)]


def test_a_grid_is_every_combination_with_every_seed_in_si(scenario_file):
    runs = plan(scenario_file, "comms.v2v.delay=20 ms,1", "signalling.system=moving_block,fixed_block", seeds=2)
    assert [(*run.values.values(), run.job.seed) for run in runs] == [
        (delay, system, seed) for delay in (0.02, 1.0) for system in ("moving_block", "fixed_block") for seed in (1, 2)
    ]
    assert len({run.job.key for run in runs}) == 8


def test_a_note_names_the_settings_that_end_virtual_coupling(scenario_file):
    grid = {"comms.v2v.delay": [1, 4, 8], "signalling.system": ["moving_block", "virtual_coupling"]}
    vary = [f"{key}={','.join(map(str, values))}" for key, values in grid.items()]
    runs = plan(scenario_file, *vary, overrides=["step=0.1"], seeds=2)
    (note,) = notes_on(runs, Manifest("sweep", "", list(grid), []))
    assert note.startswith("In 4 of 12 runs (comms.v2v.delay = 4 and 8; signalling.system = virtual_coupling): V2V")


def test_sampled_values_share_one_note(scenario_file):
    runs = plan(scenario_file, overrides=["step=0.1"], sample={"comms.v2v.delay": "1ms..90ms"}, samples=8)
    (note,) = notes_on(runs, Manifest("sweep", "", [], ["comms.v2v.delay"]))
    assert note.startswith("In every run, for example: comms.v2v.delay (0.0") and "under step" in note


def test_seeds_count_from_the_scenarios_own_or_are_listed(scenario_file):
    assert [run.job.seed for run in plan(scenario_file, overrides=["seed=7"], seeds=2)] == [7, 8]
    assert [run.job.seed for run in plan(scenario_file, "seed=5,3")] == [5, 3]


def test_items_of_lists_and_whole_sections_can_be_varied(scenario_file):
    runs = plan(scenario_file, "services.p.every=1 min", "comms.v2i={delay: 1, loss: 0.1},{delay: 2}")
    assert [list(run.values.values()) for run in runs] == [[60, '{"delay": 1, "loss": 0.1}'], [60, '{"delay": 2}']]


def test_python_values_plan_the_same_runs_as_flags(scenario_file):
    request = Request(scenario_file, vary=grid_from_values({"comms.v2v.delay": np.array([1e-05, 0.5])}))
    assert [run.job.key for run in plan_runs(read_study(request))] == keys(scenario_file, "comms.v2v.delay=0.01ms,.5")


@given(st.lists(st.recursive(st.text() | st.integers(), st.lists, max_leaves=4), min_size=1))
def test_commas_inside_a_value_do_not_split_it(values):
    assert split_values(",".join(map(spell, values))) == list(map(spell, values))


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        (["comms.v2v.dealy=0,1"], {}, r"--vary comms.v2v.dealy=0.*did you mean 'delay'"),
        (["v2v.delay=0,1"], {}, r"did you mean 'comms.v2v'"),
        (["comms.delay=0,1"], {}, r"did you mean 'v2v.delay' or 'v2i.delay'"),
        (["comms.v2v.loss=0,2"], {}, r"--vary comms.v2v.loss=2"),
        (["comms.v2v.delay=0.5,500 ms"], {}, "given twice"),
        (["step=1", "step=2"], {}, "varied twice"),
        (["step=1"], {"sample": {"step": "1..2"}, "samples": 2}, "varied twice"),
        (["services=[]"], {}, "has no traffic"),
        (["step"], {}, "KEY=A,B,C"),
        (["step=1,,2"], {}, "a value is missing"),
        (["seed=1,x"], {}, "whole numbers"),
        (["seed=1,1"], {}, "different"),
        (["seed=1,2"], {"seeds": 2}, "keep one"),
        ([], {"seeds": 10**9}, "1,000,000,000 runs"),
        ([], {"sample": {"step": "1..2"}}, "--samples"),
        ([], {"samples": 3}, "--sample KEY"),
        ([], {"sample": {"step": "2..1"}, "samples": 2}, "lower end first"),
        ([], {"sample": {"step": "1-2"}, "samples": 2}, "LOW..HIGH"),
        ([], {"sample": {"step": "0..1:log"}, "samples": 2}, "cannot reach 0"),
        ([], {"sample": {"step": "1..2"}, "samples": 2, "design": "sobel"}, "did you mean 'sobol'"),
        (["control.strategy=no_such_module:Rule"], {}, "no_such_module"),
    ],
)
def test_bad_requests_are_refused(scenario_file, vary, options, message):
    with pytest.raises(InputError, match=message):
        plan(scenario_file, *vary, **options)


@pytest.mark.parametrize("method", ["latin_hypercube", "sobol"])
def test_a_space_filling_sample_has_a_point_in_every_stratum(method):
    spans = {"a": Span.parse("a", "0..8 s"), "b": Span.parse("b", "1..256:log"), "c": Span.parse("c", "3..10:integer")}
    design = Design(spans=spans, samples=8, method=method)
    points = design.settings(1)
    assert sorted(int(float(point["a"])) for point in points) == list(range(8))
    assert sorted(int(np.log2(float(point["b"]))) for point in points) == list(range(8))
    assert sorted(int(point["c"]) for point in points) == list(range(3, 11))
    assert points == design.settings(1) != design.settings(2)


def test_a_study_file_plans_what_its_flags_would_and_flags_win(scenario_file, tmp_path):
    study = tmp_path / "studies" / "delay.yaml"
    study.parent.mkdir()
    study.write_text(
        "scenario: ../line.yaml\nset: {duration: 5 min}\nvary:\n  comms.v2v.delay: [0, 500 ms]\n"
        "sample: {comms.v2v.loss: 0..30%}\nsamples: 3\nseeds: [1, 2]\n"
    )
    flags = {"overrides": ["duration=300"], "sample": {"comms.v2v.loss": "0..0.3"}, "samples": 3}
    assert keys(study) == keys(scenario_file, "comms.v2v.delay=0,0.5", seeds=2, **flags)
    assert keys(study, "comms.v2v.delay=2", seeds=1) == keys(scenario_file, "comms.v2v.delay=2", **flags)
    study.write_text("scenario: ../line.yaml\nseed: 3\n")
    with pytest.raises(InputError, match=r"line 2.*did you mean 'seeds'"):
        plan(study)


def test_the_key_follows_the_meaning_of_a_scenario_not_its_spelling(scenario_file):
    before, text = keys(scenario_file), scenario_file.read_text()
    scenario_file.write_text("# a comment\n" + text.replace("1500", "1.5 km"))
    assert keys(scenario_file) == before
    scenario_file.write_text(text.replace("1500", "1501"))
    assert keys(scenario_file) != before


def test_the_key_changes_with_podsims_own_source(scenario_file, tmp_path, monkeypatch):
    monkeypatch.setattr(job, "release_digest", job.release_digest.__wrapped__)
    monkeypatch.setattr(job, "PACKAGE_FOLDER", tmp_path / "podsim")
    (tmp_path / "podsim").mkdir()
    (tmp_path / "podsim" / "braking.py").write_text("factor = 1")
    before = keys(scenario_file)
    (tmp_path / "podsim" / "braking.py").write_text("factor = 2")
    assert keys(scenario_file) != before


def test_every_plug_in_of_a_scenario_is_found(scenario_file):
    plugs = ["signalling.follower", "coupling.rule", "control.strategy", "comms.v2i.model", "agents.pod"]
    scenario = load_scenario(scenario_file, [f"{key}=mine.{key}:Class" for key in plugs])
    assert set(Needs.of(scenario).modules) == {f"mine.{key}" for key in plugs}


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my_rule.py").write_text(
        "import pathlib, my_helper.deep\nWEIGHT = (pathlib.Path(__file__).parent / 'weight.txt').read_text()\n"
    )
    Path("my_helper").mkdir()
    Path("my_helper/__init__.py").touch()
    Path("my_helper/deep.py").write_text("SIZE = 1")
    Path("weight.txt").write_text("heavy")
    Path("policy.npz").write_bytes(b"weights")
    Path("unrelated.py").touch()
    return Needs(("my_rule",), "policy.npz")


@pytest.mark.parametrize("name", ["my_rule.py", "my_helper/deep.py", "weight.txt", "policy.npz", "unrelated.py"])
def test_the_digest_changes_with_each_file_that_a_run_uses(plugin, name):
    before = UserFiles.pack(plugin).digest
    Path(name).write_bytes(Path(name).read_bytes() + b"\n")
    assert (UserFiles.pack(plugin).digest == before) == (name == "unrelated.py")


def test_packed_files_work_without_the_originals_and_leave_no_module(plugin):
    user_files = UserFiles.pack(plugin)
    for name in ("my_rule.py", "my_helper/deep.py", "weight.txt", "policy.npz"):
        Path(name).unlink()
    with user_files.unpacked() as policy:
        import my_rule

        assert (my_rule.WEIGHT, my_rule.my_helper.deep.SIZE, policy.read_bytes()) == ("heavy", 1, b"weights")
    assert not {"my_rule", "my_helper.deep"} & set(sys.modules)
