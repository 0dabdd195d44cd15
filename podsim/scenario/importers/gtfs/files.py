"""The tables of a GTFS feed, wherever in a folder or zip file they lie."""

from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath

from podsim.errors import InputError
from podsim.inputs.archives import is_zip, open_zip, read_member
from podsim.inputs.encoding import read_bytes
from podsim.inputs.limits import TABLE_BYTES
from podsim.inputs.notes import listed
from podsim.inputs.spelling import Names
from podsim.inputs.tabular.columns import Column
from podsim.inputs.tabular.grids import read_grids
from podsim.inputs.tabular.tables import Table, best_grid, header_score, refuse_rows, table_of

_SUFFIXES = (".txt", ".csv", ".tsv", ".xlsx")


class FeedFiles:
    """Opens the tables of one feed by their names."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path, self.encoding = path, encoding
        self.known_names: list[str] = []  # They settle the code page of tables that are read later.
        self._archive = None
        if path.is_dir():
            names = [found.relative_to(path).as_posix() for found in path.glob("*")]
            if not any(name.lower().startswith("stop_times.") for name in names):
                names = [found.relative_to(path).as_posix() for found in path.glob("*/*")]
        elif is_zip(data := read_bytes(path, TABLE_BYTES)):
            self._archive = open_zip(data, str(path))
            names = self._archive.namelist()
        else:
            raise InputError(f"{path}: is no GTFS feed; name the feed's zip file or its folder")
        self._names = self._feed_in(names)

    def table(self, stem: str, columns: Sequence[Column]) -> Table:
        if (table := self.optional_table(stem, columns)) is None:
            raise InputError(f"{self.path}: {stem}.txt is missing or empty; a GTFS feed needs it")
        return table

    def optional_table(self, stem: str, columns: Sequence[Column]) -> Table | None:
        if (name := self._names.get(stem)) is None:
            return None
        source = f"{self.path}/{name}"
        data = read_member(self._archive, name, source) if self._archive else read_bytes(self.path / name, TABLE_BYTES)
        grids = read_grids(data, source, header_score(columns, {}), encoding=self.encoding, known=self.known_names)
        grid = best_grid(grids, None)
        return table_of(grid, columns, {}) if grid.header else None

    def _feed_in(self, names: list[str]) -> dict[str, str]:
        paths = {name: PurePosixPath(name.replace("\\", "/").lower()) for name in names}
        folders = sorted({str(p.parent) for p in paths.values() if p.stem == "stop_times" and p.suffix in _SUFFIXES})
        if not folders:
            raise InputError(f"{self.path}: has no stop_times.txt; name a GTFS feed's zip file or its folder")
        if len(folders) > 1 and "." not in folders:
            raise InputError(f"{self.path}: holds several feeds ({listed(folders)}); name the folder of one")
        folder = "." if "." in folders else folders[0]
        return {
            path.stem: name
            for suffix in reversed(_SUFFIXES)
            for name, path in paths.items()
            if path.suffix == suffix and str(path.parent) == folder
        }


def resolved(
    table: Table, column: str, names: Names, home: str, matters: Callable[[int], bool] = lambda row: True
) -> list[str]:
    """A column of references to another table. An empty one stays empty, as does a wrong one that does not matter."""
    found = {written: names.find(written) if written else "" for written in set(table[column])}
    if None in found.values():
        refuse_rows([
            f"{table.place(row)}: the {column} '{written}' is not in {home}; add it there, or correct it here"
            for row, written in enumerate(table[column])
            if found[written] is None and matters(row)
        ])  # fmt: skip
    return [found[written] or "" for written in table[column]]
