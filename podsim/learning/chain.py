"""The PettingZoo environment: a chain of vehicles, each of which hears only the one ahead."""

from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from pettingzoo import ParallelEnv

from podsim.errors import InputError
from podsim.jit import Table
from podsim.learning.episode.episodes import CHAIN, Episodes
from podsim.learning.episode.spaces import act, action_space, info_of, start_in, state_space, view
from podsim.learning.settings import Source, load_settings

States = dict[str, Table]
Infos = dict[str, dict[str, Any]]
Flags = dict[str, bool]


class ChainEnv(ParallelEnv[str, Table, int]):
    """A parallel PettingZoo environment: a chain of followers, whose episode ends for all when it ends for one.

    Parameters
    ----------
    vehicles : int
        With the random leader.
    settings : path or mapping, optional
        The keys of a training file, which docs/learning.md lists.

    Raises
    ------
    InputError
        If the settings are faulty, or `vehicles` is below 2.

    Examples
    --------
    >>> states, infos = podsim.ChainEnv(3).reset(seed=1)
    >>> list(states)
    ['follower_1', 'follower_2']
    """

    metadata: dict[str, Any] = {"name": "podsim_chain_v0", "render_modes": []}  # noqa: RUF012
    render_mode = None

    def __init__(self, vehicles: int = CHAIN, settings: Source = None) -> None:
        if vehicles < 2:
            raise InputError(f"vehicles is {vehicles}; a chain needs a leader and a follower, so 2 or more")
        self.settings = load_settings(settings)
        self.possible_agents = [f"follower_{place}" for place in range(1, vehicles)]
        self.agents: list[str] = []
        self.observation_spaces = {agent: state_space(self.settings) for agent in self.possible_agents}
        self.action_spaces = {agent: action_space() for agent in self.possible_agents}
        self._states = state_space(self.settings)
        self._random = np.random.default_rng()

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[States, Infos]:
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
            The states and the infos, each a dict by the follower's name.

        Examples
        --------
        >>> states, infos = podsim.ChainEnv(3).reset(seed=1, options={"start": "safe"})
        """
        if seed is not None:
            self._random = np.random.default_rng(seed)
        self._episodes = Episodes(self.settings, 1, self._random, len(self.possible_agents), start_in(options))
        self.agents = list(self.possible_agents)
        return self._view()

    def step(self, actions: dict[str, int]) -> tuple[States, dict[str, float], Flags, Flags, Infos]:
        """Simulates one `step` of the settings.

        Parameters
        ----------
        actions : dict of int, by the follower's name
            0 slows down, 1 maintains speed, 2 speeds up.

        Returns
        -------
        tuple
            As from `FollowingEnv.step`, but each a dict by the follower's name.

        Examples
        --------
        >>> env = podsim.ChainEnv(3)
        >>> _ = env.reset(seed=1)
        >>> states, rewards, ended, _, infos = env.step(dict.fromkeys(env.agents, 1))
        """
        agents = self.agents
        if not agents:
            raise ResetNeeded("no episode is running; call reset()")
        if idle := [agent for agent in agents if agent not in actions]:
            raise InputError(f"no action for {', '.join(idle)}; give one for every agent")
        outcome = act(self._episodes, [actions[agent] for agent in agents])
        states, infos = self._view()
        if ended := outcome.ended.item():
            self.agents = []
        rewards = dict(zip(agents, outcome.reward[0].tolist(), strict=True))
        return states, rewards, dict.fromkeys(agents, ended), dict.fromkeys(agents, False), infos

    def _view(self) -> tuple[States, Infos]:
        states, infos = view(self._episodes, self._states)
        return (
            dict(zip(self.agents, states, strict=True)),
            {agent: info_of(infos, place) for place, agent in enumerate(self.agents)},
        )
