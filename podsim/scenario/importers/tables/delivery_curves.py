"""The share of messages delivered by distance, from a table."""

from podsim.errors import InputError
from podsim.inputs.notes import Notes
from podsim.inputs.tabular.columns import Column
from podsim.inputs.tabular.tables import read_table
from podsim.scenario.loading.references import TableFile

_COLUMNS = (
    Column("distance", "length", True, "dist range gap separation d"),
    Column(
        "delivery", "ratio", True, "pdr prr share delivered delivery_ratio packet_delivery_ratio success probability"
    ),
)


def read_delivery_curve(source: TableFile, notes: Notes) -> tuple[list[list[float]], list[str]]:
    """The points, and where each stands in the file. The scenario's checks judge their order and their bounds."""
    options = source.model_dump(include={"sheet", "encoding", "decimal"})
    table = read_table(source.file, _COLUMNS, mapping=source.columns, notes=notes, **options)
    if len(table) < 2:
        raise InputError(f"{source.file}: a delivery curve needs at least two rows, each a distance and a share")
    points = [list(point) for point in zip(table["distance"], table["delivery"], strict=True)]
    return points, [table.place(row) for row in range(len(table))]
