"""The references to other files that a scenario may hold. Loading replaces each by what the file says."""

from dataclasses import dataclass, field
from datetime import date as Date
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from podsim.inputs.syntax import KeyPath
from podsim.inputs.tabular.dates import read_date
from podsim.scenario.schema import Duration, Limit, Name, Period, PositiveCount, Section

Day = Annotated[Date, BeforeValidator(read_date)]
Record = dict[str, Any]

DEFAULT_PLATFORMS = 4


@dataclass
class Records:
    """Entries for one of a scenario's lists, and where each came from if that is more exact than the file."""

    items: list[Any]
    places: list[str] = field(default_factory=list)


class TableFile(Section):
    """A CSV, TSV or xlsx file, and how to read it."""

    file: Path = Field(description="CSV, TSV or xlsx")
    columns: dict[Name, Name] = Field({}, description="The file's heading for each column that it names otherwise")
    sheet: Name | None = None
    encoding: Name | None = None
    decimal: Literal[".", ","] | None = None


class MatrixFile(TableFile):
    """A table of pods from each station to each other."""

    per: Period = Field(3600.0, description="The time in which the file's numbers of pods arise")
    rows: Literal["origins", "destinations"] | None = Field(None, description="Of a square; left out, its headings say")
    unknown: Literal["refuse", "drop"] = Field("refuse", description="What to do with stations that the network lacks")


class RequestsFile(TableFile):
    """A table with a row for each pod."""

    start: Duration = Field(0.0, description="The time in the file at which the simulation begins")


class TraceFile(TableFile):
    """A table with a column of measured delays."""

    column: Name | None = Field(None, description="The heading of the delays")
    unit: Literal["s", "ms", "us"] | None = Field(None, description="Left out, the one in the heading")
    round_trip: bool | None = Field(None, description="Halve the delays; left out, the headings decide")
    interval: Period | None = Field(None, description="Time between samples; left out, taken from the send times")


class NetworkSource(Section):
    """A network from a file, with the values for what the file does not say."""

    platforms: PositiveCount | None = Field(None, description="Berths at each station for which the source gives none")
    speed: Limit | None = Field(None, description="Limit on each track for which the source gives none")


class GtfsNetwork(NetworkSource):
    """The network that a GTFS feed's trips run on."""

    gtfs: Path = Field(description="A zip file or a folder")
    routes: list[Name] | None = Field(None, description="Ids or names of the routes to read")
    route_types: list[int] | None = Field(None, description="Left out, every type that runs on rails")
    layout: Literal["double", "single"] = "double"
    encoding: Name | None = None


class OsmNetwork(NetworkSource):
    """The railways of an OpenStreetMap file."""

    osm: Path = Field(description="OpenStreetMap XML, PBF or Overpass JSON")
    railways: list[Name] = Field(
        ["rail", "light_rail", "narrow_gauge", "subway", "tram", "monorail"], description="Values of `railway` to read"
    )


class SumoNetwork(NetworkSource):
    """The rail lanes and stops of a SUMO network."""

    sumo: Path = Field(description="A .net.xml or .sumocfg file")
    stops: Path | None = Field(None, description="An additional file with trainStop or busStop elements")
    speed: Limit | None = Field(None, description="Caps the lanes' own speeds")


class SumoServices(Section):
    """The trains of a SUMO route file, as services."""

    sumo: Path = Field(description="A route file, or a .sumocfg that lists some")
    start: Duration | None = Field(None, description="SUMO's time at which the simulation begins; left out, its own")


class Timetable(Section):
    """One day of a GTFS feed."""

    gtfs: Path | None = Field(None, description="Left out, the network's feed")
    date: Day | None = Field(None, description="The service day; left out, the busiest")
    start: Duration = Field(0.0, description="The time of day at which the simulation begins")
    end: Period | None = Field(None, description="Trips that begin later are left out")


class TimetableServices(Timetable):
    """One day of a GTFS feed, as services."""

    vehicle: Name | None = None
    blocks: bool = Field(True, description="One vehicle runs the trips of a block_id")


# Where a bare path stands for {file: PATH}.
TABLE_PLACES: dict[KeyPath, type[TableFile]] = {
    ("network", "nodes"): TableFile,
    ("network", "tracks"): TableFile,
    ("demand", "od"): MatrixFile,
    ("demand", "requests"): RequestsFile,
    ("comms", "v2v", "delivery"): TableFile,
    ("comms", "v2v", "trace"): TraceFile,
    ("comms", "v2i", "trace"): TraceFile,
}
