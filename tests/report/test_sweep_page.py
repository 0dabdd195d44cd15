import itertools

import pandas as pd
import pytest

from podsim.errors import InputError
from podsim.report.compare.page import compare_sections, write_compare_page
from podsim.report.intervals import estimate
from podsim.report.page import Gallery, Notice, unfolded
from podsim.report.sweep.page import sweep_sections, write_sweep_page
from podsim.report.sweep_folder import Manifest

MARKUP = "<img src=x onerror=alert(1)>"


def store(folder, kind, levels, wait, sampled=()):
    """A folder of finished runs, one for each combination of `levels`, whose `wait` is a function of the row."""
    runs = pd.DataFrame(itertools.product(*levels.values()), columns=list(levels)).assign(status="ok", error=None)
    runs.assign(**{"pods.mean_wait": wait(runs), "safety.violations": runs["seed"] == 3}).to_parquet(
        folder / "results.parquet"
    )
    Manifest(kind, MARKUP, [key for key in levels if key not in ("seed", *sampled)], list(sampled)).write(folder)
    return folder


def wait_traces(section, fold=None):
    blocks = next(b.blocks for b in section.blocks if fold in getattr(b, "title", "")) if fold else section.blocks
    gallery = next(block for block in blocks if isinstance(block, Gallery))
    return next(figure for title, figure in gallery.figures if "wait" in title).spec()["data"]


def test_the_interval_is_students():
    assert estimate([1, 2, 3, float("nan")]) == pytest.approx((3, 2, 2 - 4.302653 / 3**0.5, 2 + 4.302653 / 3**0.5))
    assert estimate([5]) == (1, 5, None, None)
    assert estimate([]) == (0, None, None, None)


def test_a_band_counts_each_seed_once_however_many_settings_it_averages(tmp_path):
    levels = {"delay": [2.0, 1.0], "margin": range(9), "seed": [1, 2, 3]}
    sections = sweep_sections(store(tmp_path, "sweep", levels, lambda r: 10 * r["delay"] + r["margin"] + r["seed"]))
    band, means = wait_traces(sections[-1], "(delay)")
    assert (means["x"], means["y"]) == ([1, 2], [16, 26])
    half = 4.302653 / 3**0.5
    assert band["y"] == pytest.approx([16 + half, 26 + half, 26 - half, 16 - half])
    assert Notice("18 of 54 runs broke a safety rule.", "danger") in sections[0].blocks


def test_a_metric_that_differs_only_by_rounding_is_not_plotted(tmp_path):
    folder = store(tmp_path, "sweep", {"delay": [1.0, 2.0], "seed": [1]}, lambda r: 300 + r["delay"] * 1e-12)
    assert not any(isinstance(b, Gallery) for section in sweep_sections(folder) for b in unfolded(section.blocks))
    assert sweep_sections(folder)[0].blocks[1].startswith("The same in every run: mean wait for a carrier 5 min.")


def test_a_sampled_key_shows_every_point_and_the_means_of_neighbours(tmp_path):
    levels = {"loss": [0.4, 0.1, 0.3, 0.2], "seed": [1, 3]}
    folder = store(tmp_path, "sweep", levels, lambda r: 10 * r["loss"] + r["seed"], sampled=["loss"])
    dots, _, means = wait_traces(sweep_sections(folder)[0])
    assert dots["y"] == pytest.approx([3, 4, 5, 6])
    assert means["y"] == pytest.approx([3.5, 5.5])


def test_a_paired_difference_is_free_of_the_seeds_luck(tmp_path):
    levels = {"control.latency": [5.0, None], "control.strategy": ["central", "greedy"], "seed": [1, 2, 3]}
    store(tmp_path, "compare", levels, lambda r: 100 * r["seed"] + 7 * (r["control.strategy"] == "greedy"))
    [difference] = wait_traces(compare_sections(tmp_path)[2])
    assert (difference["x"], difference["y"], difference["error_y"]["array"]) == (["5 s", "null"], [-7, -7], [0, 0])


@pytest.mark.parametrize(("kind", "write"), [("sweep", write_sweep_page), ("compare", write_compare_page)])
def test_the_page_draws_and_users_text_stays_text(open_page, tmp_path, kind, write):
    levels = {"delay": [0.0, 1.0], "control.strategy": ["central", MARKUP], "seed": [1, 2]}
    page = open_page(write(store(tmp_path, kind, levels, lambda r: r["delay"] + r["seed"])))
    assert any(text.endswith(MARKUP) for text in page.locator(".legend span").all_text_contents())
    assert page.locator("img").count() == 0


def test_a_damaged_table_is_bad_input(tmp_path):
    Manifest("sweep", "line.yaml", [], []).write(tmp_path)
    (tmp_path / "results.parquet").write_text("not parquet")
    with pytest.raises(InputError, match="run the sweep's command again"):
        write_sweep_page(tmp_path)
