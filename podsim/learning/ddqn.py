"""Double DQN in JAX and Optax.

A metre of gap is worth a thousandth of the paper's reward, too little for a network to tell actions apart. So the
learner counts each step's shortfall from the full reward of 1, and the network gives the logarithm of its discounted
mean. A failed episode falls short by 1 for ever after, which is what it loses under the paper's reward too.
"""

from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from podsim.jit import Table
from podsim.learning.policy import ACTIONS, FEATURES, Layer
from podsim.learning.settings import Learning

_RESOLUTION = 1e-3  # below this shortfall the logarithm turns linear
_STEEPEST = 10.0  # bound on the gradient's norm

Network = list[tuple[Any, Any]]  # its last layer gives the state's value, then each action's advantage


class Learner(NamedTuple):
    online: Network
    target: Network
    optimiser: Any


def new_learner(learning: Learning, random: np.random.Generator) -> Learner:
    sizes = [FEATURES, *learning.hidden, 1 + len(ACTIONS)]
    network = [
        (random.normal(0, np.sqrt(2 / inputs), (inputs, outputs)).astype("f4"), np.zeros(outputs, "f4"))
        for inputs, outputs in pairwise(sizes)
    ]
    network[-1][0][:] = 0  # no action is preferred at first
    return Learner(network, network, _optimiser(learning.rate).init(network))


def policy_layers(network: Network) -> list[Layer]:
    """Without the state's value, which is the same for every action."""
    *hidden, (weights, biases) = [(np.asarray(weights), np.asarray(biases)) for weights, biases in network]
    return [*hidden, (weights[:, 1:], biases[1:])]


def action_values(network: Network, states: Any) -> jax.Array:
    for weights, biases in network[:-1]:
        states = jax.nn.relu(states @ weights + biases)
    out = states @ network[-1][0] + network[-1][1]
    return out[:, :1] + out[:, 1:] - out[:, 1:].mean(axis=1, keepdims=True)


def targets(learner: Learner, batch: dict[str, Any], discount: float) -> jax.Array:
    """The online network picks the next action, and the target network says what it is worth."""
    best = action_values(learner.online, batch["next"]).argmax(axis=1)
    later = _RESOLUTION * jnp.expm1(-_pick(action_values(learner.target, batch["next"]), best))
    later = jnp.where(batch["failed"], 1.0, jnp.clip(later, 0.0, 1.0))
    return -jnp.log1p(((1 - discount) * batch["shortfall"] + discount * later) / _RESOLUTION)


def learn(learner: Learner, batches: dict[str, Table], learning: Learning) -> Learner:
    """One gradient step for each batch along the first axis."""
    return _learn(learner, batches, learning.rate, learning.discount, learning.target_rate)


@partial(jax.jit, static_argnums=(2, 3, 4))
def _learn(learner: Learner, batches: dict[str, Table], rate: float, discount: float, target_rate: float) -> Learner:
    def update(learner: Learner, batch: dict[str, Any]) -> tuple[Learner, None]:
        wanted = targets(learner, batch, discount)

        def loss(network: Network) -> jax.Array:
            return optax.huber_loss(_pick(action_values(network, batch["state"]), batch["action"]), wanted).mean()

        changes, optimiser = _optimiser(rate).update(jax.grad(loss)(learner.online), learner.optimiser)
        online = optax.apply_updates(learner.online, changes)
        return Learner(online, optax.incremental_update(online, learner.target, target_rate), optimiser), None

    return jax.lax.scan(update, learner, batches)[0]


def _pick(values: jax.Array, actions: jax.Array) -> jax.Array:
    return (values * jax.nn.one_hot(actions, len(ACTIONS))).sum(axis=1)


def _optimiser(rate: float) -> optax.GradientTransformation:
    return optax.chain(optax.clip_by_global_norm(_STEEPEST), optax.adam(rate))
