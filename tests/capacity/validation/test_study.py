from podsim.capacity.output import as_text, write_folder
from podsim.capacity.validation.comparison import Comparison
from podsim.capacity.validation.study import TOPICS, validate_capacity


def test_a_difference_without_a_reason_fails():
    verdicts = [
        Comparison("x", 100, ours, 0.05, reason).record()["verdict"]
        for ours, reason in ((104, None), (104, "why"), (106, "why"), (106, None))
    ]
    assert verdicts == ["agrees", "agrees", "explained", "fails"]


def test_every_difference_has_its_reason(tmp_path):
    result = validate_capacity()
    assert [row for row in result["comparisons"] if row["verdict"] == "fails"] == []
    write_folder(tmp_path / "out", result)
    for text in (as_text(result), (tmp_path / "out" / "report.html").read_text(encoding="utf-8")):
        assert all(topic.title in text for topic in TOPICS)
