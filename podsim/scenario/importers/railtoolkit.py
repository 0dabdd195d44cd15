"""Trains and running paths in the railtoolkit formats, which use tonnes, km/h, newtons and per mille."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from podsim.errors import suggest
from podsim.inputs.documents import Document, validate_document
from podsim.inputs.overrides import split_override
from podsim.inputs.problems import Problem
from podsim.scenario.loading.defaults import with_emergency_braking
from podsim.scenario.schema import VehicleType
from podsim.units import GRAVITY

_KMH = 1 / 3.6
_TONNE = 1000.0
_REFERENCE_SPEED = 100 * _KMH
_HEAD_WIND = 15 * _KMH
_PASSENGER_BRAKING, _FREIGHT_BRAKING = 0.375, 0.225
_STEEPEST_DOWNHILL = 0.06

_Positive = Annotated[float, Field(gt=0, le=1e9)]
_NotNegative = Annotated[float, Field(ge=0, le=1e9)]
_Davis = tuple[float, float, float]


class _Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)


class _Vehicle(_Record):
    id: str
    vehicle_type: Literal["traction unit", "multiple unit", "passenger", "freight"]
    length: _Positive
    mass: _Positive
    load_limit: _NotNegative = 0.0
    mass_traction: _Positive | None = None
    speed_limit: _Positive | None = None
    a_braking: float | None = None
    rotation_mass: Annotated[float, Field(ge=1, le=10)] | None = None
    base_resistance: _NotNegative = 0.0
    rolling_resistance: _NotNegative = 0.0
    air_resistance: _NotNegative = 0.0
    tractive_effort: list[tuple[_NotNegative, _NotNegative]] = []

    @property
    def is_unit(self) -> bool:
        return self.vehicle_type in ("traction unit", "multiple unit")

    @property
    def loaded_mass(self) -> float:
        return (self.mass + self.load_limit) * _TONNE

    @property
    def rotating_mass(self) -> float:
        return self.rotation_mass or (1.09 if self.is_unit else 1.06)


class _Train(_Record):
    formation: list[str] = Field(min_length=1)


class _RollingStock(_Record):
    trains: list[_Train] = Field(min_length=1)
    vehicles: list[_Vehicle]


class _Section(_Record):
    position: float
    speed: float
    resistance: float = 0.0


class _Path(_Record):
    characteristic_sections: list[tuple[float, float, float] | _Section] = Field(min_length=2)


class _Paths(_Record):
    paths: list[_Path] = Field(min_length=1)


def read_train(path: Path, overrides: Sequence[str] = ()) -> VehicleType:
    """The file's train. An override addresses the file (`vehicles.0.mass`) or the result (`braking`)."""
    on_file = [override for override in overrides if split_override(override)[0][0] in _RollingStock.model_fields]
    document = Document.read(path)
    document.override(on_file)
    stock = document.validate(_RollingStock)
    document.refuse_any(_train_problems(stock))
    by_id = {vehicle.id: vehicle for vehicle in stock.vehicles}
    values = _as_one_vehicle([by_id[name] for name in stock.trains[0].formation])
    train = validate_document(values, VehicleType, [o for o in overrides if o not in on_file], str(path))
    if "acceleration" not in train.model_fields_set:
        train = train.model_copy(update={"acceleration": _highest_acceleration(train)})
    return with_emergency_braking(train)


def read_path(path: Path, overrides: Sequence[str] = ()) -> list[tuple[float, float, float]]:
    """Rows of (start, speed limit, rise per metre), each holding up to the next; the last only marks the end."""
    document = Document.read(path)
    document.override(overrides)
    paths = document.validate(_Paths).paths
    rows = [
        row if isinstance(row, tuple) else (row.position, row.speed, row.resistance)
        for row in paths[0].characteristic_sections
    ]
    problems = [Problem(("paths",), f"holds {len(paths)} paths", "keep one to a file")] if len(paths) > 1 else []
    for i, ((start, limit, _), (end, _, _)) in enumerate(pairwise(rows)):
        place = ("paths", 0, "characteristic_sections")
        if end <= start:
            problems.append(Problem((*place, i + 1), f"{end:g} m is not beyond {start:g} m", "sort the rows"))
        if limit <= 0:
            problems.append(Problem((*place, i), f"the speed limit is {limit:g}", "it must be above 0"))
    document.refuse_any(problems)
    return [(start, limit * _KMH, gradient / 1000) for start, limit, gradient in rows]


