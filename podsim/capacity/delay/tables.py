"""The delay study in words and tables."""

from collections.abc import Iterator

from podsim.capacity.cases import Result
from podsim.capacity.delay.case import CHANNELS
from podsim.inputs.notes import listed
from podsim.report.page import Facts, Notice, Section, Table

TITLE = "Capacity against communication delay"
SYSTEM_NAMES = {"moving_block": "Moving block", "virtual_coupling": "Virtual coupling"}
_NOT_CLOSED_UP = 1.1  # times the formula


def overview(result: Result) -> list[Section]:
    method = (
        f"{result['vehicles']} vehicles are timed {result['at'] / 1000:g} km along their route, where the slowest "
        f"may run {result['speed']:.4g} m/s. The delay is one-way: of V2I under moving block, and of V2V under "
        "virtual coupling. The formula is for a radio without jitter or loss."
    )
    slopes = {f"{SYSTEM_NAMES[system]}: headway per second of delay": s for system, s in result["slopes"].items()}
    return [
        Section("Headway and capacity", [*_warnings(result), method, _headways(result), Facts(slopes)]),
        Section("Radio and ride", [_radio(result)]),
    ]


def _headways(result: Result) -> Table:
    columns = {
        "Delay (s)": "delay",
        "Headway (s)": "headway",
        "Least": "min_headway",
        "Most": "max_headway",
        "Formula": "analytic_headway",
        "Vehicles/h": "vehicles_per_hour",
        "By formula": "analytic_vehicles_per_hour",
    }
    return _table(result, columns, "Headway, Least and Most are simulated, over the pairs of the convoy.")


def _radio(result: Result) -> Table:
    columns = {
        "Delay (s)": "delay",
        "Mean delay": "mean_delay",
        "Mean age": "mean_age",
        "Max age": "max_age",
        "Share lost": "lost_share",
        "Splits": "splits",
        "Jerk (m/s³)": "rms_jerk",
        "Violations": "violations",
    }
    caption = (
        "Over each whole run. Age is the time since the newest message that a vehicle holds was sent. Jerk is a root "
        "mean square, and is higher at a shorter step."
    )
    return _table(result, columns, caption)


def _table(result: Result, columns: dict[str, str], caption: str) -> Table:
    rows = [[SYSTEM_NAMES[row["system"]], *(row[key] for key in columns.values())] for row in result["rows"]]
    return Table(["System", *columns], rows, caption)


def _warnings(result: Result) -> Iterator[Notice]:
    def named(rows: list[Result]) -> str:
        return listed([f"{SYSTEM_NAMES[row['system']].lower()} at {row['delay']:g} s" for row in rows])

    if unsafe := [row for row in result["rows"] if row["violations"]]:
        yield Notice(f"Separation was violated, so these are no safe headways: {named(unsafe)}.", "danger")
    if short := [row for row in result["rows"] if row["passed"] < result["vehicles"]]:
        yield Notice(f"Not every vehicle was timed before the run ended: {named(short)}. Raise `duration`.", "warning")
    if loose := [row for row in result["rows"] if _is_loose(result, row)]:
        text = (
            f"The convoy has not closed up, so these headways are not the least: {named(loose)}. Put a slower vehicle "
            "first, time the convoy further on, or check `comms.v2v.range` and `coupling`."
        )
        yield Notice(text, "warning")


def _is_loose(result: Result, row: Result) -> bool:
    """Well above the formula, on a radio that gives no reason for it."""
    channel = result["case"]["comms"][CHANNELS[row["system"]]]
    troubled = row["lost_share"] or any(channel.get(key) for key in ("jitter", "trace", "model"))
    return not troubled and (row["headway"] or 0) > _NOT_CLOSED_UP * row["analytic_headway"]
