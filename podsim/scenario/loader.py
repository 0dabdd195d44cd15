"""From what a user wrote to a checked, self-contained scenario."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from podsim.inputs.documents import Document
from podsim.scenario.schema import Scenario


def load_scenario(source: Path | str | Mapping[str, Any] | Scenario, overrides: Sequence[str] = ()) -> Scenario:
    if isinstance(source, Scenario):
        source = source.model_dump()
    document = Document(dict(source), "the scenario") if isinstance(source, Mapping) else Document.read(Path(source))
    document.override(overrides)
    return document.validate(Scenario)
