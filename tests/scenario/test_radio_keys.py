import pytest

import podsim
from podsim.scenario.loader import load_with_notes
from podsim.scenario.notices import notices
from podsim.scenario.overview import overview_text
from podsim.scenario.writer import scenario_yaml
from tests.building import convoy


def comms(written, *overrides):
    return podsim.load_scenario(convoy(comms=written), overrides).comms


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        ([[0, 1], [400, 0.5], [200, 0.1]], r"delivery\[2\]: the distances are out of order: 200 m follows 400 m"),
        ([[0, 1], [0, 0.5]], "out of order"),
        ([[0, 85], [400, 0]], "the share 85 is not between 0 and 1; write 85%"),
        ([[0, 1], [400, -0.1]], "not between 0 and 1"),
        ([[-5, 1], [400, 0]], "negative"),
        ([[400, 0.5]], "at least two points"),
        ([[1, 0], [0.5, 200], [0.1, 400]], "the two columns seem to be swapped"),
        ([], "at least two points"),
    ],
)
def test_a_faulty_curve_is_refused_with_its_cause(curve, cause):
    with pytest.raises(podsim.InputError, match=cause):
        comms({"v2v": {"delivery": curve}})


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ({"v2v": {"delivery": [[0, 1], [9, 0]], "link_budget": {}}}, "keep one of the two"),
        ({"v2v": {"preset": "gsm-r"}}, "unknown V2V preset 'gsm-r'; use simple, 802.11p"),
        ({"v2v": {"link_budget": {"sensitivity": 85}}}, "sensitivity: no receiver needs .*; write -85"),
        ({"v2v": {"link_budget": {"frequency": 5.9}}}, "5.9 Hz is no radio frequency; give its unit"),
        ({"v2v": {"link_budget": {"power": "1 W"}}}, "'W' is no unit of signal level; use one of dBm"),
        ({"v2i": {"cells": {"length": 0.0001}}}, "more than the limit of .* cells"),
        ({"v2i": {"cells": {"length": 5000, "capacity": 0}}}, "capacity"),
    ],
)
def test_a_faulty_radio_is_refused(written, cause):
    with pytest.raises(podsim.InputError, match=cause):
        comms(written)


def test_a_curve_is_read_from_a_table_and_its_faults_name_their_line(tmp_path):
    file = tmp_path / "curve.csv"
    file.write_text("Distance (km);PDR (%)\n0;99\n0,2;85\n2,5;2\n")
    v2v = comms({"v2v": {"delivery": str(file)}}).v2v
    assert (v2v.delivery, v2v.range) == ([(0, 0.99), (200, 0.85), (2500, 0.02)], 2500)
    file.write_text("distance_m,pdr\n0,0.99\n400,0.5\n200,0.1\n")
    with pytest.raises(podsim.InputError, match=r"curve.csv, line 4.*out of order"):
        comms({"v2v": {"delivery": {"file": str(file)}}})


def test_keys_beside_a_preset_change_it():
    v2i = comms({"v2i": {"preset": "GSM-R", "period": 4, "cells": {"capacity": 9}}}, "comms.v2i.loss=0").v2i
    assert (v2i.period, v2i.delay, v2i.loss, v2i.cells.length, v2i.cells.capacity) == (4, 0.5, 0, 7000, 9)
    v2v = comms({"v2v": {"preset": "802.11p", "delivery": [[0, 1], [9, 0]]}}).v2v
    assert (v2v.link_budget, v2v.capacity) == (None, 3000)


def test_a_preset_given_as_an_override_replaces_the_files_radio_but_not_its_tunnels():
    written = {"v2i": {"delay": 9, "cells": {"length": 99, "queue": 3}, "no_coverage": [{"from": "A", "to": "B"}]}}
    with pytest.warns(UserWarning, match="replaces the scenario's delay, cells.length, cells.queue; to keep"):
        v2i = comms(written, "comms.v2i.cells.capacity=7", "comms.v2i.preset=gsm-r").v2i
    assert (v2i.delay, v2i.cells.length, v2i.cells.queue, v2i.cells.capacity) == (0.5, 7000, None, 7)
    assert len(v2i.no_coverage) == 1
    with pytest.warns(UserWarning, match="delay, cells; "):
        assert comms(written, "comms.v2i.preset=simple").v2i.cells is None


def test_a_link_budget_takes_units():
    written = {"power": "30 dBm", "gain": "6 dBi", "sensitivity": "−90 dBm", "frequency": "1.9 GHz", "shadowing": "4dB"}
    budget = comms({"v2v": {"link_budget": written}}).v2v.link_budget
    assert [getattr(budget, key) for key in written] == [30, 6, -90, 1.9e9, 4]


def test_lengths_that_look_like_kilometres_get_a_note():
    radio = {"v2v": {"delivery": [[0, 1], [1.5, 0]]}, "v2i": {"cells": {"length": 5}}}
    cells, curve = notices(podsim.load_scenario(convoy(comms=radio)))
    assert "write 5 km" in cells and "[1.5 km, 0]" in curve


def test_the_overview_shows_position_error_and_loss_of_contact():
    text = overview_text(*load_with_notes(convoy(signalling={"position": {}}, comms={"v2i": {"preset": "gsm-r"}})))
    assert "Position   error 5 m + 5% from balises every 500 m" in text
    assert "Contact    lost after 38.5 s, reaction service brake, 12.5 s to reconnect" in text


def test_the_written_scenario_holds_a_presets_values(tmp_path):
    loaded = podsim.load_scenario(
        convoy(comms={"v2i": {"preset": "frmcs", "cells": None}, "v2v": {"preset": "802.11p"}})
    )
    (tmp_path / "again.yaml").write_text(scenario_yaml(loaded))
    assert podsim.load_scenario(tmp_path / "again.yaml").comms.model_dump() == loaded.comms.model_dump()
