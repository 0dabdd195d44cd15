import pytest

from podsim.units import to_si


@pytest.mark.parametrize(
    ("written", "kind", "value"),
    [
        (12, "length", 12.0),
        ("4.5 km", "length", 4500.0),
        ("4,5km", "length", 4500.0),
        ("108 KM/H", "speed", 30.0),
        ("72 km / h", "speed", 20.0),
        ("350 ms", "time", 0.35),
        (" 2 minutes ", "time", 120.0),
        ("07:30", "time", 27000.0),
        ("25:00:30", "time", 90030.0),
        ("12:15 AM", "time", 900.0),
        ("1:15 pm", "time", 47700.0),
        ("0.8 m/s²", "acceleration", 0.8),
        ("−12 ‰", "ratio", -0.012),
        ("300 kN", "force", 300000.0),
    ],
)
def test_a_quantity_is_exactly_its_bare_number(written, kind, value):
    assert to_si(written, kind) == value


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("5 km", "no unit of time"),
        ("1,500", "ambiguous"),
        ("7:75", "is no time"),
        (True, "is no time"),
        (float("nan"), "is no time"),
        ("1e999", "is no time"),
        ("1e308 h", "is no time"),
        (10**400, "is no time"),
    ],
)
def test_what_is_no_quantity_is_refused(written, cause):
    with pytest.raises(ValueError, match=cause):
        to_si(written, "time")
