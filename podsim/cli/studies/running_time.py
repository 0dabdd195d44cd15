"""podsim running-time."""

from pathlib import Path
from typing import Annotated

import typer

from podsim.cli.options import AsJson, Overrides, print_json
from podsim.errors import InputError

FORMAT_VERSION = 1
_KM_PER_H = 3.6


def register(app: typer.Typer) -> None:
    app.command("running-time")(running_time)


def running_time(
    train: Annotated[Path, typer.Argument(metavar="TRAIN", help="A railtoolkit rolling-stock file.")],
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A railtoolkit running-path file.")],
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """The fastest run of a train over a path, from rest to rest."""
    from podsim.inputs.overrides import split_override
    from podsim.scenario.importers.railtoolkit import read_path, read_train
    from podsim.world.dynamics.running_time import StallError, fastest_run

    on_path = [override for override in overrides or () if split_override(override)[0][0] == "paths"]
    on_train = [override for override in overrides or () if override not in on_path]
    try:
        run = fastest_run(read_train(train, on_train), read_path(path, on_path))
    except StallError as error:
        raise InputError(f"{train} on {path}: {error}") from None
    if as_json:
        print_json({"version": FORMAT_VERSION, **run._asdict()})
        return
    mean_speed = run.distance / run.running_time
    print(f"Running time  {run.running_time:,.2f} s")
    print(f"Distance      {run.distance / 1000:,.3f} km")
    print(f"Speed         {mean_speed * _KM_PER_H:.1f} km/h on average, {run.top_speed * _KM_PER_H:.1f} km/h at most")
