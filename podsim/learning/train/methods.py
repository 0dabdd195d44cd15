"""The two forms of Double DQN: the paper's plain one, and podsim's improved one."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from podsim.jit import Table
from podsim.learning.episode.episodes import Outcome
from podsim.learning.policy import FEATURES, PLAIN_FEATURES

_RESOLUTION = 1e-3  # below this shortfall the logarithm turns linear


class Method(NamedTuple):
    """What a form of Double DQN remembers of a step, what its network learns, and which network it keeps."""

    transition: np.dtype
    lesson: Callable[[Outcome], dict[str, Table]]  # a transition's fields besides its states and its action
    backed_up: Callable[[dict[str, Any], jax.Array, float], jax.Array]  # a step's value, given the next state's
    duelling: bool
    tries_target: bool  # the target network is a running mean of the online one, and drives more steadily
    kept_trial: Callable[[Table], int]


def _transition(width: int, *lesson: str) -> np.dtype:
    return np.dtype(
        [("state", "f4", width), ("action", "i4"), *((name, "f4") for name in lesson), ("next", "f4", width)]
    )


def _reward(outcome: Outcome) -> dict[str, Table]:
    return {"reward": outcome.reward[:, 0], "ended": outcome.ended}


def _discounted_reward(batch: dict[str, Any], next_value: jax.Array, discount: float) -> jax.Array:
    return batch["reward"] + discount * jnp.where(batch["ended"], 0.0, next_value)


def _last(trials: Table) -> int:
    return len(trials) - 1


def _shortfall(outcome: Outcome) -> dict[str, Table]:
    """The state does not show how near the end of the line is, so arrival only cuts the record short."""
    return {"shortfall": 1 - outcome.closeness[:, 0], "failed": outcome.failed}


def _log_shortfall(batch: dict[str, Any], next_value: jax.Array, discount: float) -> jax.Array:
    """The logarithm of the discounted mean shortfall from the full reward of 1, negated.

    A metre of gap is worth a thousandth of the paper's reward, too little for a network to tell actions apart. A failed
    episode falls short by 1 for ever after, which is what it loses under the paper's reward too.
    """
    later = jnp.where(batch["failed"], 1.0, jnp.clip(_RESOLUTION * jnp.expm1(-next_value), 0.0, 1.0))
    return -jnp.log1p(((1 - discount) * batch["shortfall"] + discount * later) / _RESOLUTION)


def _best(trials: Table) -> int:
    """The most episodes completed, then the fewest collisions, then the most reward."""
    return int(np.lexsort((-trials["reward"], trials["collisions"], -trials["completed"]))[0])


METHODS = {
    "improved": Method(
        _transition(FEATURES, "shortfall", "failed"), _shortfall, _log_shortfall,
        duelling=True, tries_target=True, kept_trial=_best,
    ),
    "plain": Method(
        _transition(PLAIN_FEATURES, "reward", "ended"), _reward, _discounted_reward,
        duelling=False, tries_target=False, kept_trial=_last,
    ),
}  # fmt: skip
