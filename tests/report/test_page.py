import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from podsim.report.page import Facts, Figure, Listing, Notice, Section, Table, cell_text, render_page

AWKWARD = "</script><b>&amp;<a href='x'>=1+1"


@pytest.mark.parametrize(
    ("value", "text"),
    [(None, "–"), (np.nan, "–"), (pd.NA, "–"), (np.int64(12345), "12,345"), (0.123456, "0.1235"), (True, "yes")],
)
def test_cells_are_written_for_reading(value, text):
    assert cell_text(value) == text


def test_a_page_without_figures_leaves_plotly_out():
    assert len(render_page("Title", [Section("Part", ["Words"])])) < 10_000


def test_users_text_stays_text_everywhere(tmp_path, open_page):
    plot = go.Figure(
        go.Bar(x=[AWKWARD], y=np.array([1.0]), name=AWKWARD, hovertemplate="%{x}<br>tall<extra></extra>"),
        {"showlegend": True, "yaxis": {"title": {"text": AWKWARD}}},
    )
    blocks = [
        AWKWARD,
        Notice(AWKWARD),
        Facts({AWKWARD: AWKWARD}),
        Table([AWKWARD], [[AWKWARD]], AWKWARD),
        Listing(AWKWARD, AWKWARD),
        Figure(plot, AWKWARD, AWKWARD),
    ]
    (tmp_path / "page.html").write_text(render_page(AWKWARD, [Section(AWKWARD, blocks)], AWKWARD), encoding="utf-8")
    page = open_page(tmp_path / "page.html")
    assert page.title() == AWKWARD
    for selector in ["h1", "h2", ".notice", "dt", "dd", "th", "td", "pre", ".legendtext", ".xtick text", ".ytitle"]:
        assert page.locator(selector).first.text_content() == AWKWARD, selector
    page.evaluate("Plotly.Fx.hover(document.querySelector('.plot'), [{curveNumber: 0, pointNumber: 0}])")
    assert page.locator(".hovertext .line").all_text_contents() == [AWKWARD, "tall"]
    assert page.locator("main b, main a").count() == 0
