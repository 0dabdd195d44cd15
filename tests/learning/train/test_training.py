import json
import shutil

import numpy as np
import pytest

pytest.importorskip("jax")
pytest.importorskip("optax")

from podsim.errors import InputError
from podsim.learning.episode.episodes import Episodes
from podsim.learning.measures import score
from podsim.learning.policy import FEATURES, PLAIN_FEATURES, Experience, PlainExperience, Policy, features
from podsim.learning.policy_file import load_policy
from podsim.learning.settings import Learning, load_settings
from podsim.learning.train import ddqn, training
from podsim.learning.train.methods import METHODS
from podsim.learning.train.training import train

TINY = ["episode.length=500", "learning.episodes=200", "learning.memory=5000"]


def tiny(*overrides):
    return load_settings(None, [*TINY, *overrides])


def results(folder):
    return [(folder / name).read_bytes() for name in ("policy.json", "curve.csv", "training.json")]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("training")
    train(folder, tiny())
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_a_short_training_improves_the_policy(podsim_cli, tmp_path):
    done = podsim_cli("train", "--episodes", 400, "--set", "learning.exploration_decay=0.995", "--json")
    summary = json.loads(done.stdout)
    assert summary["best"]["reward"] > 5 * summary["trials"][0]["reward"]
    unseen = Episodes(load_settings(), 100, np.random.default_rng(1), start="safe")
    scores = score(unseen, load_policy(tmp_path / summary["policy"]))
    assert scores.completed >= 90 and scores.settled_error < 20
    assert "Total reward" in (tmp_path / "runs/train-1/report.html").read_text()


def test_an_interrupted_training_resumes_to_the_same_result(finished, tmp_path, monkeypatch):
    def interrupt(done):
        raise KeyboardInterrupt

    monkeypatch.setattr(training, "_CHECKPOINT_EVERY", 100)
    with pytest.raises(KeyboardInterrupt):
        train(tmp_path, tiny(), interrupt)
    assert train(tmp_path, tiny()).resumed_at == 100
    assert results(tmp_path) == results(finished)


def test_a_training_can_be_extended(copy):
    longer = train(copy, tiny("learning.episodes=230"))
    assert (longer.resumed_at, len(longer.episodes)) == (200, 230)
    assert longer.episodes["exploration"][-1] == pytest.approx(0.999**229)


def test_another_seed_trains_differently(finished, tmp_path):
    train(tmp_path, tiny("seed=2"))
    assert (tmp_path / "curve.csv").read_bytes() != (finished / "curve.csv").read_bytes()


@pytest.mark.parametrize(
    ("override", "message"),
    [("seed=2", "seed was 1 and is now 2"), ("learning.episodes=100", "already trained 200")],
)
def test_another_training_overwrites_nothing(finished, copy, override, message):
    with pytest.raises(InputError, match=message):
        train(copy, tiny(override))
    assert results(copy) == results(finished)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("checkpoint.npz", lambda data: data[:5000], "checkpoint.npz: is damaged"),
        ("checkpoint.npz", lambda data: data[:9000] + b"xxxx" + data[9004:], "checkpoint.npz: is damaged"),
        ("training.json", lambda data: data[:50], "training.json: is damaged"),
        ("training.json", lambda data: b'{"version": 2}', "upgrade podsim"),
    ],
)
def test_a_damaged_folder_is_refused(copy, name, damage, message):
    (copy / name).write_bytes(damage((copy / name).read_bytes()))
    with pytest.raises(InputError, match=message):
        train(copy, tiny())


def test_a_folder_of_other_files_is_refused(tmp_path):
    (tmp_path / "policy.json").write_text("mine")
    with pytest.raises(InputError, match="holds other files"):
        train(tmp_path, tiny())


def test_without_the_extra_the_command_says_how_to_install_it(bare_cli, tmp_path):
    done = bare_cli("train")
    assert done.returncode == 2
    assert done.stderr.endswith("pip install '.[learn]'\n")
    assert not list(tmp_path.iterdir())


def test_the_online_network_picks_and_the_target_network_values():
    def constant(*values):
        return [(np.zeros((FEATURES, 4), "f4"), np.array([np.mean(values), *values], "f4"))]

    learner = ddqn.Learner(online=constant(-3, -1, -2), target=constant(0, -np.log(101), 0), optimiser=None)
    batch = {"next": np.zeros((2, FEATURES)), "shortfall": np.array([0.02, 0.02]), "failed": np.array([0, 1])}
    shortfalls = 1e-3 * np.expm1(-np.asarray(ddqn.targets(learner, batch, 0.9, METHODS["improved"])))
    assert shortfalls == pytest.approx([0.1 * 0.02 + 0.9 * 0.1, 0.1 * 0.02 + 0.9 * 1], rel=1e-4)


def test_the_plain_target_is_the_reward_and_the_discounted_value():
    def constant(*values):
        return [(np.zeros((PLAIN_FEATURES, 3), "f4"), np.array(values, "f4"))]

    learner = ddqn.Learner(online=constant(1, 3, 2), target=constant(30, 10, 20), optimiser=None)
    batch = {"next": np.zeros((2, PLAIN_FEATURES)), "reward": np.array([0.5, 100.5]), "ended": np.array([0, 1])}
    assert np.asarray(ddqn.targets(learner, batch, 0.9, METHODS["plain"])) == pytest.approx([0.5 + 0.9 * 10, 100.5])


def test_a_plain_training_learns_the_papers_reward_from_its_state_and_keeps_its_last_network(tmp_path):
    settings = tiny("learning.method=plain", "learning.memory=50000")
    done = train(tmp_path, settings)
    assert done.summary["best"] == done.summary["trials"][-1]
    with np.load(tmp_path / "checkpoint.npz") as stored:
        replay = stored["replay"]
    assert replay["reward"].sum() == pytest.approx(done.episodes["reward"].sum(), rel=1e-4)
    assert replay["ended"].sum() == 200 and replay["reward"].max() > 50
    policy, seen = load_policy(tmp_path / "policy.json"), Episodes(settings, 5, np.random.default_rng(1)).observe()
    assert policy.experience == PlainExperience(0.5, 40, 1000)
    state = np.column_stack([seen["gap"] / 1000, seen["speed"] / 40, seen["leader_speed"] / 40])
    assert features(seen, policy.experience, 0.5) == pytest.approx(state)
    assert policy.values(features(seen, policy.experience, 0.5)).min() > 1  # more than one step's reward


def test_a_folder_from_before_the_plain_method_is_not_resumed_by_it(copy):
    document = json.loads((copy / "training.json").read_text())
    del document["settings"]["learning"]["method"]
    (copy / "training.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="method was improved and is now plain"):
        train(copy, tiny("learning.method=plain"))


@pytest.mark.parametrize(("method", "width"), [("improved", FEATURES), ("plain", PLAIN_FEATURES)])
def test_a_policy_without_jax_ranks_actions_as_the_network_does(method, width):
    random = np.random.default_rng(1)
    network = ddqn.new_learner(Learning(), METHODS[method], random).online
    network = [tuple(random.normal(0, 0.3, part.shape).astype("f4") for part in layer) for layer in network]
    states = random.uniform(-1, 1, (200, width)).astype("f4")
    ours = Policy(ddqn.policy_layers(network), Experience(0.5, 80)).values(states)
    theirs = np.asarray(ddqn.action_values(network, states))
    assert np.diff(ours) == pytest.approx(np.diff(theirs), abs=1e-4)
