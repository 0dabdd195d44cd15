def test_the_starter_is_valid_and_replaces_nothing(podsim_cli, tmp_path):
    assert podsim_cli("new").returncode == 0
    shown = podsim_cli("check", "scenario.yaml").stdout
    assert "3 stations" in shown
    assert "Note:" not in shown
    (tmp_path / "scenario.yaml").write_text("mine")
    assert podsim_cli("new").returncode == 2
    assert (tmp_path / "scenario.yaml").read_text() == "mine"
