import json

from tests.scenario.samples import SCENARIO


def test_json_counts_a_link_once(podsim_cli, tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(SCENARIO))
    two_ways = ["network.tracks.0.layout=one_way", "network.tracks.2={from: J, to: A, length: 1 km, layout: one_way}"]
    facts = json.loads(podsim_cli("check", "s.json", "--json", "--set", two_ways[0], "--set", two_ways[1]).stdout)
    assert (facts["stations"], facts["links"], facts["track_length"]) == (3, 2, 2000)


def test_bad_input_is_one_message_and_status_2(podsim_cli, tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(SCENARIO))
    done = podsim_cli("check", "s.json", "--json", "--set", "comms.v2v.delay=-1")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "comms.v2v.delay" in done.stderr
