"""SUMO's XML files, and the configuration that lists them."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from podsim.errors import InputError
from podsim.inputs.archives import decompress
from podsim.inputs.encoding import read_bytes
from podsim.inputs.limits import TABLE_BYTES
from podsim.inputs.markup import Visitor, number_in, visit_xml, xml_text
from podsim.scenario.importers.xml_kinds import SUMO_CONFIGURATIONS, root_of

_TIME_UNITS = (1, 60, 3600, 86400)


@dataclass
class Configuration:
    """The files that a `.sumocfg` lists, and the time at which it begins."""

    network: Path | None = None
    additional: list[Path] = field(default_factory=list)
    routes: list[Path] = field(default_factory=list)
    begin: float = 0.0


def visit_file(path: Path, visit: Visitor) -> None:
    visit_xml(xml_text(decompress(read_bytes(path, TABLE_BYTES), str(path)), str(path)), str(path), visit)


def read_configuration(path: Path) -> Configuration | None:
    """Reads a `.sumocfg`; None if the file is of another kind."""
    if root_of(decompress(read_bytes(path, TABLE_BYTES), str(path))) not in SUMO_CONFIGURATIONS:
        return None
    found = Configuration()

    def files(attributes: dict[str, str]) -> list[Path]:
        names = [name.strip().replace("\\", "/") for name in re.split("[,;]", attributes["value"]) if name.strip()]
        if missing := [name for name in names if not (path.parent / name).is_file()]:
            raise ValueError(f"there is no file {path.parent / missing[0]}; correct the path")
        return [path.parent / name for name in names]

    def visit(tags: list[str], attributes: dict[str, str]) -> None:
        if tags[-1] == "net-file":
            found.network = next(iter(files(attributes)), None)
        elif tags[-1] == "additional-files":
            found.additional = files(attributes)
        elif tags[-1] == "route-files":
            found.routes = files(attributes)
        elif tags[-1] == "begin":
            found.begin = seconds_in(attributes, "value")

    visit_file(path, visit)
    if found.network is None:
        raise InputError(f"{path}: names no net-file; import the .sumocfg of a simulation, or its .net.xml")
    return found


def seconds_in(attributes: dict[str, str], key: str) -> float:
    """Of a time written in seconds, or as [D:]H:M:S."""
    parts = attributes[key].split(":")
    if len(parts) not in (1, 3, 4):
        raise ValueError(f"{key} is {attributes[key]!r}; write seconds, or H:M:S")
    return sum(number_in({key: part}, key) * unit for part, unit in zip(reversed(parts), _TIME_UNITS, strict=False))
