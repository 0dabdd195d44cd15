"""The input of a study: a user's file, a mapping, or nothing for the paper's case."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator

from podsim.inputs.documents import Document
from podsim.inputs.spelling import fold_key
from podsim.scenario.schema import Section
from podsim.units import Whole

FORMAT_VERSION = 1
HOUR = 3600.0
_LARGEST = 1e12

Source = Path | str | Mapping[str, Any] | None
Result = dict[str, Any]


class Case(Section):
    """The keys that the files of all analytic studies have."""

    version: Annotated[Whole, Field(ge=1)] = FORMAT_VERSION

    @field_validator("version")
    @classmethod
    def _known(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError(f"format {version} is newer than this podsim reads ({FORMAT_VERSION}); upgrade podsim")
        return version

    @field_validator("*")
    @classmethod
    def _computable(cls, value: Any) -> Any:
        if isinstance(value, float) and value and not 1 / _LARGEST <= abs(value) <= _LARGEST:
            raise ValueError(f"{value:g} is too far from any real value to compute with; check it and its unit")
        return value


def open_case(source: Source, model: type[Case], *lists: str) -> Document:
    """Reads a study's input.

    `lists` are keys whose default items are written out, so that `--set` can change one of them.
    """
    if source is None:
        document = Document({}, "the paper's case")
    elif isinstance(source, Mapping):
        document = Document(dict(source), "the case")
    else:
        document = Document.read(Path(source))
    given = {fold_key(key) for key in document.data}
    document.data |= model().model_dump(include={key for key in lists if fold_key(key) not in given})
    return document


def result_of(study: str, case: Case, **findings: Any) -> Result:
    """A result holds its own input, so that it can be repeated and drawn again."""
    return {"version": FORMAT_VERSION, "study": study, **findings, "case": case.model_dump(mode="json")}
