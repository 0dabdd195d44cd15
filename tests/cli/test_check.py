import json
from typing import get_args

from podsim.scenario.plugs import PLUG_KEYS
from podsim.scenario.schema import Scenario, Section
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


def test_every_plugin_is_named_and_none_is_run(podsim_cli, tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(SCENARIO))
    (tmp_path / "kit").mkdir()
    for name in ("kit/__init__.py", "kit/rules.py"):
        (tmp_path / name).write_text("open('ran', 'w')\nfrom random import Random as Radio\nclass Picky: pass\n")
    (tmp_path / "broken.py").write_text("class (")
    named = {
        "signalling.follower": ("nowhere:Driver", "no module 'nowhere'"),
        "coupling.rule": ("kit.rules:Picky", None),
        "comms.v2v.model": ("kit:Radio", None),
        "comms.v2i.model": ("broken:Radio", "cannot be read as Python"),
        "agents.pod": ("kit.rules:Pickey", "did you mean 'Picky'?"),
        "agents.platoon": ("podsim:Platoon", None),
    }
    words = [word for key, (name, _) in named.items() for word in ("--set", f"{key}={name}")]
    listed = json.loads(podsim_cli("check", "s.json", "--json", *words).stdout)["plugins"]
    assert [(plugin["key"], plugin["name"]) for plugin in listed] == [(key, name) for key, (name, _) in named.items()]
    for plugin, (_, problem) in zip(listed, named.values(), strict=True):
        assert problem in plugin["problem"] if problem else plugin["problem"] is None
    shown = podsim_cli("check", "s.json", *words).stdout
    assert f"kit.rules:Picky, in {tmp_path / 'kit/rules.py'}" in shown
    assert "nowhere:Driver, NOT FOUND" in shown
    assert shown.startswith("s.json is valid, but cannot run here: the code for signalling.follower, ")
    assert not (tmp_path / "ran").exists()


def test_every_key_that_takes_a_plugin_is_known_as_one():
    def described(model, prefix=""):
        for name, field in model.model_fields.items():
            if "module:" in (field.description or ""):
                yield prefix + name
            for kind in (field.annotation, *get_args(field.annotation)):
                if isinstance(kind, type) and issubclass(kind, Section):
                    yield from described(kind, f"{prefix}{name}.")

    assert {"coupling.rule", "comms.v2i.model"} <= set(described(Scenario)) <= set(PLUG_KEYS)
