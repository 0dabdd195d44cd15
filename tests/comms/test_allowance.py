import math

import pytest

import podsim
from podsim.comms.allowance import allowance
from podsim.scenario.schema import V2I, V2V
from podsim.world.clock import Clock
from tests.building import convoy

CLOCK = Clock(0.1)


@pytest.mark.parametrize("loss", [1e-9, 1e-5, 0.01, 0.1, 0.3, 0.5])
def test_it_covers_the_run_of_losses_that_comes_once_in_five_minutes(loss):
    # Of the 3,000 beacons in that time, each that arrives is followed by n or more losses with the chance loss ** n.
    assert allowance(V2V(loss=loss), CLOCK) == pytest.approx(math.log(3000 * (1 - loss), 1 / loss) - 0.5, abs=0.8)


@pytest.mark.parametrize("channel", [V2V, V2I])
@pytest.mark.parametrize("key", ["loss", "jitter"])
def test_it_grows_from_nothing_as_the_channel_gets_worse(channel, key):
    ticks = [allowance(channel(delay=1, **{key: value}), CLOCK) for value in (0, 1e-9, 0.01, 0.2, 0.5)]
    assert ticks == sorted(ticks)
    assert ticks[0] == 0 < ticks[3]
    assert ticks[1] <= (key == "jitter")  # a delay of whole steps is then a step longer half the time


@pytest.mark.parametrize(("system", "channel"), [("moving_block", "v2i"), ("virtual_coupling", "v2v")])
@pytest.mark.parametrize("fault", ["{loss: 0.2}", "{delay: 0.5, jitter: 0.5}"])
def test_an_unsteady_radio_does_not_make_followers_brake_and_pull_by_turns(system, channel, fault):
    def run(*radio):
        return podsim.run(
            convoy(30000, duration=700), overrides=[f"signalling.system={system}", "record.every=0", *radio]
        )

    steady, unsteady = run(), run(f"comms.{channel}={fault}")
    without = run(f"comms.{channel}={fault}", f"comms.{channel}.allowance=0")
    assert unsteady["energy"]["traction"] < 1.15 * steady["energy"]["traction"] < without["energy"]["traction"]
