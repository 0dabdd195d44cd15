import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from podsim.capacity.network.study import network_capacity
from podsim.errors import InputError
from podsim.report.figures.paper import _sheet, export_figures
from podsim.report.folder_page import page_of
from podsim.report.page import Figure, Section
from podsim.report.sweep_folder import Manifest
from tests.report.folders import make_run

AWKWARD = r"</text>$\x$ & _"


def test_the_command_writes_the_page_and_figures(tmp_path, podsim_cli):
    make_run(tmp_path / "run", nodes={"A": {"name": AWKWARD}}, events=[{"time": 9.0, "type": "outage", "agent": "v2i"}])
    done = podsim_cli("report", "run", "--figures", "paper", "--format", "svg", "--json")
    written = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / written["report"]).is_file()
    assert {"paper/map.svg", "paper/time-distance-1.svg", "paper/gap.svg"} <= set(written["figures"])
    assert AWKWARD in ElementTree.parse(tmp_path / "paper/map.svg").getroot().itertext()
    assert "gap: r0.1 had the least to spare" in (tmp_path / "paper/captions.txt").read_text()


def test_the_command_refuses_a_folder_without_results(podsim_cli):
    done = podsim_cli("report", ".")
    assert done.returncode == 2
    assert "holds neither" in done.stderr


def test_a_bad_place_for_figures_leaves_the_page_alone(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        page_of(make_run(tmp_path)).publish(tmp_path / "summary.json", ["pdf"])
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize(("suffix", "magic"), [("pdf", b"%PDF"), ("png", b"\x89PNG"), ("svg", b"<?xml")])
def test_each_format_is_the_same_every_time(tmp_path, suffix, magic):
    figure = Figure({"data": [{"x": [0, 1], "y": [1, 2]}]})
    first, second = export_figures([Section("Twice", [figure, figure])], tmp_path, [suffix])
    assert first != second
    assert first.read_bytes().startswith(magic)
    assert first.read_bytes() == second.read_bytes()


def test_the_paper_shows_the_values_of_the_page():
    layers = [go.Scatter(x=np.arange(3), y=np.array([1.0, 2.0, 4.0]), stackgroup="all")] * 2
    (axes,) = _sheet(Figure(go.Figure([*layers, go.Scatter(x=[0, 1], y=[None, 3.0])])).spec()).axes
    assert axes.collections[1].get_paths()[0].vertices[:, 1].max() == 8
    np.testing.assert_equal(axes.lines[0].get_ydata(), [np.nan, 3])


def test_a_sweep_gets_its_own_page_and_figures(tmp_path):
    Manifest("sweep", "case", ["comms.v2v.delay"], []).write(tmp_path)
    runs = {"seed": [1, 2] * 2, "status": "ok", "error": None, "comms.v2v.delay": [0.1, 0.1, 1, 1]}
    pd.DataFrame(runs | {"pods.mean_wait": [1.0, 2, 4, 6]}).to_parquet(tmp_path / "results.parquet")
    page, figures = page_of(tmp_path).publish(tmp_path / "figures", ["svg"])
    assert "Sweep of case" in page.read_text()
    assert [figure.stem for figure in figures] == ["pods-mean-wait-by-comms-v2v-delay", "comms-v2v-delay-1"]
    assert all("V2V delay (s)" in figure.read_text() for figure in figures)


@pytest.mark.parametrize(("mode", "bases"), [("relative", [0, 0, 5]), ("stack", [0, 5, 3]), ("group", [0, 0, 0])])
def test_bars_pile_up_as_on_the_page(mode, bases):
    bars = [{"type": "bar", "x": ["one"], "y": [size]} for size in (5, -2, 1)]
    (axes,) = _sheet({"data": bars, "layout": {"barmode": mode}}).axes
    assert [bar.get_y() for bar in axes.patches] == bases


def test_a_capacity_study_gets_its_figures(tmp_path, podsim_cli):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/capacity.json").write_text(json.dumps(network_capacity()))
    done = podsim_cli("report", "study", "--format", "svg")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Utilisation" in (tmp_path / "study/figures/map.svg").read_text()
    assert (tmp_path / "study/report.html").is_file()


def test_names_on_a_map_cover_neither_each_other_nor_a_vehicle():
    names = [f"A long name of station {number}" for number in range(20)]
    stations = {"x": list(range(20)), "y": [0] * 20, "mode": "markers", "meta": {"names": names}}
    vehicle = {"x": [10], "y": [-0.3], "mode": "markers"}
    sheet = _sheet({"data": [stations, vehicle], "layout": {"yaxis": {"range": [-3, 3]}}})
    (axes,) = sheet.axes
    boxes = [label.get_window_extent() for label in axes.texts]
    assert 4 < len(boxes) < 20
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert not any(box.contains(*axes.transData.transform((10, -0.3))) for box in boxes)
