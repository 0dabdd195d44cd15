"""`podsim train`: learn a follower by Double DQN."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from podsim.cli.options import AsJson, Overrides, print_json, progress_bar
from podsim.cli.report import Format
from podsim.files.kinds import PAGE
from podsim.signals import orderly_termination

Seed = Annotated[int | None, typer.Option(min=0, metavar="N", help="Instead of the settings' seed.")]
Figures = Annotated[
    list[Format] | None,
    typer.Option("--format", case_sensitive=False, help="Also write the figures into DIR/figures; repeatable."),
]


def register(app: typer.Typer) -> None:
    app.command(short_help="Learn a following policy by Double DQN.")(train)


def train(
    file: Annotated[
        Path | None, typer.Argument(metavar="[SETTINGS]", help="YAML or JSON; left out, the paper's settings.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default runs/train-SEED. The same command resumes it.")
    ] = None,
    seed: Seed = None,
    episodes: Annotated[int | None, typer.Option(min=1, metavar="N", help="Instead of learning.episodes.")] = None,
    formats: Figures = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Learn a following policy by Double DQN (needs the extra `learn`)."""
    # The network is too small to gain from a second thread or an accelerator.
    os.environ.setdefault("JAX_PLATFORMS", "cpu")
    os.environ.setdefault("PJRT_NPROC", "1")
    from podsim.learning.settings import load_settings
    from podsim.learning.train import training
    from podsim.learning.train.training_folder import POLICY
    from podsim.report.learning.page import training_sections, trial_text, write_learning_page

    flags = [f"{key}={value}" for key, value in (("seed", seed), ("learning.episodes", episodes)) if value is not None]
    settings = load_settings(file, [*(overrides or ()), *flags])
    folder = out or Path("runs", f"train-{settings.seed}")

    def present(result: training.Training) -> None:
        write_learning_page(folder, "Training a follower", training_sections(result), formats or ())

    with orderly_termination():
        try:
            with progress_bar("Training", settings.learning.episodes) as show:
                result = training.train(folder, settings, show, present)
        except KeyboardInterrupt:
            print(f"Stopped. The same command resumes from the last checkpoint in {folder}", file=sys.stderr)
            raise
    if as_json:
        print_json(result.summary | {"resumed_at": result.resumed_at, "policy": str(folder / POLICY)})
        return
    best, resumed = result.summary["best"], f", resumed at {result.resumed_at:,}" if result.resumed_at else ""
    print(f"Trained: {len(result.episodes):,} episodes{resumed}; the policy is that of episode {best['episode']:,}.")
    print(trial_text(best))
    print(f"Policy:  {folder / POLICY}\nReport:  {folder / PAGE}")
