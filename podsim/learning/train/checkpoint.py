"""Training's progress on disk: plain arrays, without pickle."""

import zipfile
import zlib
from pathlib import Path

import jax
import numpy as np

from podsim.errors import InputError
from podsim.files import staged_file
from podsim.learning.train.trainer import Progress


def save_checkpoint(progress: Progress, path: Path) -> None:
    replay = progress.replay
    with staged_file(path) as stage:
        np.savez(
            stage, *jax.tree.leaves((progress.learner, progress.kept)), episodes=progress.episodes,
            trials=progress.trials, replay=replay.rows[: replay.added], added=replay.added,
        )  # fmt: skip


def load_checkpoint(path: Path, fresh: Progress) -> Progress:
    """Reads a training's progress. `fresh` is the start of the same training, which shows the shapes to expect."""
    expected, structure = jax.tree.flatten((fresh.learner, fresh.kept))
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as stored:
            leaves = [stored[f"arr_{place}"] for place in range(len(expected))]
            episodes, trials, rows, added = (stored[name] for name in ("episodes", "trials", "replay", "added"))
        if [leaf.shape for leaf in leaves] != [leaf.shape for leaf in expected]:
            raise ValueError("it holds another network")
        fresh.replay.rows[: len(rows)], fresh.replay.added = rows, int(added)
    except (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: is damaged ({error}); restore it, or delete it to train from the start") from None
    learner, kept = jax.tree.unflatten(structure, leaves)
    return Progress(learner, kept, fresh.replay, episodes, trials)
