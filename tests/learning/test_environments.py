import numpy as np
import pytest

pytest.importorskip("gymnasium")
pytest.importorskip("pettingzoo")

import gymnasium
from gymnasium.utils.env_checker import check_env
from gymnasium.wrappers.vector import DictInfoToList, RecordEpisodeStatistics
from pettingzoo.test import parallel_api_test, parallel_seed_test

from podsim.errors import InputError
from podsim.learning.chain import ChainEnv
from podsim.learning.environments import ID, FollowingEnv, FollowingVectorEnv

NOISY = {"comms": {"v2v": {"delay": "1 s", "jitter": 0.5, "loss": 0.2}}}
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("settings", [None, NOISY])
def test_the_libraries_own_checks_pass(settings):
    check_env(gymnasium.make(ID, settings=settings).unwrapped)
    parallel_api_test(ChainEnv(settings=settings), num_cycles=200)
    parallel_seed_test(lambda: ChainEnv(settings=settings), num_cycles=50)


def test_a_vector_of_one_is_the_single_environment():
    single, vector = FollowingEnv(NOISY), FollowingVectorEnv(1, NOISY)
    assert np.array_equal(single.reset(seed=3)[0], vector.reset(seed=3)[0][0])
    ended = False
    while not ended:
        state, reward, ended, _, info = single.step(2)
        states, rewards, endings, _, _ = vector.step(np.array([2]))
        assert (state.tolist(), reward, ended) == (states[0].tolist(), rewards[0], endings[0])
    assert info["collided"]


def test_the_vector_environment_restarts_ended_episodes():
    vector = gymnasium.make_vec(ID, 20, settings=NOISY)
    assert isinstance(vector, FollowingVectorEnv)
    wrapped = DictInfoToList(RecordEpisodeStatistics(vector))
    wrapped.reset(seed=1)
    before, restarts = np.zeros(20, bool), 0
    for _ in range(200):
        states, rewards, ended, _, infos = wrapped.step(np.full(20, 2))
        assert states in vector.observation_space
        assert ["episode" in info for info in infos] == ended.tolist()
        assert not rewards[before].any() and not ended[before].any()
        assert np.array_equal(states[before, 1], states[before, 2])
        before, restarts = ended, restarts + before.sum()
    assert restarts > 20


def test_the_chain_passes_speeds_back():
    chain = ChainEnv()
    chain.reset(seed=1, options={"start": "on_target"})
    states, *_ = chain.step({"follower_1": 0, "follower_2": 1, "follower_3": 2, "follower_4": 1})
    speeds, heard = np.array(list(states.values()))[:, 1:].T
    assert speeds - speeds[1] == pytest.approx([-0.5, 0, 0.4, 0], abs=1e-5)
    assert np.array_equal(heard[1:], speeds[:-1])


@pytest.mark.parametrize("action", [3, -1, 0.5, [1, 1]])
def test_an_unknown_action_is_refused(action):
    single = FollowingEnv()
    single.reset(seed=1)
    with pytest.raises(InputError, match="slow down"):
        single.step(action)
