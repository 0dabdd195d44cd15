import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from podsim.capacity.platoons import optimise
from podsim.capacity.platoons.case import PlatoonCase
from podsim.capacity.platoons.run import Run
from podsim.capacity.platoons.stairways import stairways
from podsim.capacity.platoons.study import platoon_capacity
from podsim.capacity.validation.optimisers import searched_occupation
from podsim.errors import InputError


@pytest.fixture(scope="module")
def paper():
    return platoon_capacity()


@pytest.mark.parametrize(
    ("speed", "pods", "line", "station"),
    [
        (20, 1, 117.00, 71.36),
        (20, 6, 149.50, 104.50),
        (30, 1, 97.00, 74.70),
        (30, 6, 118.67, 100.75),
        (60, 1, 97.00, 88.03),
        (60, 6, 107.83, 113.39),
    ],
)
def test_blocking_times(paper, speed, pods, line, station):
    (row,) = [row for row in paper["blocking"] if (row["speed"], row["pods"]) == (speed, pods)]
    assert (row["line"], row["station"]) == pytest.approx((line, station), abs=0.005)


def test_the_speed_at_which_one_pod_blocks_least(paper):
    least = paper["least_blocking"][0]
    assert (round(least["speed"], 1), round(least["line"], 2)) == (42.4, 91.85)


def test_all_compositions_are_solved(paper):
    assert len({tuple(plan["sizes"]) for plan in paper["compositions"] if sum(plan["sizes"]) == 6}) == 32
    assert paper["best"] == min(paper["compositions"], key=lambda plan: plan["occupation"])
    assert paper["converged"]


def test_one_platoon_costs_five_seconds_a_second_until_single_pods_win(paper):
    first, second, *_, last = paper["sweep"]
    assert (first["sizes"], second["sizes"], last["sizes"]) == ([6], [6], [1] * 6)
    assert second["occupation"] - first["occupation"] == pytest.approx(5 * 30)
    crossing = (last["occupation"] - first["occupation"]) / 5
    assert paper["switch_over"]["longest_until"] - 0.1 <= crossing <= paper["switch_over"]["singles_from"] + 0.1


def test_the_run_between_two_stops():
    run = Run(PlatoonCase(), np.array([40.0]))
    assert run.passes(2000) == pytest.approx(50)
    assert run.passes(8000) == pytest.approx(7000 / 40 + 25 + 20)
    assert run.passes(8040) == pytest.approx(220 + 30 + 10)
    assert run.needs(4000) == pytest.approx(run.passes(4000 - 800))


def test_equal_pods_follow_at_their_longest_blocking_time():
    case = {"sequences": [{"sizes": [1, 1, 1], "speeds": ["72 km/h"] * 3}], "coupling_times": []}
    sequence = platoon_capacity(case)["sequences"][1]
    assert np.diff(sequence["departures"]) == pytest.approx([117, 117])
    assert sequence["cycle"] == pytest.approx(351)
    assert sequence["occupancy_rate"] == pytest.approx(351 / 3600)


@given(
    st.lists(st.tuples(st.integers(1, 7), st.floats(20, 60)), min_size=2, max_size=5),
    st.sampled_from(["equations", "run"]),
    st.lists(st.fixed_dictionaries({"length": st.floats(200, 4000), "station": st.booleans()}), min_size=1, max_size=5),
)
def test_compressed_stairways_touch_but_never_overlap(platoons, method, blocks):
    case = PlatoonCase(method=method, blocks=[{"length": 1000, "station": True}, *blocks])
    stairs = stairways(case, *zip(*platoons, strict=True))
    start, end = (stairs.offsets()[:, None] + times for times in (stairs.start, stairs.end))
    assert (start[1:] - end[:-1]).min(axis=1) == pytest.approx(0, abs=1e-9)
    assert (end > start).all()


@settings(max_examples=12)
@given(st.integers(0, 150), st.floats(0.5, 1.5), st.sampled_from(["equations", "run"]))
def test_no_point_of_a_grid_beats_the_optimiser(coupling_time, braking, method):
    case = PlatoonCase(pods=3, coupling_time=coupling_time, braking=braking, method=method)
    searched = min(searched_occupation(case, sizes, 58) for sizes in optimise.compositions(3, 3))
    plan = optimise.best_speeds(case, optimise.best_sizes(case))
    assert plan.converged
    assert searched * 0.995 <= plan.occupation <= searched + 0.01


def test_thirty_pods():
    result = platoon_capacity({"pods": 30, "coupling_time": 30, "coupling_times": []})
    assert (sum(result["best"]["sizes"]), max(result["best"]["sizes"])) == (30, 7)
    assert result["converged"]
    assert not result["exhaustive"]


def test_a_solver_that_has_not_converged_says_so(monkeypatch):
    monkeypatch.setattr(optimise, "_MOST_ITERATIONS", 1)
    assert not platoon_capacity({"coupling_times": []})["converged"]


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("braking=0", "braking.*above 0"),
        ("max_speed=10", "below min_speed"),
        ("blocks.0.station=false", "no station"),
        ("length=2 km", "does not fit"),
        ("sequences=[{sizes: [9]}]", "above the limit of 7"),
        ("sequences=[{sizes: [1, 2], speeds: [30]}]", "1 speeds for 2"),
        ("pods=true", "pods"),
    ],
)
def test_refusals(override, words):
    with pytest.raises(InputError, match=words):
        platoon_capacity(None, [override])
