"""System-optimal routing by the Frank-Wolfe method, with the capacities following the flows."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from podsim.capacity.network.costs import CostModel, Design

_TRIAL_ITERATIONS = 6
_MOST_TRIALS = 150
_SMALLEST_STEP = 1e-9


@dataclass(frozen=True)
class Solution:
    """The best design that was found.

    `gap` is the share of the cost that a change of routes still promises, at the margin.
    """

    design: Design
    gap: float
    iterations: int
    converged: bool


def solve(model: CostModel) -> Solution:
    start = model.design(model.graph.load(model.trips, model.free_hours))
    solution = _descend(model, start, model.case.max_iterations)
    if model.case.capacities == "continuous" or not solution.converged:
        return solution
    resized = _try_other_tracks(model, solution.design)
    return solution if resized is solution.design else _descend(model, resized, model.case.max_iterations)


def _descend(model: CostModel, design: Design, most: int, tracks: np.ndarray | None = None) -> Solution:
    prices = model.marginal_costs(design)
    target, price_change, iteration = design.flow, np.zeros_like(prices), 0
    while True:
        iteration += 1
        cheapest = model.graph.load(model.trips, prices)
        gap = max(float(prices @ (design.flow - cheapest)) / design.total, 0.0)
        if gap <= model.case.tolerance or iteration == most:
            return Solution(design, gap, iteration, gap <= model.case.tolerance)
        target = _conjugate(design.flow, cheapest, target, price_change)
        if prices @ (target - design.flow) >= 0:
            target = cheapest
        moved = _towards(model, design, target, tracks)
        if moved is design and target is cheapest:
            return Solution(design, gap, iteration, False)
        design, earlier_prices, prices = moved, prices, model.marginal_costs(moved)
        price_change = prices - earlier_prices


def _conjugate(flow: np.ndarray, cheapest: np.ndarray, earlier: np.ndarray, price_change: np.ndarray) -> np.ndarray:
    """A blend of the cheapest routing with the earlier target that does not undo the last step."""
    scale = price_change @ (cheapest - earlier)
    share = price_change @ (cheapest - flow) / scale if scale else 0.0
    return cheapest + share * (earlier - cheapest) if 0 < share < 0.99 else cheapest


def _try_other_tracks(model: CostModel, design: Design) -> Design:
    """A track more or fewer may pay only once the traffic has moved, which marginal costs cannot show."""
    trials = 0
    while True:
        before = design
        for links, change in _changes(model, design)[: _MOST_TRIALS - trials]:
            trials += 1
            tracks = design.tracks.copy()
            tracks[links] = before.tracks[links] + change
            design = _better_with(model, design, tracks)
        if design is before:
            return design


def _better_with(model: CostModel, design: Design, tracks: np.ndarray) -> Design:
    """Routes for `tracks`, then lets the capacities follow again. Returns `design` unless that is cheaper."""
    trial = model.design(_descend(model, model.design(design.flow, tracks), _TRIAL_ITERATIONS, tracks).design.flow)
    if (trial.tracks == design.tracks).all():
        return design
    trial = _descend(model, trial, _TRIAL_ITERATIONS).design
    return trial if trial.total < design.total and (trial.tracks != design.tracks).any() else design


def _changes(model: CostModel, design: Design) -> list[tuple[list[int], int]]:
    """(links, tracks to add or take), first where the traffic comes closest to wanting it.

    Links of one width along a corridor change together, since one alone would leave the others as they were.
    """
    ideal = design.flow / (model.case.track_capacity * model.best_utilisation)
    alike = defaultdict(list)
    for link, corridor in enumerate(model.graph.corridors()):
        alike[corridor, design.tracks[link]].append(link)
    changes = [
        (np.abs(tracks + change - ideal[links]).min(), links, change)
        for (_, tracks), links in alike.items()
        for change in (-1, 1)
        if tracks + change > 0
    ]
    return [(links, change) for misfit, links, change in sorted(changes) if misfit < 1]


def _towards(model: CostModel, design: Design, target: np.ndarray, tracks: np.ndarray | None) -> Design:
    """The cheapest design between the present flows and `target`, or `design` itself if none is cheaper."""

    def at(step: float) -> Design:
        return model.design(design.flow + step * (target - design.flow), tracks)

    reach = 1.0
    while reach > _SMALLEST_STEP:  # The cost is not convex, so a long search can miss a dip close by.
        found = minimize_scalar(lambda step: at(step).total, bounds=(0, reach), options={"xatol": reach / 300})
        best = min(at(found.x), at(reach), key=lambda candidate: candidate.total)
        if best.total < design.total:
            return best
        reach /= 16
    return design
