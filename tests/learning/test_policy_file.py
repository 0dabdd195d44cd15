import json
import pickle

import numpy as np
import pytest

from podsim.errors import InputError
from podsim.learning.policy_file import SHIPPED, load_policy, save_policy

TEXT = SHIPPED.read_text()


def edited(change):
    document = json.loads(TEXT)
    change(document)
    return json.dumps(document).encode()


def test_a_policy_is_written_as_it_was_read(tmp_path):
    save_policy(load_policy(), tmp_path / "copy.json", json.loads(TEXT)["origin"])
    assert (tmp_path / "copy.json").read_text() == TEXT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_policy_survives_an_editor(tmp_path, encoding):
    text = json.dumps(json.loads(TEXT), indent=1, sort_keys=True)
    (tmp_path / "p.json").write_text(text, encoding=encoding, newline="\r\n")
    assert np.array_equal(load_policy(tmp_path / "p.json").layers[1][0], load_policy().layers[1][0])


BAD_FILES = {
    "is empty": b"",
    "cut short": TEXT[:9000].encode(),
    "binary file": pickle.dumps({"weights": [1.0]}),
    "not JSON": b"version: 1\nnetwork: {}",
    "is no podsim policy": b'{"version": 1, "layers": []}',
    "lacks": b"[1, 2]",
    "format version 2.*upgrade podsim": edited(lambda policy: policy.update(version=2)),
    "do not match its checksum": edited(lambda policy: policy["layers"][1]["weights"][3].reverse()),
    "checksum; restore": edited(lambda policy: policy.update(step=1)),
    r"layers\[1\].weights must be 64 rows": edited(lambda policy: policy["layers"][1]["weights"].pop()),
    "ranks 64 actions": edited(lambda policy: policy["layers"].pop()),
    r"damaged.*layers\[0\].biases\[0\]": edited(lambda policy: policy["layers"][0]["biases"].insert(0, np.nan)),
    "damaged.*top_speed": edited(lambda policy: policy.pop("top_speed")),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_damaged_or_foreign_file_is_refused_with_the_cause(tmp_path, cause):
    (tmp_path / "p.json").write_bytes(BAD_FILES[cause])
    with pytest.raises(InputError, match=f"p.json.*{cause}"):
        load_policy(tmp_path / "p.json")
