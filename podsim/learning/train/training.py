"""One training, into a folder from which it can be resumed."""

import json
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from podsim.errors import InputError
from podsim.files.folder import after_the_results
from podsim.inputs.tabular.tables import write_csv
from podsim.jit import Table
from podsim.learning.extra import require_extra
from podsim.learning.policy_file import save_policy
from podsim.learning.settings import Settings, Source, flattened, load_settings
from podsim.learning.train.training_folder import CHECKPOINT, CURVE, POLICY, claimed, write_manifest

_CHECKPOINT_EVERY = 500  # episodes


class Training(NamedTuple):
    """What a finished training reports."""

    summary: dict[str, Any]  # as in training.json
    episodes: Table
    resumed_at: int


def train(
    folder: Path | str,
    settings: Source = None,
    on_progress: Callable[[int], None] | None = None,
    present: Callable[[Training], object] | None = None,
) -> Training:
    """Trains a follower, or goes on from the folder's checkpoint.

    `on_progress` is told the episodes done, and `present` makes the page once the policy is stored.
    """
    require_extra("training", "jax", "optax")
    from podsim.learning.train.checkpoint import load_checkpoint, save_checkpoint
    from podsim.learning.train.trainer import begin, policy_of, train_round

    folder, settings = Path(folder), load_settings(settings)
    wanted = settings.learning.episodes
    with claimed(folder, settings) as held:
        progress = begin(settings)
        if (folder / CHECKPOINT).exists():
            progress = load_checkpoint(folder / CHECKPOINT, progress)
        done = resumed_at = saved = len(progress.episodes)
        if done > wanted:
            raise InputError(f"{folder}: has already trained {done} episodes; ask for more, or name another folder")
        while done < wanted:
            progress = train_round(progress, settings)
            done = len(progress.episodes)
            if done == wanted or done - saved >= _CHECKPOINT_EVERY:
                save_checkpoint(progress, folder / CHECKPOINT)
                saved = done
            if on_progress:
                on_progress(done)

        trials = [dict(zip(progress.trials.dtype.names or (), row, strict=True)) for row in progress.trials.tolist()]
        best = trials[progress.kept_trial(settings)]
        origin = {"command": _command(settings), "episode": best["episode"]}
        rows = [(number, *row) for number, row in enumerate(progress.episodes.tolist(), start=1)]
        result = {"command": origin["command"], "steps": progress.replay.added, "best": best, "trials": trials}
        with held.replacing(keep=[CHECKPOINT]) as stage:
            save_policy(policy_of(progress.kept, settings), stage / POLICY, origin)
            write_csv(stage / CURVE, ["episode", *(progress.episodes.dtype.names or ())], rows)
            training = Training(write_manifest(stage, settings, result), progress.episodes, resumed_at)
        if present:
            with after_the_results(folder, retry="the same command"):
                present(training)
        return training


def _command(settings: Settings) -> str:
    words = ["podsim", "train"]
    for key, value in sorted(flattened(settings.model_dump(mode="json", exclude_unset=True)).items()):
        words += ["--set", f"{key}={json.dumps(value)}"]
    return shlex.join(words)
