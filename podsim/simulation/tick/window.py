"""How long the processes of a partitioned run can go without hearing from each other."""

from podsim.comms.channel import least_delay
from podsim.scenario import schema
from podsim.world.clock import Clock

_LONGEST = 20  # bounds the marks that wait to be supervised


def synchronisation_window(scenario: schema.Scenario) -> int:
    """In ticks: nothing that is sent within a window is due before its end."""
    channels: list[schema.Channel] = [scenario.comms.v2i]
    own_agents = scenario.agents != schema.Agents() or ":" in scenario.control.strategy  # which may use V2V
    if scenario.signalling.system == "virtual_coupling" or own_agents:
        channels.append(scenario.comms.v2v)
    return min(_LONGEST, Clock(scenario.step).period(min(map(least_delay, channels))))
