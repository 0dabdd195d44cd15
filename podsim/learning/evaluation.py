"""The learned and the model-based follower side by side, on the same episodes, none of which training has seen."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from podsim.errors import InputError
from podsim.jit import Table
from podsim.learning.episode.baseline import CurveDriver
from podsim.learning.episode.episodes import CHAIN, Episodes
from podsim.learning.measures import Driver, drive, score, score_chain
from podsim.learning.policy_file import load_policy
from podsim.learning.settings import Settings, Source, load_settings
from podsim.world.clock import Clock
from podsim.world.streams import generator

VERSION = 1
DELAYS = (0.0, 0.5, 1.0, 1.5, 2.0)
_EPISODES_PER_CHAIN = 5


class ChainRun(NamedTuple):
    """One episode of the chain. The tables have a row per step, and a column per vehicle or follower."""

    times: Table
    speeds: Table
    gaps: Table


class Evaluation(NamedTuple):
    """The measures of both followers at each delay."""

    settings: Settings
    rows: list[dict[str, Any]]  # one for each delay and follower
    chain: ChainRun  # of the learned follower, at the first delay

    def as_dict(self) -> dict[str, Any]:
        settings = self.settings.model_dump(mode="json", exclude={"learning"})
        return {"version": VERSION, "settings": settings, "rows": self.rows}

    def notices(self) -> list[str]:
        clock = Clock(self.settings.step)
        felt = {row["delay"]: clock.seconds(clock.ticks(row["delay"])) for row in self.rows}
        return [
            f"a delay of {delay:g} s acts as {rounded:g} s: a message is read at the next step; set a smaller step"
            for delay, rounded in felt.items()
            if rounded > delay + 1e-6
        ]


def evaluate(
    policy: Path | str | None = None,
    settings: Source = None,
    episodes: int = 1000,
    delays: Sequence[float] = (),
    on_progress: Callable[[float], None] | None = None,
) -> Evaluation:
    """Drives the same episodes with the policy and with the model-based follower.

    Without `delays`: the settings' own if they give one, else 0 to 2 s. `on_progress` is told the share done.
    """
    if episodes < 1:
        raise InputError(f"episodes is {episodes}; it must be 1 or more")
    settings, learned = load_settings(settings), load_policy(policy)
    radio = settings.comms.v2v
    delays = sorted(set(delays)) or ((radio.delay,) if "delay" in radio.model_fields_set else DELAYS)
    cases = [load_settings(settings, [f"comms.v2v.delay={delay}"]) for delay in delays]
    drivers: dict[str, Driver] = {"ddqn": learned, "curve": CurveDriver(settings)}
    rows = []
    for case in cases:
        for name, driver in drivers.items():
            rows.append({"follower": name, "delay": case.comms.v2v.delay} | _measure(case, driver, episodes))
            if on_progress:
                on_progress(len(rows) / (len(cases) * len(drivers)))
    return Evaluation(settings, rows, _run_chain(cases[0], learned))


def _measure(settings: Settings, driver: Driver, count: int) -> dict[str, Any]:
    singles = Episodes(settings, count, generator(settings.seed, "evaluation"), start="safe")
    # A chain starts at its target gaps, so that all that moves it comes from the leader.
    chain_count = max(1, count // _EPISODES_PER_CHAIN)
    chains = Episodes(settings, chain_count, generator(settings.seed, "chains"), CHAIN - 1, "on_target")
    return score(singles, driver)._asdict() | score_chain(chains, driver)._asdict()


def _run_chain(settings: Settings, driver: Driver) -> ChainRun:
    episode = Episodes(settings, 1, generator(settings.seed, "chain"), CHAIN - 1, "safe")
    speeds, gaps = [episode.speeds[0].copy()], [episode.outcome().gap[0]]
    for _, outcome in drive(episode, driver):
        speeds.append(episode.speeds[0].copy())
        gaps.append(outcome.gap[0])
    return ChainRun(np.arange(len(speeds)) * settings.step, np.array(speeds), np.array(gaps))
