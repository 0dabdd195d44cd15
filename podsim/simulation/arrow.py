"""Arrow tables from plain rows. `pyarrow.array` would import pandas, which takes longer than a small run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from podsim.jit import NONE, Table


def _bits(flags: Sequence[bool] | Table) -> pa.Buffer:
    return pa.py_buffer(np.packbits(np.array(flags, bool), bitorder="little"))


def column(values: Sequence[Any], kind: pa.DataType) -> pa.Array:
    """None becomes null."""
    buffers = [_bits([value is not None for value in values])]
    if kind == pa.string():
        texts = [(value or "").encode() for value in values]
        buffers += [pa.py_buffer(np.cumsum([0, *map(len, texts)], dtype=np.int32)), pa.py_buffer(b"".join(texts))]
    elif kind == pa.bool_():
        buffers.append(_bits(values))
    else:
        numbers = [0 if value is None else value for value in values]
        buffers.append(pa.py_buffer(np.array(numbers, np.float64 if kind == pa.float64() else np.int64)))
    return pa.Array.from_buffers(kind, len(values), buffers)


def numbers(values: Table, missing: Table | None = None) -> pa.Array:
    """Floats stay floats, and whole numbers become 64 bits wide."""
    data = np.ascontiguousarray(values, np.float64 if values.dtype.kind == "f" else np.int64)
    present = None if missing is None else _bits(~missing)
    return pa.Array.from_buffers(pa.from_numpy_dtype(data.dtype), len(data), [present, pa.py_buffer(data)])


def picked(names: pa.Array, indices: Table) -> pa.Array:
    """NONE becomes null."""
    return names.take(numbers(indices, missing=indices == NONE))


def from_rows(rows: Sequence[Sequence[Any]], columns: pa.Schema) -> pa.Table:
    values = zip(*rows, strict=True) if rows else [()] * len(columns)
    arrays = [column(cells, kind) for cells, kind in zip(values, columns.types, strict=True)]
    return pa.Table.from_arrays(arrays, schema=columns)
