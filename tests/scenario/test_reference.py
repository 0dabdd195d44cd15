import re
from pathlib import Path

import pytest

from podsim.inputs.shapes import keys_of
from podsim.scenario import schema
from podsim.scenario.loading import references

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize(("module", "page"), [(schema, "scenarios.md"), (references, "importing.md")])
def test_the_manual_names_every_key(module, page):
    code = " ".join(re.findall(r"`([^`\n]+)`", (DOCS / page).read_text(encoding="utf-8")))
    sections = [v for v in vars(module).values() if isinstance(v, type) and issubclass(v, schema.Section)]
    assert {key for section in sections for key in keys_of(section)} - set(re.findall(r"\w+", code)) == set()
