"""The validation in words and tables."""

from collections import Counter

from podsim.capacity.cases import Result
from podsim.report.page import Block, Facts, Notice, Section, Table

TITLE = "Validation of the capacity studies"


def overview(result: Result) -> list[Section]:
    verdicts = Counter(row["verdict"] for row in result["comparisons"])
    facts = {
        "Agree": verdicts["agrees"],
        "Differ for a stated reason": verdicts["explained"],
        "Fail": verdicts["fails"],
    }
    summary: list[Block] = [Facts(facts)]
    if result["failed"]:
        summary.append(Notice(f"{result['failed']} comparisons differ without an explanation.", "danger"))
    return [Section("Summary", summary), *(_topic(result, topic) for topic in result["topics"])]


def rows_of(result: Result, topic: Result) -> list[Result]:
    return [row for row in result["comparisons"] if row["topic"] == topic["title"]]


def _topic(result: Result, topic: Result) -> Section:
    rows = rows_of(result, topic)
    reasons = list(dict.fromkeys(row["reason"] for row in rows if row["reason"]))
    table = Table(
        ["Quantity", topic["reference"], topic["ours"], "Difference (%)", "Allowed (%)", "Verdict"],
        [
            [
                row["quantity"],
                row["reference"],
                row["ours"],
                round(100 * row["difference"], 2) + 0.0,
                100 * row["tolerance"],
                f"reason {reasons.index(row['reason']) + 1}" if row["reason"] else row["verdict"],
            ]
            for row in rows
        ],
    )
    notes = [f"Reason {number}. {reason}" for number, reason in enumerate(reasons, 1)]
    return Section(topic["title"], [topic["method"], *notes, table])
