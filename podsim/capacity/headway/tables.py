"""The headway study in words and tables."""

from podsim.capacity.cases import Result
from podsim.report.page import Section, Table

TITLE = "Minimum headways"
SYSTEM_NAMES = {"mb": "Moving block", "vc_coupling": "VC coupling", "vc_platoon": "VC platoon"}
PARAMETER_NAMES = {
    "delay": "Communication delay (s)",
    "reaction": "Reaction time (s)",
    "follower_braking": "Follower's braking (m/s²)",
}


def manoeuvre_name(row: Result) -> str:
    stop = f"stop, {row['chambers']} chamber{'s' * (row['chambers'] > 1)}" if row["stopping"] else "no stop"
    return ", ".join(filter(None, [row["layout"].capitalize(), row["switch"], stop]))


def overview(result: Result) -> list[Section]:
    return [
        Section("Headway of each manoeuvre (s)", [_headways(result)]),
        Section("Capacity", [_capacities(result)]),
        Section("Sensitivity", [_sensitivity(result)]),
    ]


def terms_table(result: Result) -> Table:
    terms = [name.replace("_", " ").capitalize() for name in result["rows"][0]["terms"]]
    return Table(
        ["Manoeuvre", "Signalling", "Set by", *terms, "Headway", "Unhindered"],
        [
            [manoeuvre_name(row), SYSTEM_NAMES[row["signalling"]], row["critical"]]
            + [round(time, 2) for time in (*row["terms"].values(), row["headway"], row["unhindered"])]
            for row in result["rows"]
        ],
        "Seconds. Unhindered also keeps the follower from being slowed beyond a merge.",
    )


def _headways(result: Result) -> Table:
    headways: dict[str, list[float]] = {}
    for row in result["rows"]:
        headways.setdefault(manoeuvre_name(row), []).append(row["headway"])
    return Table(["Manoeuvre", *SYSTEM_NAMES.values()], [[name, *values] for name, values in headways.items()])


def _capacities(result: Result) -> Table:
    rows = [
        [SYSTEM_NAMES[row["signalling"]]]
        + [row[key] for key in ("switch", "chambers", "mean_headway", "pods_per_hour", "passengers_per_hour")]
        for row in result["configurations"]
    ]
    rows += [
        [mode["mode"], None, None, None, mode["vehicles_per_hour"], mode["passengers_per_hour"]]
        for mode in result["other_modes"]
    ]
    return Table(
        ["System", "Switch", "Chambers", "Mean headway (s)", "Vehicles/h", "Passengers/h"],
        rows,
        "As in the paper, this is the mean of six manoeuvres of two pods. A line carries no more than its worst "
        "manoeuvre allows, and a third pod waits for a chamber. The last two rows are the paper's table III.",
    )


def _sensitivity(result: Result) -> Table:
    rows = [
        [PARAMETER_NAMES[row["parameter"]], SYSTEM_NAMES[row["signalling"]]]
        + [row[key] for key in ("reference", "mean_headway", "mu", "sigma", "spread")]
        for row in sorted(result["sensitivity"], key=lambda row: row["parameter"])
    ]
    return Table(
        ["Parameter", "Signalling", "Reference", "Mean headway (s)", "μ", "σ", "Spread"],
        rows,
        "μ is the mean absolute slope, σ is the paper's equation 8, and spread is the slopes' standard deviation.",
    )
