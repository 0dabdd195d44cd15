import csv
import json

import numpy as np
import pytest

from podsim.learning.episode.episodes import Episodes
from podsim.learning.evaluation import evaluate
from podsim.learning.measures import score, score_chain
from podsim.learning.policy_file import load_policy
from podsim.learning.settings import load_settings

SHORT = {"episode": {"length": 1000}}


class Constant:
    def __init__(self, acceleration):
        self.acceleration = acceleration

    def accelerations(self, observations, step):
        return np.full(len(observations), self.acceleration)


def episodes(count, followers=1, settings=None):
    return Episodes(load_settings(settings), count, np.random.default_rng(5), followers, "safe")


def test_the_shipped_policy_completes_a_thousand_unseen_episodes():
    scores = score(episodes(1000), load_policy())
    assert scores.collisions == 0 and scores.completed >= 990
    assert scores.settled_error < 5


def test_bad_followers_are_found_out():
    assert score(episodes(20), Constant(0.8)).collisions == 20
    assert score(episodes(20), Constant(-1)).out_of_range == 20
    assert score_chain(episodes(20, followers=4), Constant(0.8)).chain_collisions > 10


def test_energy_and_jerk_of_a_steady_push():
    scores = score(episodes(1, settings={"episode": {"length": 10}}), Constant(0.5))
    assert scores.energy == pytest.approx(30_000 * 0.5)  # joules a metre are newtons
    assert 0 < scores.rms_jerk <= 0.5 / 0.5


def test_delay_is_dangerous_only_under_the_unsafe_prediction():
    def collisions(prediction):
        settings = {"signalling": {"prediction": prediction, "margin": 30}, "episode": {"length": 2000}}
        return [row["collisions"] for row in evaluate(None, settings, 40, [3]).rows]

    assert collisions("worst_case") == [0, 0]
    assert min(collisions("constant_speed")) > 0


def test_the_chain_of_five_settles_at_the_margin():
    chain = evaluate(episodes=1, delays=[0]).chain
    late = chain.times > chain.times[-1] / 2
    assert chain.speeds.shape[1] == 5 and chain.gaps.min() > 0
    assert np.median(chain.gaps[late], axis=0) == pytest.approx(50, abs=5)


def test_a_delay_in_the_settings_is_the_one_evaluated():
    rows = evaluate(None, SHORT | {"comms": {"v2v": {"delay": 1}}}, 1).rows
    assert [(row["follower"], row["delay"]) for row in rows] == [("ddqn", 1), ("curve", 1)]


def test_the_command_needs_no_extra_and_writes_its_folder(bare_cli, tmp_path):
    done = bare_cli("evaluate", "--episodes", 5, "--set", "episode.length=1 km", "--out", "out", "--json")
    document = json.loads(done.stdout)
    assert document == json.loads((tmp_path / "out/evaluation.json").read_text())
    assert [row["delay"] for row in document["rows"][::2]] == [0, 0.5, 1, 1.5, 2]
    rows = csv.DictReader((tmp_path / "out/evaluation.csv").read_text().splitlines())
    assert [float(row["reward"]) for row in rows] == [row["reward"] for row in document["rows"]]
    assert "A chain of five" in (tmp_path / "out/report.html").read_text()


def test_the_command_refuses_a_foreign_policy(podsim_cli, tmp_path):
    (tmp_path / "other.json").write_text("{}")
    done = podsim_cli("evaluate", "other.json", "--out", "out")
    assert (done.returncode, done.stdout) == (2, "")
    assert "other.json: is no podsim policy" in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_delay_between_steps_is_pointed_out():
    (notice,) = evaluate(None, SHORT, 1, [0.2, 0.5]).notices()
    assert "0.2 s acts as 0.5 s" in notice
