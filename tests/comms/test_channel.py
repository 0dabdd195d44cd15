import itertools

import numpy as np
import pytest

from podsim.comms.channel import StatisticalChannel
from podsim.scenario.schema import V2V


def draw(settings, count=40000, seed=1):
    links = np.zeros(count, np.int32), np.ones(count, np.int32)
    return StatisticalChannel(V2V(**settings), seed).delays(*links, np.arange(count, dtype=np.int32), 0.0)


def over_time(settings, count, period=0.1):
    channel, link = StatisticalChannel(V2V(**settings), 1), (np.array([0], np.int32), np.array([1], np.int32))
    return np.array([channel.delays(*link, np.array([i], np.int32), i * period)[0] for i in range(count)])


@pytest.mark.parametrize("distribution", ["gamma", "normal", "lognormal", "uniform"])
def test_delay_has_the_stated_mean_and_deviation(distribution):
    delays = draw({"delay": 0.5, "jitter": 0.1, "distribution": distribution})
    assert (delays.mean(), delays.std()) == pytest.approx((0.5, 0.1), rel=0.02)


def test_the_default_distribution_keeps_both_when_jitter_exceeds_the_delay():
    delays = draw({"delay": 0.1, "jitter": 0.2}, 200000)
    assert delays.min() >= 0
    assert (delays.mean(), delays.std()) == pytest.approx((0.1, 0.2), rel=0.03)


def test_independent_loss_has_the_stated_share():
    assert np.isinf(draw({"loss": 0.3})).mean() == pytest.approx(0.3, abs=0.01)


def test_bursty_loss_has_the_stated_share_and_spell():
    lost = np.isinf(over_time({"loss": 0.25, "burst": 2}, 60000))
    spells = [len(list(run)) * 0.1 for is_lost, run in itertools.groupby(lost) if is_lost]
    assert (lost.mean(), np.mean(spells)) == pytest.approx((0.25, 2), rel=0.1)


def test_a_trace_is_replayed_in_its_order():
    trace = [0.01 * i for i in range(1, 11)]
    delays = over_time({"trace": {"delays": trace, "interval": 0.1}}, 10).tolist()
    first = trace.index(delays[0])
    assert delays == trace[first:] + trace[:first]


def test_a_draw_depends_on_its_key_and_on_nothing_else():
    settings = {"delay": 1, "jitter": 0.5, "loss": 0.2}
    assert np.array_equal(draw(settings, 1000)[:10], draw(settings, 10))
    assert not np.array_equal(draw(settings, 10), draw(settings, 10, seed=2))
