"""The platoon study in words and tables."""

from podsim.capacity.cases import Result
from podsim.report.page import Block, Facts, Notice, Section, Table

TITLE = "Platoon capacity under fixed block"
NOT_CONVERGED = "The speed solver has not converged for every sequence. Those shown are feasible, but may not be best."


def label(sizes: list[int]) -> str:
    return "-".join(map(str, sizes))


def overview(result: Result) -> list[Section]:
    return [
        Section("Best composition", _best(result)),
        Section("Blocking times", [_blocking(result, "line"), _blocking(result, "station"), _least(result)]),
        Section("Compositions", [_compositions(result)]),
        Section("Compressed sequences (UIC 406)", [_sequences(result)]),
        Section("Coupling time", _sweep(result)),
    ]


def _speeds(plan: Result) -> str:
    return " ".join(f"{speed:.1f}" for speed in plan["speeds"])


def _best(result: Result) -> list[Block]:
    facts = {
        "Platoon sizes": label(result["best"]["sizes"]),
        "Occupation (s)": result["best"]["occupation"],
        "Saving on the worst listed (%)": 100 * result["saving"],
        "Coupling time (s)": result["case"]["coupling_time"],
        "Most pods in a platoon": result["max_size"],
    }
    return [*([] if result["converged"] else [Notice(NOT_CONVERGED, "warning")]), Facts(facts)]


def _blocking(result: Result, place: str) -> Table:
    times: dict[float, list[float]] = {}
    for row in result["blocking"]:
        times.setdefault(row["speed"], []).append(row[place])
    return Table(
        ["Speed (m/s)", *(f"{row['pods']} pod{'s' * (row['pods'] > 1)}" for row in result["least_blocking"])],
        [[speed, *values] for speed, values in times.items()],
        f"Seconds for which a platoon blocks {'the longest line block' if place == 'line' else 'a station'}.",
    )


def _least(result: Result) -> Table:
    return Table(
        ["Pods", "Best speed (m/s)", "Line blocking (s)", "Pods/h"],
        [[row[key] for key in ("pods", "speed", "line", "line_pods_per_hour")] for row in result["least_blocking"]],
        "The speed at which each platoon blocks the line least.",
    )


def _compositions(result: Result) -> Table:
    partial = "There are too many to list: these are the best of all, and the platoons of one size."
    return Table(
        ["Sizes", "Occupation (s)", "Speeds (m/s)"],
        [[label(plan["sizes"]), plan["occupation"], _speeds(plan)] for plan in result["compositions"]],
        "" if result["exhaustive"] else partial,
    )


def _sequences(result: Result) -> Table:
    return Table(
        ["Sizes", "Occupation (s)", "Cycle (s)", "Occupancy (%)", "Pods/h", "Critical blocks", "Speeds (m/s)"],
        [
            [
                label(row["sizes"]),
                row["occupation"],
                row["cycle"],
                100 * row["occupancy_rate"],
                row["pods_per_hour"],
                " ".join(map(str, row["critical_blocks"])) or None,
                _speeds(row),
            ]
            for row in result["sequences"]
        ],
        f"The cycle lasts until a sequence can repeat; occupancy is its share of {result['case']['period']:g} s.",
    )


def _sweep(result: Result) -> list[Block]:
    facts = {
        "The longest platoon is used until (s)": result["switch_over"]["longest_until"],
        "Single pods win from (s)": result["switch_over"]["singles_from"],
    }
    rows = [[plan["coupling_time"], plan["occupation"], label(plan["sizes"])] for plan in result["sweep"]]
    return [Table(["Coupling time (s)", "Occupation (s)", "Best sizes"], rows), Facts(facts)]
