"""Signs that a user has edited a YAML or CSV file, in a folder with no inventory and so with no checksums."""

import csv
import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from podsim.files.kinds import CAPACITY, FIGURES_FOLDER, PAGE, SWEEP, Kind
from podsim.files.yaml_text import to_yaml

_EDITABLE = (".yaml", ".csv")
_WRITING_TIME = 5.0  # seconds between the files of one result


def edited_files(folder: Path, kind: Kind, names: Collection[str], source: Path | None) -> set[str]:
    """Of podsim's files `names`, those that may hold a user's work. `source` is the input of the present command."""
    editable = {name for name in names if name.endswith(_EDITABLE)}
    others = [name for name in names if name not in editable and name != PAGE and not name.startswith(FIGURES_FOLDER)]
    finished = max(((folder / name).stat().st_mtime for name in others), default=0.0)
    return {
        name
        for name in editable
        if (source and folder / name == source.resolve())
        or (folder / name).stat().st_mtime > finished + _WRITING_TIME
        or not _reads_as_written(folder / name, kind)
    }


def _reads_as_written(path: Path, kind: Kind) -> bool:
    import yaml

    try:
        study = json.loads((path.parent / kind.marker).read_bytes()) if kind is CAPACITY else {}
        text = path.read_text(encoding="utf-8-sig")
        if path.suffix == ".yaml":
            loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
            return text == to_yaml(study["case"] if path.stem == "case" else yaml.load(text, loader))
        headings, *rows = csv.reader(text.splitlines(keepends=True))
        if any(len(row) != len(headings) for row in rows):
            return False
        if kind is SWEEP and path.stem == "results":
            import pyarrow.parquet as pq

            table = pq.read_table(path.with_suffix(".parquet"))
            values = [[_cell(value) for value in row.values()] for row in table.to_pylist()]
            return [[_cell(cell) for cell in row] for row in (headings, *rows)] == [table.column_names, *values]
        if kind is CAPACITY:
            records = zip(rows, study[path.stem], strict=True)
            return all({*map(_cell, row)} <= {"", *_cells(record)} for row, record in records)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error, yaml.YAMLError):
        return False
    return True


def _cell(value: Any) -> str:
    """Without the apostrophe that keeps text from being taken for a formula."""
    return "" if value is None else str(value).removeprefix("'")


def _cells(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for inner in value.values():
            yield from _cells(inner)
    else:
        yield _cell(json.dumps(value) if isinstance(value, list) else value)
