import numpy as np
import pytest

from podsim.errors import InputError
from podsim.learning.episode.episodes import Episodes
from podsim.learning.settings import load_settings


def start(*overrides, count=1, followers=1, start="on_target"):
    return Episodes(load_settings(None, overrides), count, np.random.default_rng(1), followers, start)


def placed(gap, speed, leader_speed, leader_front=0.0):
    episode = start()
    episode.fronts[0] = leader_front, leader_front - 35 - gap
    episode.speeds[0] = leader_speed, speed
    return episode.outcome()


@pytest.mark.parametrize(
    ("gap", "speed", "leader_speed", "leader_front", "reward"),
    [
        (50, 20, 20, 0, 1.0),
        (150, 20, 20, 0, 0.9),
        (30, 20, 20, 0, 0.98),
        (200, 20, 10, 0, 1.0),  # 50 + (400 - 100) / 2
        (50, 10, 20, 0, 1.0),  # a slower follower needs only the margin
        (55, 20, 20, 5000, 100.995),
        (150, 20, 20, 5000, 50.9),
        (-1, 20, 20, 5000, 0.949),  # no bonus for a collision at the destination
    ],
)
def test_reward_is_the_papers(gap, speed, leader_speed, leader_front, reward):
    assert placed(gap, speed, leader_speed, leader_front).reward.item() == pytest.approx(reward)


def test_an_episode_ends_by_collision_range_or_arrival():
    assert placed(0, 5, 5).collided.item() and placed(0, 5, 5).ended.item()
    assert placed(1001, 5, 5).out_of_range.item() and placed(1001, 5, 5).ended.item()
    assert placed(500, 5, 5, 5000).arrived.item() and placed(500, 5, 5, 5000).ended.item()
    assert not placed(500, 5, 5, 4999).ended.item()


@pytest.mark.parametrize("wish", [-9.0, 9.0])
def test_vehicles_keep_to_their_rates_and_speeds(wish):
    episodes = start(count=20)
    for _ in range(200):
        episodes.step(np.full(20, wish))
        assert episodes.accelerations.min() >= -1 - 1e-9 and episodes.accelerations.max() <= 0.8 + 1e-9
        assert episodes.speeds.min() >= 0 and episodes.speeds[:, 0].max() <= 32
    assert episodes.speeds[:, 1] == pytest.approx(40 if wish > 0 else 0)


def test_leaders_do_not_depend_on_the_follower():
    braking, rushing = start(count=5), start(count=5)
    for _ in range(200):
        braking.step(np.full(5, -1.0))
        rushing.step(np.full(5, 1.0))
    assert np.array_equal(braking.fronts[:, 0], rushing.fronts[:, 0])


def test_starts():
    gaps = {kind: start(count=200, start=kind).outcome().gap for kind in ("anywhere", "safe", "on_target")}
    assert 0 < gaps["anywhere"].min() < 50 <= gaps["safe"].min() < 800 < gaps["safe"].max() < 1000
    assert gaps["on_target"] == pytest.approx(50)


@pytest.mark.parametrize(("delay", "lag"), [(0, 0), (0.02, 1), (0.5, 1), (2, 4)])
def test_each_follower_hears_the_vehicle_ahead_after_the_delay(delay, lag):
    episodes = start(f"comms.v2v.delay={delay}", count=3, followers=2)
    history = [episodes.speeds[:, :-1].flatten()] * (lag + 1)
    for _ in range(30):
        episodes.step(np.full(6, 0.3))
        history.append(episodes.speeds[:, :-1].flatten())
        seen = episodes.observe()
        assert np.array_equal(seen["leader_speed"], history[-1 - lag])
        assert seen["age"] == pytest.approx(lag * 0.5)


@pytest.mark.parametrize(("prediction", "seconds"), [("worst_case", 2), ("constant_speed", 0)])
def test_target_gap_allows_for_the_age_of_the_message(prediction, seconds):
    seen = start("comms.v2v.delay=2", f"signalling.prediction={prediction}", count=9).observe()
    assert seen["target_gap"] == pytest.approx(50 + seconds * seen["speed"])
    assert seen["gap"] == pytest.approx(seen["target_gap"])


def ages(*overrides):
    episodes, history = start(*overrides, count=100), []
    for _ in range(100):
        episodes.step(np.zeros(100))
        history.append(episodes.observe()["age"])
    return np.array(history)


def test_loss_and_period_age_the_data():
    assert ages("comms.v2v.loss=0.5").mean() == pytest.approx(0.5, rel=0.1)  # step * loss / (1 - loss)
    assert ages("comms.v2v.period=2").mean() == pytest.approx(0.75)


def test_an_overtaken_message_is_ignored():
    jittered = ages("comms.v2v.delay=1", "comms.v2v.jitter=1")
    assert jittered.std() > 0.2
    assert np.diff(jittered, axis=0).max() <= 0.5


def test_emergency_braking_follows_braking_unless_given():
    assert load_settings({"vehicle": {"braking": 0.5}}).vehicle.emergency_braking == 0.5
    assert load_settings(load_settings(), ["vehicle.braking=2"]).vehicle.emergency_braking == 2
    assert load_settings({"vehicle": {"emergency_braking": 1.5}}).vehicle.emergency_braking == 1.5


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("comms.v2v.range=40", "set comms.v2v.range to 57 or more"),
        ("episode.length=1e9", "shorten episode.length"),
        ("learning.rat=0.1", "did you mean 'rate'"),
        ("vehicle.braking=-1", "vehicle.braking"),
        ("version=2", "version"),
    ],
)
def test_bad_settings_are_refused(override, message):
    with pytest.raises(InputError, match=message) as refusal:
        load_settings(None, [override])
    assert "\n" not in str(refusal.value)
