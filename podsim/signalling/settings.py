"""The scenario's signalling and radio settings, in the form that kernels take."""

from typing import NamedTuple

from podsim.comms.channel import typical_delay
from podsim.scenario import schema
from podsim.world.clock import Clock

SYSTEMS = ("moving_block", "fixed_block", "virtual_coupling")
MOVING_BLOCK, FIXED_BLOCK, VIRTUAL_COUPLING = range(3)


class Settings(NamedTuple):
    """Whole numbers are ticks."""

    step: float
    system: int
    margin: float
    platform_margin: float
    reaction: int
    extrapolate: bool
    range: float
    timeout: int
    v2v_patience: int  # how long a follower is prepared to wait for the next beacon without braking
    v2i_patience: int
    notice: int  # how far ahead of need the trackside sets a route
    slow_to: float
    min_shared: float

    @classmethod
    def of(cls, scenario: schema.Scenario, clock: Clock) -> "Settings":
        rules, v2v, v2i = scenario.signalling, scenario.comms.v2v, scenario.comms.v2i
        setup = max((node.setup for node in scenario.network.nodes if node.switch == "mechanical"), default=0.0)
        return cls(
            step=float(clock.step),
            system=SYSTEMS.index(rules.system),
            margin=float(rules.margin),
            platform_margin=float(rules.platform_margin),
            reaction=clock.ticks(rules.reaction),
            extrapolate=rules.prediction == "constant_speed",
            range=float(v2v.range),
            timeout=clock.period(v2v.timeout),
            v2v_patience=_patience(v2v, clock),
            v2i_patience=_patience(v2i, clock),
            notice=clock.period(sum(typical_delay(v2i))) + 2 * _patience(v2i, clock) + clock.ticks(setup),
            slow_to=float(scenario.coupling.slow_to),
            min_shared=float(scenario.coupling.min_shared),
        )


def _patience(channel: schema.Channel, clock: Clock) -> int:
    periods = 2 if channel.loss else 1
    return periods * clock.period(channel.period) + clock.ticks(typical_delay(channel)[1])
