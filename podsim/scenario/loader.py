"""From what a user wrote to a checked, self-contained scenario."""

import gc
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from podsim.errors import InputError, suggest
from podsim.inputs.documents import Document
from podsim.inputs.notes import Notes
from podsim.inputs.overrides import Overrides, as_assignments, split_override
from podsim.inputs.problems import Problem
from podsim.inputs.spelling import fold_key
from podsim.scenario.checks.all import problems_of
from podsim.scenario.checks.size import size_problems
from podsim.scenario.checks.vehicles import types_in_use
from podsim.scenario.loading.defaults import with_defaults
from podsim.scenario.loading.draft import Draft
from podsim.scenario.loading.expansion import expand
from podsim.scenario.loading.references import MatrixFile, RequestsFile, TimetableServices
from podsim.scenario.loading.respelling import respelt
from podsim.scenario.schema import FORMAT_VERSION, Scenario

Source = Path | str | Mapping[str, Any] | Scenario

_LISTS = (("services",), ("network", "nodes"), ("network", "tracks"), ("demand", "od"), ("demand", "requests"))
_REFERENCE_KEYS = {*MatrixFile.model_fields, *RequestsFile.model_fields, *TimetableServices.model_fields, "sumo"}


def load_scenario(source: Source, overrides: Overrides | None = ()) -> Scenario:
    """Reads and checks a scenario, with the files that it refers to.

    Parameters
    ----------
    source : path, mapping or Scenario
        A YAML or JSON file, its data, or a scenario to change.
    overrides : mapping or list of str, optional
        Values by their dotted keys, or "KEY=VALUE" as for `--set`.

    Returns
    -------
    Scenario
        It cannot be changed. Its attributes are the scenario's keys, with every default filled in and in SI units.

    Raises
    ------
    InputError
        With the place, the cause and the fix of each fault.

    Examples
    --------
    >>> podsim.load_scenario("line.yaml", {"comms.v2v.delay": "50 ms"}).comms.v2v.delay
    0.05
    """
    return load_with_notes(source, as_assignments(overrides))[0]


def load_with_notes(
    source: Source, overrides: Sequence[str] = (), name: str = "the scenario"
) -> tuple[Scenario, Notes]:
    with _collector_paused():
        draft = _open(source, name)
        document = draft.document
        _check_version(draft)
        declared = draft.get("vehicles")
        postponed = [override for override in overrides if not _apply_early(draft, override)]
        expand(draft)
        document.override(postponed)
        scenario = with_defaults(document.validate(Scenario))
        if problems_of(scenario):
            document.refuse_any(size_problems(scenario))  # which no other spelling would mend
            scenario = with_defaults(Scenario.model_validate(respelt(scenario)))
            document.refuse_any(problems_of(scenario))
        document.refuse_any(_mistyped_vehicles(scenario, declared, document))
        return scenario, draft.notes


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Loading makes many objects and no cycles; searching them for cycles would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _open(source: Source, name: str) -> Draft:
    if isinstance(source, Scenario):
        source = source.model_dump(exclude_unset=True)
    if isinstance(source, Mapping):
        draft = Draft(Document(dict(source), name), Path())
    elif Path(source).suffix.lower() in (".zip", ".csv", ".xlsx", ".osm", ".pbf", ".xml"):
        raise InputError(f"{source}: is no scenario; make one from it with `podsim import`")
    else:
        draft = Draft(Document.read(Path(source)), Path(source).parent)
    draft.normalise()
    if draft.get("scenario") is not None and draft.get("network") is None:
        raise InputError(f"{name if isinstance(source, Mapping) else source}: is a study; run it with `podsim sweep`")
    return draft


def _check_version(draft: Draft) -> None:
    """Comes first, since a newer file may differ in any other way too."""
    version = str(draft.get("version")).strip()
    if re.fullmatch(rf"0*{FORMAT_VERSION}(\.0*)?", version):
        draft.put(("version",), FORMAT_VERSION)
    elif re.fullmatch(r"[1-9][0-9.]*", version):
        place = draft.document.place(("version",))
        raise InputError(
            f"{place}: format {version} is newer than this podsim reads ({FORMAT_VERSION}); upgrade podsim"
        )


def _apply_early(draft: Draft, override: str) -> bool:
    """Applies an override, unless it addresses an item of a list that is still to be read from another file."""
    parts = tuple(map(fold_key, split_override(override)[0]))
    for path in _LISTS:
        if parts[: len(path)] == path and len(parts) > len(path) and not isinstance(draft.get(*path), list):
            key = parts[len(path) :]
            if key[0] not in _REFERENCE_KEYS or (len(key) > 1 and key[0] != "columns"):
                return False
    if parts[0] == "vehicles" and len(parts) > 1 and draft.get("vehicles") is None:
        draft.put(("vehicles",), {"standard": {}})  # A new type joins the default one, and does not replace it.
    draft.document.override([override])
    draft.normalise()
    return True


def _mistyped_vehicles(scenario: Scenario, declared: Any, document: Document) -> Iterator[Problem]:
    """`--set vehicles.standrad.length=20` would otherwise make a new type, and change nothing."""
    used = types_in_use(scenario)
    known = list(map(str, declared or ["standard"]))
    for name in scenario.vehicles:
        if ("vehicles", name) in document.origins and name not in used and name not in known and used:
            yield Problem(("vehicles", name), f"no vehicle is of the type '{name}'", suggest(name, known))
