import pytest

from podsim.errors import InputError
from podsim.scenario.importers.railtoolkit import read_path, read_train
from podsim.scenario.loader import load_scenario
from tests.scenario.samples import SCENARIO, TRAIN

PATH = "paths: [{characteristic_sections: [[0.0, 72, 5.00], {position: 800, speed: 36}]}]"


def resistance(train, speed):
    return sum(term * speed**power for power, term in enumerate(train.resistance))


def test_a_formation_becomes_one_vehicle(file):
    train = read_train(file("t.yaml", TRAIN))
    figures = (train.length, train.mass, train.max_speed, train.rotating_mass, train.braking, train.emergency_braking)
    assert figures == pytest.approx((70, 180_000, 40, 1.1, 0.375, 0.5625))
    assert train.tractive_effort == [(0, 200_000), (20, 100_000)]
    assert train.acceleration > 200_000 / 180_000 / 1.1
    unit, coaches = 3 * 60 + 1 * 20 + 5 * 80 * 0.87**2, 100 * (2 + 1 * 0.72 + 3 * 0.87**2)
    assert resistance(train, 20) == pytest.approx(9.80665 * (unit + coaches))


def test_overrides_reach_the_file_or_the_result(file):
    train = read_train(file("t.yaml", TRAIN), ["vehicles.coach.vehicle_type=freight", "max_speed=36 km/h"])
    assert (train.braking, train.max_speed) == (0.225, 10)


def test_a_scenario_may_adjust_a_train(file):
    vehicles = {"standard": {"train": str(file("t.yaml", TRAIN)), "braking": 1}}
    train = load_scenario(SCENARIO | {"vehicles": vehicles}).vehicles["standard"]
    assert (train.length, train.braking, train.emergency_braking) == (70, 1, 1.5)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("trains.0.formation=[loco, couch]", "did you mean 'coach'"),
        ("trains.0.formation=[coach]", "exactly one"),
        ("vehicles.loco.tractive_effort=[]", "tractive_effort"),
    ],
)
def test_a_bad_train(file, override, message):
    with pytest.raises(InputError, match=message):
        read_train(file("t.yaml", TRAIN), [override])


def test_a_path(file):
    assert read_path(file("p.yaml", PATH)) == [(0, 20, 0.005), (800, 10, 0)]
    with pytest.raises(InputError, match="not beyond"):
        read_path(file("p.yaml", PATH.replace("800", "0")))


@pytest.mark.parametrize(
    ("name", "newtons"),
    [("local", (1703.4, 2883.1)), ("longdistance", (9505.5, 18926.3)), ("freight", (13435.1, 26361.9))],
)
def test_published_trains(shared, name, newtons):
    train = read_train(shared / f"data/trainruns/trains/{name}.yaml")
    assert (resistance(train, 0), resistance(train, 15)) == pytest.approx(newtons, abs=0.06)
