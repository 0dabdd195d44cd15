"""The pages of a training and of an evaluation."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from podsim.files import write_text
from podsim.learning.evaluation import ChainRun, Evaluation
from podsim.learning.settings import flattened
from podsim.learning.train.training import Training
from podsim.report.figures import theme
from podsim.report.figures.panels import Panel, Series, panel_grid
from podsim.report.intervals import estimate
from podsim.report.page import Block, Facts, Figure, Listing, Notice, Section, Table, render_page

_FOLLOWERS = {"ddqn": "Learned", "curve": "Model-based"}
_MEASURES = {
    "completed": "Completed",
    "collisions": "Collisions",
    "reward": "Reward",
    "mean_error": "Error (m)",
    "settled_error": "Settled error (m)",
    "least_gap": "Least gap (m)",
    "rms_jerk": "RMS jerk (m/s³)",
    "energy": "Energy (J/m)",
    "acceleration_gain": "Acceleration gain",
    "error_gain": "Error gain",
    "chain_collisions": "Chain collisions",
}
_PLOTTED = ("settled_error", "least_gap", "collisions", "acceleration_gain", "rms_jerk", "energy")
_WINDOW = 200  # episodes in the moving average, as in the paper
_MOST_DOTS = 5000


def write_learning_page(folder: Path, title: str, sections: Sequence[Section], formats: Sequence[str]) -> Path:
    """Writes report.html, and the figures in each of the `formats`."""
    if formats:
        from podsim.report.figures.paper import export_figures  # matplotlib is slow to import

        export_figures(sections, folder / "figures", formats)
    write_text(folder / "report.html", render_page(title, sections))
    return folder / "report.html"


def training_sections(training: Training) -> list[Section]:
    summary, rewards = training.summary, training.episodes["reward"]
    best, trials = summary["best"], summary["trials"]
    numbers, sums = np.arange(1, len(rewards) + 1), np.concatenate([[0], np.cumsum(rewards)])
    averages = (sums[numbers] - sums[np.maximum(0, numbers - _WINDOW)]) / np.minimum(numbers, _WINDOW)
    shown = slice(None, None, -(-len(rewards) // _MOST_DOTS))
    dots = {"mode": "markers", "marker": {"size": 3, "color": theme.translucent(theme.GREY, 0.35)}}
    tried_at = [trial["episode"] for trial in trials]
    curve = [
        _line("Episode", numbers[shown], rewards[shown], theme.GREY) | dots,
        _line(f"Mean of the last {_WINDOW}", numbers[shown], averages[shown], theme.BLUE),
        _line("Trial, without exploration", tried_at, [trial["reward"] for trial in trials], theme.ORANGE),
    ]
    facts = {
        "Episodes": len(rewards),
        "Steps": summary["steps"],
        "Policy from episode": best["episode"],
        "Its trial reward": best["reward"],
        "Its error (m)": best["mean_error"],
    }
    verdict = Notice(trial_text(best), "good" if best["completed"] == best["tried"] else "warning")
    caption = "Total reward per episode. A trial drives the same episodes, from a safe gap, with no random action."
    figure = Figure(_plot(curve, "Episode", "Total reward"), caption, "learning-curve")
    return [Section("Learning", [verdict, Facts(facts), figure, _settings(summary["settings"])])]


def trial_text(trial: dict[str, Any]) -> str:
    return (
        f"In its trial the policy completed {trial['completed']} of {trial['tried']} episodes, "
        f"with {trial['collisions']} collisions."
    )


def evaluation_sections(evaluation: Evaluation) -> list[Section]:
    rows, first = evaluation.rows, evaluation.rows[0]
    method = (
        f"Both followers drive the same {first['episodes']:,} episodes from a safe gap, without onboard protection. "
        "Error is the mean distance from the target gap; settled error leaves out the first half of the line, where "
        f"the follower closes up. The gains come from {first['chains']:,} chains of five that start at their target "
        "gaps: the RMS acceleration of the last vehicle over the leader's, and the RMS error of the last follower "
        "over the first's. Above 1, a disturbance grows along the chain."
    )
    panels = [
        Panel("V2V delay (s)", _MEASURES[key], [_series(rows, name, key) for name in _FOLLOWERS]) for key in _PLOTTED
    ]
    blocks: list[Block] = [
        *_collision_notices(rows),
        *(Notice(f"Note: {notice}.") for notice in evaluation.notices()),
        method,
        Figure(_from_zero(panels), "The two followers against the delay of the radio.", "followers"),
        *follower_tables(evaluation),
        _settings(evaluation.as_dict()["settings"]),
    ]
    chain = _chain_figures(evaluation.chain, evaluation.settings.signalling.margin, first["delay"])
    return [Section("Learned and model-based follower", blocks), Section("A chain of five", chain)]


def follower_tables(evaluation: Evaluation) -> list[Table]:
    """One for each follower, with a row for each measure and a column for each delay."""
    tables = []
    for follower, name in _FOLLOWERS.items():
        own = [row for row in evaluation.rows if row["follower"] == follower]
        heads = [f"{name}, at a delay of", *(f"{row['delay']:g} s" for row in own)]
        tables.append(Table(heads, [[label, *(row[key] for row in own)] for key, label in _MEASURES.items()]))
    return tables


def _collision_notices(rows: Sequence[dict[str, Any]]) -> list[Notice]:
    counts = dict.fromkeys(_FOLLOWERS, 0)
    for row in rows:
        counts[row["follower"]] += row["collisions"] + row["chain_collisions"]
    return [
        Notice(f"{_FOLLOWERS[name]} follower: {count:,} episodes ended in a collision.", "danger")
        for name, count in counts.items()
        if count
    ] or [Notice("Neither follower collided.", "good")]


def _series(rows: Sequence[dict[str, Any]], follower: str, key: str) -> Series:
    own = [row for row in rows if row["follower"] == follower]
    return Series(_FOLLOWERS[follower], [row["delay"] for row in own], [estimate([row[key]]) for row in own])


def _from_zero(panels: Sequence[Panel]) -> dict[str, Any]:
    """A cut axis would make a small difference between the followers look large."""
    grid = panel_grid(panels)
    for number, panel in enumerate(panels, start=1):
        values = [0, *(point.mean or 0 for series in panel.series for point in series.estimates)]
        top = 1.1 * max(values) or 1
        grid["layout"][f"yaxis{number if number > 1 else ''}"]["range"] = [min(values) - top / 30, top]
    return grid


def _chain_figures(chain: ChainRun, margin: float, delay: float) -> list[Figure]:
    def lines(columns: Any, first: int) -> list[dict[str, Any]]:
        return [
            _line(f"Follower {place}" if place else "Leader", chain.times, values, colours[place])
            for place, values in enumerate(columns.T, start=first)
        ]

    colours = (theme.INK, *theme.PALETTE)
    floor = _line("Margin", chain.times[[0, -1]], [margin, margin], theme.DANGER)
    floor["line"]["dash"] = "dash"
    case = f"four learned followers that start at random gaps behind a random leader, at a delay of {delay:g} s."
    gaps = _plot([*lines(chain.gaps, 1), floor], "Time (s)", "Gap to the vehicle ahead (m)")
    return [
        Figure(_plot(lines(chain.speeds, 0), "Time (s)", "Speed (m/s)"), f"Speeds of {case}", "chain-speeds"),
        Figure(gaps, f"Gaps of {case} In the paper's case, the margin is the target at equal speeds.", "chain-gaps"),
    ]


def _line(name: str, x: Any, y: Any, colour: str) -> dict[str, Any]:
    points = {"x": np.round(x, 3).tolist(), "y": np.round(y, 3).tolist()}
    return {"type": "scatter", "mode": "lines", "name": name, "line": {"color": colour, "width": 1.5}} | points


def _plot(traces: list[dict[str, Any]], x_title: str, y_title: str) -> dict[str, Any]:
    axes = {"xaxis": {"title": {"text": x_title}}, "yaxis": {"title": {"text": y_title}, "rangemode": "tozero"}}
    return {"data": traces, "layout": axes}


def _settings(settings: dict[str, Any]) -> Listing:
    return Listing("Settings", "\n".join(f"{key}: {value}" for key, value in flattened(settings).items()))
