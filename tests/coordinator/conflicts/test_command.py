import json
import runpy

import pytest
from typer.testing import CliRunner

from podsim.cli.app import build_app
from podsim.coordinator import compiling
from podsim.coordinator.conflicts import solver
from podsim.coordinator.conflicts.displib import load_problem, solution_text
from podsim.coordinator.conflicts.problem import Event, Problem
from podsim.coordinator.conflicts.search.chains import Chains
from podsim.coordinator.conflicts.verification import first_fault
from podsim.errors import InputError
from tests.coordinator.conflicts.problems import as_document, by_arrival, single_track, through

TWO = by_arrival(through(("line", 10)), through(("line", 20)))


@pytest.fixture
def resolve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(solver, "_OPENING", 0.002)
    monkeypatch.setattr(solver, "_ROUND", 0.01)

    def run(problem, *words):
        (tmp_path / "case.json").write_text(json.dumps(as_document(problem)))
        return CliRunner().invoke(build_app("resolve"), ["resolve", "case.json", *words], catch_exceptions=False)

    return run


def cost_of(problem, text):
    solution = json.loads(text)
    events = [Event(**event) for event in solution["events"]]
    assert solution.keys() == {"objective_value", "events"} and first_fault(problem, events) is None
    assert solution["objective_value"] == problem.cost(events)
    return solution["objective_value"]


def test_the_summary_and_the_file(resolve, tmp_path):
    for _ in range(2):  # its own file is replaced
        assert "Status: optimal\nCost:   40\nBound:  40" in resolve(TWO, "--out", "solution.json").stdout
    assert cost_of(TWO, (tmp_path / "solution.json").read_text()) == 40
    (tmp_path / "notes.json").write_text("mine")
    for target, refusal in (("notes.json", "exists already"), ("case.json", "is the problem itself")):
        with pytest.raises(InputError, match=refusal):
            resolve(TWO, "--out", target)
    assert (tmp_path / "notes.json").read_text() == "mine"
    with pytest.raises(InputError, match="is a solution"):
        load_problem(tmp_path / "solution.json")


def test_an_infeasible_problem_is_bad_input(resolve, tmp_path):
    train = through(("a", 10), ("b", 10))
    train[2] = train[2]._replace(start_ub=5)
    message = "case.json: is infeasible: train 0 cannot start operation 2 before 10, but its start_ub is 5"
    with pytest.raises(InputError, match=message):
        resolve(Problem([train]), "--out", "solution.json")
    assert [file.name for file in tmp_path.iterdir()] == ["case.json"]


def test_ctrl_c_gives_the_best_solution_so_far(resolve, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Chains, "anneal", interrupt)
    monkeypatch.setattr(solver, "_FIRST_PROOF", 0.01)
    result = resolve(problem := single_track(1, 20, spread=200), "--json", "--time-limit", "1000")
    assert result.exit_code == 130
    assert cost_of(problem, result.stdout) < solver.solve_quickly(problem, work=0).cost


def test_a_time_limit_gives_a_solution_while_the_kernel_is_still_being_compiled(resolve, monkeypatch):
    monkeypatch.setattr(compiling.BackgroundCompiler, "busy", True)
    result = resolve(problem := single_track(1, 8, spread=100), "--json", "--time-limit", "0.3")
    assert result.exit_code == 0 and cost_of(problem, result.stdout) > 0


def test_without_a_time_limit_workers_change_nothing(resolve, monkeypatch):
    monkeypatch.setattr(solver, "_FIRST_PROOF", 0.01)
    problem = single_track(1, 20, spread=200)
    assert resolve(problem, "--json").stdout == resolve(problem, "--json", "--workers", "2").stdout


def test_highs_and_cp_sat_share_a_process():
    import highspy

    assert solver.solve(TWO).optimal
    highs = highspy.Highs()
    highs.silent()
    highs.maximize(level := highs.addIntegral(0, 3.5))
    assert highs.val(level) == 3


def test_real_problems_pass_the_independent_check(shared):
    check = runpy.run_path(str(shared / "tools/check_displib.py"))["check"]
    files = sorted((shared / "data/displib").glob("*.json"))
    for file in files:
        solution = solver.solve_quickly(load_problem(file), work=100)
        verdict = check(json.loads(file.read_text()), json.loads(solution_text(solution)))
        assert verdict == {"cost": solution.cost, "faults": []}, file.name
    assert files
