"""The Gymnasium environments: one follower behind a random leader, singly or many at once."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from podsim.errors import InputError
from podsim.jit import Table
from podsim.learning.episode.episodes import Episodes
from podsim.learning.episode.spaces import act, action_space, info_of, start_in, state_space, view
from podsim.learning.settings import Source, load_settings

ID = "podsim/Following-v0"


class FollowingEnv(gymnasium.Env[Table, np.int64]):
    """A Gymnasium environment: one follower behind a random leader, over a radio with delay and loss.

    State: gap, own speed, leader's speed. Actions: 0 slows down, 1 maintains speed, 2 speeds up.

    Parameters
    ----------
    settings : path or mapping, optional
        The keys of a training file, which docs/learning.md lists.

    Raises
    ------
    InputError
        If the settings are faulty.

    Examples
    --------
    >>> env = podsim.FollowingEnv({"comms": {"v2v": {"delay": 0.5}}})
    >>> state, info = env.reset(seed=1)
    >>> state, reward, terminated, truncated, info = env.step(1)
    """

    def __init__(self, settings: Source = None) -> None:
        self.settings = load_settings(settings)
        self.observation_space = self._states = state_space(self.settings)
        self.action_space = action_space()
        self._episodes: Episodes | None = None

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Table, dict[str, Any]]:
        """Starts an episode.

        Parameters
        ----------
        seed : int, optional
            Of the leader, the start and the radio. Without it, the random numbers go on from the last episode.
        options : dict, optional
            `start` is `anywhere` (the default), `safe` or `on_target`.

        Returns
        -------
        tuple
            The state, and the `info` that docs/learning.md describes.

        Examples
        --------
        >>> state, info = podsim.FollowingEnv().reset(seed=1, options={"start": "safe"})
        """
        super().reset(seed=seed)
        self._episodes = Episodes(self.settings, 1, self.np_random, start=start_in(options))
        states, infos = view(self._episodes, self._states)
        return states[0], info_of(infos, 0)

    def step(self, action: np.int64 | int) -> tuple[Table, float, bool, bool, dict[str, Any]]:
        """Simulates one `step` of the settings.

        Parameters
        ----------
        action : int
            0 slows down, 1 maintains speed, 2 speeds up.

        Returns
        -------
        tuple
            The state, the reward, whether the episode has ended, False as it is never truncated, and `info`.

        Examples
        --------
        >>> env = podsim.FollowingEnv()
        >>> _ = env.reset(seed=1)
        >>> state, reward, ended, _, info = env.step(2)
        """
        if self._episodes is None:
            raise ResetNeeded("call reset() before step()")
        outcome = act(self._episodes, action)
        states, infos = view(self._episodes, self._states)
        return states[0], outcome.reward.item(), outcome.ended.item(), False, info_of(infos, 0)


class FollowingVectorEnv(VectorEnv[Table, Table, Table]):
    """FollowingEnv on arrays. An episode that has ended starts anew at the next step, as is Gymnasium's default.

    Parameters
    ----------
    num_envs : int
        The episodes that run side by side.
    settings : path or mapping, optional
        The keys of a training file, which docs/learning.md lists.

    Raises
    ------
    InputError
        If the settings are faulty, or `num_envs` is below 1.

    Examples
    --------
    >>> states, infos = podsim.FollowingVectorEnv(100).reset(seed=1)
    """

    metadata: dict[str, Any] = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(self, num_envs: int = 1, settings: Source = None) -> None:
        if num_envs < 1:
            raise InputError(f"num_envs is {num_envs}; it must be 1 or more")
        self.num_envs, self.settings = num_envs, load_settings(settings)
        self.single_observation_space = self._states = state_space(self.settings)
        self.single_action_space = action_space()
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._episodes: Episodes | None = None
        self._ended = np.zeros(num_envs, bool)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Table, dict[str, Any]]:
        """Starts all episodes.

        Parameters
        ----------
        seed : int, optional
            Of the leader, the start and the radio. Without it, the random numbers go on from the last episode.
        options : dict, optional
            `start` is `anywhere` (the default), `safe` or `on_target`.

        Returns
        -------
        tuple
            The states, with a row for each episode, and a dict of arrays.

        Examples
        --------
        >>> states, infos = podsim.FollowingVectorEnv(3).reset(seed=1, options={"start": "safe"})
        """
        super().reset(seed=seed)
        self._episodes = Episodes(self.settings, self.num_envs, self.np_random, start=start_in(options))
        self._ended = np.zeros(self.num_envs, bool)
        return self._view(self._episodes)

    def step(self, actions: Table) -> tuple[Table, Table, Table, Table, dict[str, Any]]:
        """Simulates one `step` of the settings.

        Parameters
        ----------
        actions : array of int, one for each episode
            0 slows down, 1 maintains speed, 2 speeds up.

        Returns
        -------
        tuple
            As from `FollowingEnv.step`, but with a row for each episode.

        Examples
        --------
        >>> env = podsim.FollowingVectorEnv(3)
        >>> _ = env.reset(seed=1)
        >>> states, rewards, ended, _, infos = env.step([0, 1, 2])
        """
        if self._episodes is None:
            raise ResetNeeded("call reset() before step()")
        outcome, restarting = act(self._episodes, actions), self._ended
        if restarting.any():
            self._episodes.restart(restarting)
        self._ended = outcome.ended & ~restarting
        states, infos = self._view(self._episodes)
        return states, np.where(restarting, 0.0, outcome.reward[:, 0]), self._ended.copy(), self._none(), infos

    def _view(self, episodes: Episodes) -> tuple[Table, dict[str, Any]]:
        states, infos = view(episodes, self._states)
        return states, infos | {f"_{key}": ~self._none() for key in infos}

    def _none(self) -> Table:
        return np.zeros(self.num_envs, bool)


gymnasium.register(ID, f"{__name__}:FollowingEnv", vector_entry_point=f"{__name__}:FollowingVectorEnv")
