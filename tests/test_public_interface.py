"""Each public name is typed, and documented with examples that run."""

import ast
import doctest
import inspect
import re
import shutil
from pathlib import Path

import pytest

import podsim
from tests.docs.pages import ROOT, Page

SIMULATION = ["advance", "state", "inject", "branch", "save", "load", "finish"]
PUBLIC = {name: getattr(podsim, name) for name in podsim.__all__}
PUBLIC |= {f"Simulation.{name}": getattr(podsim.Simulation, name) for name in SIMULATION}
ENVIRONMENTS = [name for name in podsim.__all__ if name.endswith("Env")]
PUBLIC |= {f"{name}.{method}": getattr(PUBLIC[name], method) for name in ENVIRONMENTS for method in ("reset", "step")}
LINE = next(block.text for block in Page(ROOT / "docs/extending.md").blocks if block.file_name == "line.yaml")


def test_a_type_checker_sees_the_names_that_a_program_gets():
    source = Path(podsim.__file__)
    block = next(node for node in ast.parse(source.read_text()).body if isinstance(node, ast.If))
    seen = {name.asname or name.name: f"{line.module}:{name.name}" for line in block.body for name in line.names}
    assert seen == podsim._HOMES and set(seen) == set(podsim.__all__)
    assert source.with_name("py.typed").exists()


@pytest.mark.parametrize("name", [name for name, one in PUBLIC.items() if not inspect.isclass(one)] + ["Simulation"])
def test_parameters_and_results_are_described(name):
    text, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    assert set(signature.parameters) - {"self"} <= set(re.findall(r"(?m)^(\w+) : ", text))
    assert signature.return_annotation is None or "\nReturns\n" in text


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("line.yaml").write_text(LINE)
    shutil.copy(ROOT / "tests/formats/v1/instance.yaml", ".")
    names = {"podsim": podsim, "sim": podsim.Simulation("line.yaml", {"duration": 100})}
    if name == "Simulation.load":
        names["sim"].save("at-300.podsim")
    examples = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    assert examples.examples
    assert doctest.DocTestRunner().run(examples).failed == 0
