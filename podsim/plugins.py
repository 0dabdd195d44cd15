"""Choosing an implementation by name or as `module:Class`."""

import sys
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from podsim.errors import InputError, suggest


def choose(key: str, name: str, built_in: Mapping[str, Any]) -> Any:
    """The class that the scenario's `key` names. A built-in one may itself be given as `module:Class`."""
    target = built_in.get(name, name)
    if not isinstance(target, str):
        return target
    module_name, _, class_name = target.partition(":")
    if not module_name or not class_name:
        fix = f"{suggest(name, built_in)} Or name" if built_in else "name"
        raise InputError(f"{key}: '{name}' is unknown; {fix} your own class as module:Class")
    if "" not in sys.path:
        sys.path.append("")
    try:
        module = import_module(module_name)
    except (ImportError, SyntaxError, TypeError) as error:
        raise InputError(
            f"{key}: cannot import '{module_name}' ({error}); put it in the working directory or on PYTHONPATH"
        ) from None
    if not hasattr(module, class_name):
        classes = [known for known, value in vars(module).items() if isinstance(value, type)]
        raise InputError(f"{key}: '{module_name}' has no '{class_name}'; {suggest(class_name, classes)}")
    return getattr(module, class_name)
