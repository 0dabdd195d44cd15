"""The least headway of two vehicles at one steady speed, over a radio that neither varies nor loses."""

from statistics import fmean

from podsim.scenario.schema import Channel, Scenario, VehicleType
from podsim.signalling.rules import moving_block_gap, virtual_coupling_gap


def steady_headway(scenario: Scenario, leader: VehicleType, follower: VehicleType, speed: float) -> dict[str, float]:
    """The terms of a convoy's headway. A coupled follower uses its moving-block authority where that lets it closer."""
    rules, v2v, v2i = scenario.signalling, scenario.comms.v2v, scenario.comms.v2i

    def terms(gap: float, channel: Channel, messages: int) -> dict[str, float]:
        return {
            "separation": (float(gap) + leader.length) / speed,
            "reaction": rules.reaction,
            "period": channel.period,
            "delay": messages * _mean_delay(channel),
        }

    # A report goes up and an authority comes down. The trackside answers as the reports come in, so one period counts.
    options = [terms(moving_block_gap(speed, follower.braking, rules.margin), v2i, messages=2)]
    if rules.system == "virtual_coupling" and _mean_delay(v2v) + v2v.period <= v2v.timeout:
        gap = virtual_coupling_gap(speed, follower.braking, speed, leader.emergency_braking, rules.margin)
        options.append(terms(gap, v2v, messages=1))
    return min(options, key=lambda option: sum(option.values()))


def _mean_delay(channel: Channel) -> float:
    return fmean(channel.trace.delays) if channel.trace else channel.delay
