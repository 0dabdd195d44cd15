from podsim.capacity.output import as_text, files_of, write_folder
from podsim.capacity.validation import study
from podsim.capacity.validation.comparison import Comparison, Topic
from podsim.files.folder import claim_folder
from podsim.files.kinds import CAPACITY


def test_a_difference_without_a_reason_fails():
    verdicts = [
        Comparison("x", 100, ours, 0.05, reason).record()["verdict"]
        for ours, reason in ((104, None), (104, "why"), (106, "why"), (106, None))
    ]
    assert verdicts == ["agrees", "agrees", "explained", "fails"]


def test_terms_explain_a_difference_only_if_they_close_it():
    verdicts = [Comparison("x", 100, 80, 0.05, "why", {"term": term}).record()["verdict"] for term in (10, 18, 30)]
    assert verdicts == ["fails", "explained", "fails"]


def test_every_difference_has_its_reason(tmp_path, monkeypatch):
    topics = [topic for topic in study.TOPICS if "simulation" not in topic.title]  # test_simulated.py has those.
    topics.append(Topic("Terms", "", lambda: [Comparison("x", 100, 80, 0.05, terms={"message period": 19})]))
    monkeypatch.setattr(study, "TOPICS", topics)
    result = study.validate_capacity()
    assert [row for row in result["comparisons"] if row["verdict"] == "fails"] == []
    with claim_folder(tmp_path / "out", CAPACITY, files_of("validation")) as folder:
        write_folder(folder, result)
    for text in (as_text(result), (tmp_path / "out" / "report.html").read_text(encoding="utf-8")):
        assert all(topic.title in text for topic in topics)
        assert "message period +19.00" in text
