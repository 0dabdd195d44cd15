"""The paper's state and actions, as the Gymnasium and PettingZoo environments show them."""

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np
from gymnasium import spaces

from podsim.errors import InputError, suggest
from podsim.jit import Table
from podsim.learning.episode.episodes import Episodes, Outcome, Start
from podsim.learning.policy import ACTIONS, accelerations_of
from podsim.learning.settings import Settings

STATE = ("gap", "speed", "leader_speed")


def state_space(settings: Settings) -> spaces.Box:
    limit = settings.vehicle.max_speed
    return spaces.Box(np.zeros(len(STATE), np.float32), np.array([settings.comms.v2v.range, limit, limit], np.float32))


def action_space() -> spaces.Discrete:
    return spaces.Discrete(len(ACTIONS))


def start_in(options: Mapping[str, Any] | None) -> Start:
    start = (options or {}).get("start", "anywhere")
    if start not in get_args(Start):
        raise InputError(f"options: start '{start}' is unknown; {suggest(str(start), get_args(Start))}")
    return start


def act(episodes: Episodes, actions: Any) -> Outcome:
    seen, actions = episodes.observe(), np.ravel(actions)
    if len(actions) != len(seen) or actions.dtype.kind not in "iu" or not np.isin(actions, ACTIONS).all():
        raise InputError(f"actions {actions}: give each follower 0 (slow down), 1 (maintain speed) or 2 (speed up)")
    return episodes.step(accelerations_of(actions, seen))


def view(episodes: Episodes, space: spaces.Box) -> tuple[Table, dict[str, Table]]:
    """Each follower's state as it knows it, and the further values that go into `info`."""
    seen, truth = episodes.observe(), episodes.outcome()
    states = np.column_stack([seen[field] for field in STATE]).astype(np.float32).clip(space.low, space.high)
    return states, {
        "target_gap": seen["target_gap"],
        "age": seen["age"],
        "true_gap": truth.gap.ravel(),
        "collided": truth.collided.ravel(),
        "out_of_range": truth.out_of_range.ravel(),
    }


def info_of(infos: Mapping[str, Table], follower: int) -> dict[str, Any]:
    return {key: values[follower].item() for key, values in infos.items()}
