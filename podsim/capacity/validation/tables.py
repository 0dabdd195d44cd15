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
    columns = {
        "Quantity": [row["quantity"] for row in rows],
        topic["reference"]: [row["reference"] for row in rows],
        topic["ours"]: [row["ours"] for row in rows],
        "Difference (%)": [_percent(row["difference"]) for row in rows],
        "Allowed (%)": [100 * row["tolerance"] for row in rows],
        "Verdict": [f"reason {reasons.index(row['reason']) + 1}" if row["reason"] else row["verdict"] for row in rows],
    }
    if any(row["terms"] for row in rows):
        columns["With terms (%)"] = [_percent(row["difference_with_terms"]) for row in rows]
        columns["Terms"] = [", ".join(f"{term['name']} {term['value']:+.2f}" for term in row["terms"]) for row in rows]
    notes = [f"Reason {number}. {reason}" for number, reason in enumerate(reasons, 1)]
    table = Table(list(columns), list(zip(*columns.values(), strict=True)))
    return Section(topic["title"], [topic["method"], *notes, table])


def _percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 2) + 0.0
