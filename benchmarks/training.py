"""Time and success of `podsim train` on several seeds, and the vector environment beside Gymnasium's own.

From the top of the checkout: python -m benchmarks.training [SEED ...]
"""

import sys
import tempfile
import time

import gymnasium

from benchmarks.measuring import podsim
from podsim.learning.environments import ID

ENVIRONMENTS, STEPS = 100, 100


def train_and_judge(seed: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        training = podsim("train", "--seed", seed, "--out", folder, "--json")
        learned, model = podsim("evaluate", training.json()["policy"], "--delay", "0", "--json").json()["rows"]
    wall, cpu = training.seconds, training.cpu_seconds
    share = learned["reward"] / model["reward"]
    success = learned["collisions"] == 0 and learned["completed"] >= 0.99 * learned["episodes"] and share >= 0.99
    print(
        f"| {seed} | {cpu:.0f} s | {wall:.0f} s | {learned['completed']:,} | {learned['collisions']} | {share:.2%} "
        f"| {learned['settled_error']:.1f} m | {'yes' if success else 'no'} |",
        flush=True,
    )


def steps_a_second(mode: str) -> float:
    environments = gymnasium.make_vec(ID, ENVIRONMENTS, vectorization_mode=mode)
    environments.reset(seed=1)
    environments.step(environments.action_space.sample())  # loads the kernels
    began = time.process_time()
    for _ in range(STEPS):
        environments.step(environments.action_space.sample())
    return ENVIRONMENTS * STEPS / (time.process_time() - began)


def main() -> None:
    print("| Seed | CPU | Wall | Completed | Collisions | Reward, of the model-based | Settled error | Success |")
    print("|---" * 8 + "|")
    for seed in sys.argv[1:] or "12345":
        train_and_judge(seed)
    ours, peer = steps_a_second("vector_entry_point"), steps_a_second("sync")
    print(f"\n{ENVIRONMENTS} environments: {ours:,.0f} steps a second, {ours / peer:.0f}× Gymnasium's SyncVectorEnv")


if __name__ == "__main__":
    main()
