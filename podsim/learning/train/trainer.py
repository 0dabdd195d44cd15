"""The training loop. Episodes run side by side in rounds, and each round draws from a random stream of its own."""

from typing import NamedTuple

import numpy as np

from podsim.jit import Table, record, table
from podsim.learning.episode.episodes import Episodes
from podsim.learning.measures import score
from podsim.learning.policy import ACTIONS, Policy, accelerations_of, experience_of, features
from podsim.learning.settings import Settings
from podsim.learning.train import ddqn
from podsim.learning.train.methods import METHODS
from podsim.learning.train.replay import Replay
from podsim.world.streams import generator

ROUND = 100  # episodes
_TRIAL_EPISODES = 100
_UPDATES_AT_ONCE = 32

EPISODE = record(reward="f8", steps="i8", exploration="f8", completed="?", collided="?")
TRIAL = record(episode="i8", tried="i8", reward="f8", completed="i8", collisions="i8", mean_error="f8")


class Progress(NamedTuple):
    """All that training carries from one round to the next."""

    learner: ddqn.Learner
    kept: ddqn.Network
    replay: Replay
    episodes: Table  # of EPISODE
    trials: Table  # of TRIAL: the policy without exploration, before training and after each round

    def kept_trial(self, settings: Settings) -> int:
        """The trial whose network is the result."""
        return METHODS[settings.learning.method].kept_trial(self.trials)


def policy_of(network: ddqn.Network, settings: Settings) -> Policy:
    return Policy(ddqn.policy_layers(network), experience_of(settings))


def begin(settings: Settings) -> Progress:
    learning, method = settings.learning, METHODS[settings.learning.method]
    learner = ddqn.new_learner(learning, method, generator(settings.seed, "network"))
    trials = _trial(learner.target, settings, 0)
    return Progress(learner, learner.target, Replay(learning.memory, method.transition), table(EPISODE, 0), trials)


def train_round(progress: Progress, settings: Settings) -> Progress:
    learner, played = _play(progress, settings)
    episodes = np.concatenate([progress.episodes, played])
    network = learner.target if METHODS[settings.learning.method].tries_target else learner.online
    trials = np.concatenate([progress.trials, _trial(network, settings, len(episodes))])
    progress = progress._replace(learner=learner, episodes=episodes, trials=trials)
    return progress._replace(kept=network) if progress.kept_trial(settings) == len(trials) - 1 else progress


def _play(progress: Progress, settings: Settings) -> tuple[ddqn.Learner, Table]:
    learning, learner, replay, first = settings.learning, progress.learner, progress.replay, len(progress.episodes)
    method, count = METHODS[learning.method], min(ROUND, learning.episodes - first)
    random = generator(settings.seed, f"training/{first}")
    episodes = Episodes(settings, count, random)
    log = table(EPISODE, count, exploration=learning.exploration_decay ** np.arange(first, first + count))
    policy, running = policy_of(learner.online, settings), np.ones(count, bool)
    seen = episodes.observe()
    states = features(seen, policy.experience, settings.step)
    per_call = learning.update_every * _UPDATES_AT_ONCE
    while running.any():
        explores = random.random(count) < log["exploration"]
        actions = np.where(explores, random.integers(len(ACTIONS), size=count), policy.actions(seen, settings.step))
        outcome = episodes.step(accelerations_of(actions, seen))
        seen = episodes.observe()
        later = features(seen, policy.experience, settings.step)

        steps = table(method.transition, count, state=states, action=actions, next=later, **method.lesson(outcome))
        calls = replay.added // per_call
        replay.add(steps[running])
        for _ in range(replay.added // per_call - calls):
            learner = ddqn.learn(learner, replay.sample((_UPDATES_AT_ONCE, learning.batch), random), learning, method)
            policy = policy_of(learner.online, settings)

        log["reward"] += running * outcome.reward[:, 0]
        log["steps"] += running
        log["completed"] |= running & outcome.arrived[:, 0]
        log["collided"] |= running & outcome.collided[:, 0]
        states, running = later, running & ~outcome.ended
    return learner, log


def _trial(network: ddqn.Network, settings: Settings, episode: int) -> Table:
    episodes = Episodes(settings, _TRIAL_EPISODES, generator(settings.seed, "trial"), start="safe")
    scores = score(episodes, policy_of(network, settings))
    row = (episode, scores.episodes, scores.reward, scores.completed, scores.collisions, scores.mean_error)
    return np.array([row], TRIAL)
