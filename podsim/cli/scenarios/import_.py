"""`podsim import`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from podsim.cli.drawing import Draw, drawing
from podsim.cli.options import AsJson, Force, Overrides, print_json
from podsim.errors import InputError
from podsim.files import claim_file, write_text


class Use(StrEnum):
    """What the trips of a timetable become."""

    services = "services"
    demand = "demand"


def register(app: typer.Typer) -> None:
    app.command("import", short_help="Make a scenario from GTFS, OpenStreetMap, SUMO or tables.")(import_)


def import_(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE", help="A GTFS feed, an OpenStreetMap extract, a SUMO network, or a table of stations."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario to write.")] = Path("scenario.yaml"),
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="GTFS: take this day's timetable.")] = None,
    timetable: Annotated[
        Use | None, typer.Option(help="GTFS: what the timetable becomes; with no date, the busiest day's.")
    ] = None,
    tracks: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of tracks between the stations.")] = None,
    stops: Annotated[Path | None, typer.Option(metavar="FILE", help="SUMO: the file with the train stops.")] = None,
    routes: Annotated[Path | None, typer.Option(metavar="FILE", help="SUMO: the file with the trains.")] = None,
    od: Annotated[Path | None, typer.Option(metavar="FILE", help="An origin-destination matrix.")] = None,
    requests: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of pod requests.")] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME=HEADING", help="The heading of a column, such as id=code.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Of the tables, such as cp1250.")] = None,
    platforms: Annotated[int | None, typer.Option(min=1, metavar="N", help="Berths at each station.")] = None,
    speed: Annotated[str | None, typer.Option("--speed", metavar="SPEED", help="Limit, such as '80 km/h'.")] = None,
    draw: Draw = None,
    overrides: Overrides = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Turn GTFS, OpenStreetMap, SUMO or tables into an editable scenario."""
    from podsim.scenario.importers.importing import editable_yaml, import_scenario
    from podsim.scenario.importers.sources import Sources
    from podsim.scenario.overview import overview, overview_text

    if draw and draw.resolve() == out.resolve():
        raise InputError(f"{out}: is named by both --out and --draw; give each its own file")
    use = timetable or (Use.services if date else None)
    sources = Sources(source, tracks, stops, od, requests, use, date, platforms, speed, column or (), encoding, routes)
    with claim_file(out, force), drawing(draw, force) as draw_network:
        scenario, notes = import_scenario(sources, overrides or ())
        write_text(out, editable_yaml(scenario, notes))
        draw_network(scenario.network)
    if as_json:
        print_json({"scenario": str(out), **overview(scenario, notes)})
    else:
        print(f"Wrote {out}{f' and {draw}' if draw else ''}\n{overview_text(scenario, notes)}")
