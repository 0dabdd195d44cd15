"""Double DQN in JAX and Optax."""

from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import numpy as np
import optax

from podsim.jit import Table
from podsim.learning.policy import ACTIONS, Layer
from podsim.learning.settings import Learning
from podsim.learning.train.methods import Method

_STEEPEST = 10.0  # bound on the gradient's norm

# The last layer gives each action's value. That of a duelling network has one output more: it gives the state's value,
# then each action's advantage.
Network = list[tuple[Any, Any]]


class Learner(NamedTuple):
    """The weights of the online and the target network, and the optimiser's state."""

    online: Network
    target: Network
    optimiser: Any


def new_learner(learning: Learning, method: Method, random: np.random.Generator) -> Learner:
    sizes = [method.transition["state"].shape[0], *learning.hidden, method.duelling + len(ACTIONS)]
    network = [
        (random.normal(0, np.sqrt(2 / inputs), (inputs, outputs)).astype("f4"), np.zeros(outputs, "f4"))
        for inputs, outputs in pairwise(sizes)
    ]
    network[-1][0][:] = 0  # no action is preferred at first
    return Learner(network, network, _optimiser(learning.rate).init(network))


def policy_layers(network: Network) -> list[Layer]:
    """The layers that choose an action. They leave out the state's value, which is the same for every action."""
    *hidden, (weights, biases) = [(np.asarray(weights), np.asarray(biases)) for weights, biases in network]
    return [*hidden, (weights[:, -len(ACTIONS) :], biases[-len(ACTIONS) :])]


def action_values(network: Network, states: Any) -> jax.Array:
    for weights, biases in network[:-1]:
        states = jax.nn.relu(states @ weights + biases)
    out = states @ network[-1][0] + network[-1][1]
    if out.shape[1] == len(ACTIONS):
        return out
    return out[:, :1] + out[:, 1:] - out[:, 1:].mean(axis=1, keepdims=True)


def targets(learner: Learner, batch: dict[str, Any], discount: float, method: Method) -> jax.Array:
    """The online network picks the next action, and the target network says what it is worth."""
    best = action_values(learner.online, batch["next"]).argmax(axis=1)
    return method.backed_up(batch, _pick(action_values(learner.target, batch["next"]), best), discount)


def learn(learner: Learner, batches: dict[str, Table], learning: Learning, method: Method) -> Learner:
    """One gradient step for each batch along the first axis."""
    return _learn(learner, batches, learning.rate, learning.discount, learning.target_rate, method)


@partial(jax.jit, static_argnums=(2, 3, 4, 5))
def _learn(
    learner: Learner, batches: dict[str, Table], rate: float, discount: float, target_rate: float, method: Method
) -> Learner:
    def update(learner: Learner, batch: dict[str, Any]) -> tuple[Learner, None]:
        wanted = targets(learner, batch, discount, method)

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
