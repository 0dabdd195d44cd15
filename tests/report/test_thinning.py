import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from podsim.report.figures.thinning import Thinner, take, thin_line


def feed(thinner, rows, batch):
    for start in range(0, len(rows["time"]), batch):
        part = take(rows, slice(start, start + batch))
        thinner.add(take(part, np.argsort(part["vehicle"], kind="stable")))
    return thinner.rows()


def grid(vehicles, instants):
    time, vehicle = np.divmod(np.arange(vehicles * instants), vehicles)
    return {"time": time * 0.5, "vehicle": vehicle}


@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(97, 3000))
def test_every_vehicle_keeps_its_ends_and_extremes_within_the_budget(seed, vehicles, batch):
    rows = grid(vehicles, 500)
    rows["y"] = np.random.default_rng(seed).normal(size=vehicles * 500)
    kept = feed(Thinner(100, extremes=["y"]), rows, batch)
    assert 25 < len(kept["y"]) <= 100
    for vehicle in range(vehicles):
        before, after = rows["y"][rows["vehicle"] == vehicle], kept["y"][kept["vehicle"] == vehicle]
        assert (after.min(), after.max(), after[0], after[-1]) == (before.min(), before.max(), before[0], before[-1])


@given(st.integers(1, 1990), st.integers(50, 2500))
def test_a_break_is_never_bridged(row, batch):
    rows = grid(1, 2000) | {"y": np.arange(2000.0)}
    rows["y"][row : row + 3] = np.nan
    y = feed(Thinner(20, extremes=["y"]), rows, batch)["y"]
    gap = np.flatnonzero(np.isnan(y))
    assert (y[gap[0] - 1], y[gap[-1] + 1]) == (row - 1, row + 3)


def test_a_brief_change_stays_and_constant_flicker_is_given_up():
    rows = grid(1, 10_000) | {"mode": np.arange(10_000) == 4321, "flicker": np.arange(10_000) % 2}
    kept = feed(Thinner(100, changes=["mode", "flicker"]), rows, 999)
    assert len(kept["time"]) <= 100
    assert kept["time"][kept["mode"]].tolist() == [4321 * 0.5]


def test_what_fits_is_left_alone():
    assert thin_line(np.arange(50.0), np.zeros(50)).tolist() == list(range(50))
    assert thin_line(np.zeros(0), np.zeros(0)).tolist() == []
