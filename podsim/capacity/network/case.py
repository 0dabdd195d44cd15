"""A network, its demand and its costs. The defaults are the paper's base case, and fitted where it prints none."""

from typing import Annotated, Any, Literal

from pydantic import Field

from podsim.capacity.cases import Case
from podsim.scenario.schema import Duration, Length, Limit, Period, PositiveCount, Section, Share
from podsim.units import Ratio

HOURS_A_YEAR = 8760
REFERENCE_SEATS = 24
USUAL_GRAVITY = 2.0  # for a user's own network, since the fitted exponent belongs to the reconstructed grid

Positive = Annotated[float, Field(gt=0)]


class Curve(Section):
    """Speed against utilisation. The paper does not print it: these values are fitted to its track costs."""

    steepness: float = Field(11.13, gt=0, le=200)
    midpoint: float = Field(0.876, gt=0, le=2)


class NetworkCase(Case):
    """The input of the network study."""

    network: Any = Field("grid", description="grid, ring_radial, a scenario file, or a scenario's `network` section")
    spacing: Length = Field(5645.0, description="Between neighbours in the core of grid and ring_radial; fitted")
    demand: Any = Field(None, description="gravity, closeness, uniform, a matrix file, or a list of from, to, rate")
    passengers: Positive = Field(34000.0, description="An hour, for the three patterns")
    gravity_exponent: float = Field(2.5, ge=0, le=10, description="Fitted; left out on another network, 2")
    seats: PositiveCount = 24
    load_factor: Annotated[Ratio, Field(gt=0, le=1)] = 0.7
    min_frequency: float = Field(1.0, ge=0, description="Vehicles an hour; a pair that fills fewer is not served")
    speed: Limit | None = Field(None, description="Caps each track's own limit; 100 km/h on grid and ring_radial")
    track_capacity: Positive = Field(180.0, description="Vehicles an hour on one track")
    curve: Curve = Curve()
    through_time: Duration = Field(5.0, description="For which a through vehicle takes a platform")
    platform_time: Period = Field(80.0, description="For which a vehicle that stops takes a platform")
    dwell: Duration = Field(20.0, description="Passengers' time at each end of their trip")
    value_of_time: Positive = Field(10.0, description="Per passenger and hour")
    track_cost: Positive = Field(50e6, description="Per km")
    platform_cost: Positive = Field(123.5e6, description="Per platform for 24 seats")
    platform_scaling: Share = Field(0.0, description="The share of that cost that is proportional to the seats; fitted")
    lifetime: Positive = Field(30.0, description="Years over which tracks and platforms are written off")
    operating_cost: float = Field(0.02, ge=0, description="Per seat-km")
    fleet_factor: float = Field(1.32, ge=1, le=100, description="Vehicles owned for each one in service; fitted")
    capacities: Literal["continuous", "whole"] = "continuous"
    studies: bool | None = Field(None, description="Add the paper's scenarios; left out, on grid and ring_radial only")
    tolerance: float = Field(1e-4, gt=0, lt=1, description="The share of the cost that rerouting may still promise")
    max_iterations: PositiveCount = 500

    @property
    def riders(self) -> float:
        return self.seats * self.load_factor

    @property
    def vehicle_hour(self) -> float:
        """What the passengers of one vehicle lose in an hour."""
        return self.riders * self.value_of_time

    @property
    def track_km_hour(self) -> float:
        return self.track_cost / (self.lifetime * HOURS_A_YEAR)

    @property
    def platform_scale(self) -> float:
        return 1 + self.platform_scaling * (self.seats / REFERENCE_SEATS - 1)

    @property
    def platform_hour(self) -> float:
        return self.platform_cost * self.platform_scale / (self.lifetime * HOURS_A_YEAR)
