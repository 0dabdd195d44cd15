from typing import Literal

import pytest
from pydantic import BaseModel, ConfigDict, Field

from podsim.errors import InputError
from podsim.inputs.documents import load_document, validate_document
from podsim.units import Seconds


class Item(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)
    id: str
    wait_time: Seconds = Field(0.0, ge=0)
    kind: Literal["one_way", "double"] = "double"


class Plan(BaseModel):
    model_config = ConfigDict(extra="forbid")
    items: list[Item] = []
    count: int = 1


@pytest.fixture
def load(tmp_path):
    def read(text, *overrides):
        (tmp_path / "plan.yaml").write_text(text, encoding="utf-8")
        return load_document(tmp_path / "plan.yaml", Plan, overrides)

    return read


@pytest.mark.parametrize("id_", ["012", "NO", "on", "NA", "1.10", "1e3", "0x1F", "07:30", "12", "2024-01-01", "NULL"])
def test_an_id_stays_as_written(load, id_):
    assert load(f"items: [{{id: {id_}}}]").items[0].id == id_


def test_unusual_numbers_are_still_numbers(load):
    plan = load("count: 012\nitems: [{id: a, wait_time: 1e-3}, {id: b, wait_time: 07:30}]")
    assert (plan.count, [item.wait_time for item in plan.items]) == (12, [0.001, 27000])


@pytest.mark.parametrize(
    "text",
    [
        '{"items": [{"id": 1.10, "wait_time": 5, "kind": "one_way"}]}',
        '// saved by an editor\n{\n\t"items": [{"id": "1.10", "wait_time": 5, "kind": "one_way"},],\n}',
        "%YAML 1.2\n---\nItems:\n  - {ID: 1.10, Wait Time: 5 s, kind: ' One-Way '}\ncount:\n---\n",
        "items:\n  - <<: &base {id: x, wait_time: 5, kind: one_way}\n    id: !!str 1.10",
    ],
)
def test_every_spelling_means_the_same(load, text):
    assert load(text) == Plan(items=[Item(id="1.10", wait_time=5, kind="one_way")])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("count: 1\nitems:\n  - {id: a, wait_tme: 1}", r"line 3: items\[0\].wait_tme: .*did you mean 'wait_time'"),
        ('{"items": [\n{"id": "a", "wait_time": -1}]}', "line 2.*-1 is out of range; it must be at least 0"),
        ("items:\n  - {kind: triple}", "(?s)2 problems.*'id' is missing.*'triple' is not a choice"),
        ("count: 1\ncount: 2", "line 2: the key 'count' is given twice"),
        ('{"count": 1, "count": 2}', "'count' is given twice"),
        ("count: 1\nCount: 2", "unknown key 'Count'"),
        ("items: [{id: a, wait_time: 4,5}]", "write a decimal point"),
        ("items:\n\t- id: a", "line 2.*spaces, not tabs"),
        ('{"items": [\n\t{"id": "a"} {"id": "b"}]}', "line 2.*; check the brackets, commas and quotes"),
        ("count: !!python/object:os.system x", "tag"),
        ("count: 1\n---\ncount: 2", "second document"),
        ("items: &a [*a]", "not defined above"),
        ("# nothing", "is empty"),
        ("[1]", "holds no keys"),
        ("items: " + "[" * 100_000, "nested deeper"),
        ('{"items": ' + "[" * 200 + "]" * 200 + "}", "nested deeper"),
        ("a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)), "aliases expand"),
    ],
    ids=lambda value: value[:25],
)
def test_a_fault_is_named_with_its_place(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("key", "waits"),
    [
        ("items.0", [9, 0, 0]),
        ("items.p.1", [0, 9, 0]),
        ("items.1", [0, 0, 9]),
        ("items[1]", [0, 9, 0]),
        ("items.*", [9] * 3),
    ],
)
def test_an_override_finds_items_by_id_before_position(load, key, waits):
    plan = load("items: [{id: a}, {id: p.1}, {id: 1}]", f"{key}.wait_time=9 s")
    assert [item.wait_time for item in plan.items] == waits


def test_an_override_touches_neither_aliases_nor_the_callers_data(load):
    assert [item.id for item in load("items: [&a {id: a}, *a]", "items.1.id=b").items] == ["a", "b"]
    data = {"items": [{"id": "a"}]}
    assert validate_document(data, Plan, ["items.a.id=b"]).items[0].id == "b"
    assert data == {"items": [{"id": "a"}]}


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("count", "write KEY=VALUE"),
        ("count=", "has no value"),
        ("count=many", "--set count=many: count: 'many' does not fit"),
        ("cuont.x=1", "--set cuont.x=1: .*did you mean 'count'"),
        ("count.x=1", "single value"),
        ("items.7.id=x", "no item '7'"),
    ],
)
def test_a_bad_override_is_blamed_and_not_the_file(load, override, message):
    with pytest.raises(InputError, match=message):
        load("count: 1\nitems: [{id: a}]", override)
