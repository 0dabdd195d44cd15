"""`podsim check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from podsim.cli.drawing import Draw, drawing
from podsim.cli.options import AsJson, Force, Overrides, print_json

if TYPE_CHECKING:
    from podsim.scenario.schema import Scenario


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A YAML or JSON file.")],
    overrides: Overrides = None,
    as_json: AsJson = False,
    draw: Draw = None,
    force: Force = False,
) -> None:
    """Validate a scenario, and show what was understood."""
    from podsim.plugins import locate
    from podsim.scenario.loader import load_with_notes
    from podsim.scenario.overview import overview, overview_text
    from podsim.scenario.plugs import named_plugins

    with drawing(draw, force) as draw_network:
        loaded, notes = load_with_notes(scenario, overrides or ())
        draw_network(loaded.network)
    plugins = [plugin._asdict() | locate(plugin.name)._asdict() for plugin in named_plugins(loaded)]
    unworkable = _feasibility_notices(loaded)
    if as_json:
        facts = overview(loaded, notes)
        print_json(facts | {"notices": [*facts["notices"], *unworkable], "plugins": plugins})
    else:
        missing = ", ".join(plugin["key"] for plugin in plugins if plugin["problem"])
        caveat = f", but cannot run here: the code for {missing} is not found" if missing else ""
        print(f"{scenario} is valid{caveat}.\n{overview_text(loaded, notes)}")
        for notice in unworkable:
            print(f"Note: {notice}")
        _print_plugins(plugins)


def _feasibility_notices(scenario: "Scenario") -> list[str]:
    """Routing the services also refuses a train that does not fit its route, as a run would."""
    planned = any(one.times or one.arrivals or one.next or one.via for one in scenario.services)
    windows = scenario.demand and any(request.delivery for request in scenario.demand.requests or ())
    if not (planned or windows or (scenario.services and any(node.inline for node in scenario.network.nodes))):
        return []
    from podsim.measures.feasibility import feasibility_notices

    return feasibility_notices(scenario)


def _print_plugins(plugins: list[dict[str, str | None]]) -> None:
    if plugins:
        print("A run executes this code, with your rights:")
    for plugin in plugins:
        where = f"NOT FOUND: {plugin['problem']}" if plugin["problem"] else f"in {plugin['file'] or 'Python itself'}"
        line = f"  {plugin['key']}: {plugin['name']}, {where}"
        # A name with control characters could otherwise rub itself off the terminal.
        print("".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line))