def _train_problems(stock: _RollingStock) -> Iterator[Problem]:
    if len(stock.trains) > 1:
        yield Problem(("trains",), f"holds {len(stock.trains)} trains", "keep one to a file")
    places: dict[str, int] = {}
    for i, vehicle in enumerate(stock.vehicles):
        if places.setdefault(vehicle.id, i) != i:
            yield Problem(("vehicles", i), f"the id '{vehicle.id}' is used twice", "rename one")
    formation, place = stock.trains[0].formation, ("trains", 0, "formation")
    if unknown := [name for name in dict.fromkeys(formation) if name not in places]:
        yield from (Problem(place, f"unknown vehicle '{name}'", suggest(name, places)) for name in unknown)
        return
    vehicles = [stock.vehicles[places[name]] for name in formation]
    if not any(vehicle.speed_limit for vehicle in vehicles):
        yield Problem(place, "no vehicle has a speed_limit", "give one")
    if len(units := [vehicle for vehicle in vehicles if vehicle.is_unit]) != 1:
        yield Problem(place, f"has {len(units)} traction or multiple units", "it needs exactly one")
        return
    unit, speeds = units[0], [speed for speed, _ in units[0].tractive_effort]
    if not speeds or speeds != sorted(set(speeds)):
        yield Problem(("vehicles", places[unit.id], "tractive_effort"), "needs [km/h, N] rows", "list them by speed")
    if (unit.mass_traction or 0) > unit.mass:
        yield Problem(("vehicles", places[unit.id], "mass_traction"), "is more than the mass", "lower it")


def _as_one_vehicle(vehicles: list[_Vehicle]) -> dict[str, object]:
    unit = next(vehicle for vehicle in vehicles if vehicle.is_unit)
    wagons = [vehicle for vehicle in vehicles if not vehicle.is_unit]
    passenger = any(vehicle.vehicle_type in ("passenger", "multiple unit") for vehicle in vehicles)
    resistances = zip(_unit_resistance(unit), _wagon_resistance(wagons, passenger), strict=True)
    return {
        "length": sum(vehicle.length for vehicle in vehicles),
        "max_speed": min(vehicle.speed_limit for vehicle in vehicles if vehicle.speed_limit) * _KMH,
        "braking": abs(unit.a_braking or (_PASSENGER_BRAKING if passenger else _FREIGHT_BRAKING)),
        "mass": sum(vehicle.loaded_mass for vehicle in vehicles),
        "rotating_mass": fmean([v.rotating_mass for v in vehicles], weights=[v.mass for v in vehicles]),
        "tractive_effort": [(speed * _KMH, force) for speed, force in unit.tractive_effort],
        "resistance": [ours + theirs for ours, theirs in resistances],
    }


def _davis(constant: float, linear: float, air: float, wind: float) -> _Davis:
    """A, B and C of (g / 1000) (constant + linear v / v0 + air ((v + wind) / v0)²)."""
    scale, square = GRAVITY / 1000, air / _REFERENCE_SPEED**2
    return (
        scale * (constant + square * wind**2),
        scale * (linear / _REFERENCE_SPEED + 2 * square * wind),
        scale * square,
    )


def _unit_resistance(unit: _Vehicle) -> _Davis:
    mass, driven = unit.mass * _TONNE, (unit.mass_traction or unit.mass) * _TONNE
    constant = unit.base_resistance * driven + unit.rolling_resistance * (mass - driven)
    return _davis(constant, 0.0, unit.air_resistance * mass, _HEAD_WIND)


def _wagon_resistance(wagons: list[_Vehicle], passenger: bool) -> _Davis:
    if not wagons:
        return 0.0, 0.0, 0.0
    mass = sum(wagon.loaded_mass for wagon in wagons)
    base = mass * fmean(wagon.base_resistance for wagon in wagons)
    rolling = mass * fmean(wagon.rolling_resistance for wagon in wagons)
    air = mass * fmean(wagon.air_resistance for wagon in wagons)
    return _davis(base, rolling, air, _HEAD_WIND) if passenger else _davis(base, 0.0, air, 0.0)


def _highest_acceleration(train: VehicleType) -> float:
    """A cap that never binds on an adhesion railway: full power, down the steepest slope."""
    force = max((force for _, force in train.tractive_effort or ()), default=0.0)
    return (force / train.mass + GRAVITY * _STEEPEST_DOWNHILL) / train.rotating_mass
