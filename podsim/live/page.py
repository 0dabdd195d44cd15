"""The page that `podsim live` serves. Solara runs this file, and each browser tab gets a simulation of its own."""

import os
from typing import Any, get_args

import solara
from mesa.visualization import SolaraViz

from podsim.api.simulation import Simulation
from podsim.live.component import live_map
from podsim.live.server import SCENARIO_VARIABLE, TITLE_VARIABLE
from podsim.scenario.loader import load_scenario
from podsim.scenario.schema import Signalling

_SECONDS_A_FRAME, _MOST_STEPS_A_FRAME = 2.0, 99
_SCENARIO = load_scenario(os.environ[SCENARIO_VARIABLE])


class Adjustable(Simulation):
    """A simulation whose signalling system and delays the page's controls can set."""

    def __init__(self, system: str, v2v_delay: Any, v2i_delay: Any, seed: Any) -> None:
        settings = {"signalling.system": system, "comms.v2v.delay": v2v_delay, "comms.v2i.delay": v2i_delay}
        super().__init__(_SCENARIO, settings, seed)


def _slider(label: str, delay: float) -> dict[str, Any]:
    return {"type": "SliderFloat", "label": label, "value": delay, "min": 0, "max": max(10, delay), "step": 0.001}


def _controls() -> dict[str, dict[str, Any]]:
    systems = list(get_args(Signalling.model_fields["system"].annotation))
    return {
        "system": {"type": "Select", "label": "Signalling", "value": _SCENARIO.signalling.system, "values": systems},
        "v2v_delay": _slider("V2V delay (s)", _SCENARIO.comms.v2v.delay),
        "v2i_delay": _slider("V2I delay (s)", _SCENARIO.comms.v2i.delay),
        "seed": {"type": "InputText", "label": "Seed", "value": str(_SCENARIO.seed)},
    }


@solara.component
def Page() -> None:
    controls = solara.use_memo(_controls, [])
    first = solara.use_memo(lambda: Adjustable(**{name: one["value"] for name, one in controls.items()}), [])
    steps = min(round(_SECONDS_A_FRAME / _SCENARIO.step), _MOST_STEPS_A_FRAME) | 1  # Mesa's slider takes odd numbers
    solara.Style(".vue-grid-item { width: 100% !important; }")  # SolaraViz gives a component half the page
    SolaraViz(
        first, components=[live_map], model_params=controls, name=os.environ[TITLE_VARIABLE], render_interval=steps
    )
