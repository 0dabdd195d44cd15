"""Named radios, which loading replaces by their values. docs/radio.md gives the source of each."""

import warnings
from collections.abc import Iterator
from typing import Any

from podsim.inputs.notes import listed
from podsim.inputs.problems import Problem
from podsim.inputs.spelling import fold_key
from podsim.scenario.loading.draft import Draft

_CARS = {"power": 23, "sensitivity": -85, "frequency": 5.89e9, "breakpoint": 81, "exponent": 4, "shadowing": 3}

PRESETS: dict[str, dict[str, dict[str, Any]]] = {
    "v2v": {
        "simple": {},
        "802.11p": {"link_budget": _CARS, "capacity": 3000},
        "802.11p-rail": {"link_budget": _CARS | {"power": 30, "breakpoint": 710}, "capacity": 3000},
    },
    "v2i": {
        "simple": {},
        "gsm-r": {
            "period": 2, "delay": 0.5, "loss": 1e-4,
            "cells": {"length": 7000, "handover": 0.3, "capacity": 50},
            "contact": {"timeout": 38.5, "reaction": "service_brake", "reconnect": 12.5},
        },
        "frmcs": {
            "period": 1, "delay": 0.01, "jitter": 0.011, "loss": 1e-4,
            "cells": {"length": 8000, "handover": 0.05, "capacity": 5000},
            "contact": {"timeout": 20, "reaction": "service_brake", "reconnect": 2},
        },
    },
}  # fmt: skip
_OF_THE_LINE = ("no_coverage",)


def expand_presets(draft: Draft) -> None:
    """Keys beside a preset change it. But a preset that is given as an override replaces the file's own radio."""
    for channel, presets in PRESETS.items():
        path = ("comms", channel)
        if not isinstance(written := draft.get(*path), dict) or "preset" not in written:
            continue
        own = dict(written)
        name = own.pop("preset")
        values = {} if name is None else {fold_key(key): one for key, one in presets.items()}.get(fold_key(name))
        if values is None:
            problem = Problem(
                (*path, "preset"), f"unknown {channel.upper()} preset '{name}'", f"use {', '.join(presets)}"
            )
            raise draft.document.refusal([problem])
        if name is not None and draft.document.origin((*path, "preset")):
            kept = _overridden(draft, path, own) | {key: own[key] for key in _OF_THE_LINE if key in own}
            if dropped := list(_left_out(own, kept)):
                warnings.warn(
                    f"comms.{channel}: a preset that is given as an override replaces the scenario's "
                    f"{listed(dropped, 20)}; to keep a key, give it as an override too",
                    stacklevel=1,
                )
            own = kept
        if own.get("delivery") is not None:
            values = {key: value for key, value in values.items() if key != "link_budget"}
        draft.put(path, _merged(values, own))


def _overridden(draft: Draft, path: tuple[str, ...], section: dict[str, Any]) -> dict[str, Any]:
    """The part of a section that overrides have set."""
    kept = {}
    for key, value in section.items():
        if draft.document.origin((*path, key)):
            kept[key] = value
        elif isinstance(value, dict) and (part := _overridden(draft, (*path, key), value)):
            kept[key] = part
    return kept


def _left_out(section: dict[str, Any], kept: dict[str, Any]) -> Iterator[str]:
    for key, value in section.items():
        if key not in kept:
            yield str(key)
        elif isinstance(value, dict):
            yield from (f"{key}.{inner}" for inner in _left_out(value, kept[key]))


def _merged(preset: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    merged = dict(preset)
    for key, value in own.items():
        key = next((known for known in preset if fold_key(known) == fold_key(key)), key)
        both = isinstance(value, dict) and isinstance(preset.get(key), dict)
        merged[key] = _merged(preset[key], value) if both else value
    return merged
