"""The classes and functions that saved data may name: podsim's, Mesa's, and the user's own."""

import sys
import sysconfig
from collections.abc import Collection
from functools import reduce
from importlib import import_module
from pathlib import Path
from typing import Any

_OURS = ("podsim", "mesa")
_BUILT_IN = ("list", "dict", "set", "int", "float")  # as the factories of default dicts
_LIBRARIES = [Path(sysconfig.get_path(place)) for place in ("stdlib", "purelib", "platlib")]


class UnknownNameError(LookupError):
    """Saved data names a class or function that is unknown, or may not be used."""


def find(module: str, name: str, plugins: Collection[str]) -> Any:
    """Imports nothing but our own modules and the `plugins`, which a run of the scenario would import too."""
    if module == "builtins" and name in _BUILT_IN:
        return getattr(sys.modules[module], name)
    package = module.partition(".")[0]
    try:
        if (package in _OURS and not module.endswith("__main__")) or module in plugins:
            import_module(module)
        elif not (_is_users(module) or any(plugin.partition(".")[0] == package for plugin in plugins)):
            raise KeyError(module)
        found: Any = reduce(getattr, name.split("."), sys.modules[module])
        # A module's imports are among its attributes, and could be anything.
        if (found.__module__, found.__qualname__) == (module, name):
            return found
    except (ImportError, KeyError, AttributeError):
        pass
    raise UnknownNameError(f"{module}:{name}")


def _is_users(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None)
    return module == "__main__" or bool(file and not any(map(Path(file).is_relative_to, _LIBRARIES)))
