"""Choosing an implementation by name or as `module:Class`, and finding one without running it."""

import ast
import importlib.util
import inspect
import os
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any, NamedTuple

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
    except SyntaxError as error:
        raise InputError(
            f"{key}: '{name}' has a mistake in {error.filename}, line {error.lineno}: {error.msg}; correct it there"
        ) from None
    except (ImportError, TypeError) as error:
        raise InputError(
            f"{key}: cannot import '{module_name}' ({error}); put it in the working directory or on PYTHONPATH"
        ) from None
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{frame.filename}, line {frame.lineno}"
        raise InputError(f"{key}: importing '{name}' failed in {place}: {error!r}; correct it there") from error
    if not hasattr(module, class_name):
        classes = [known for known, value in vars(module).items() if isinstance(value, type)]
        raise InputError(f"{key}: '{module_name}' has no '{class_name}'; {suggest(class_name, classes)}")
    return getattr(module, class_name)


def build(key: str, name: str, chosen: Any, arguments: Mapping[str, Any], method: str) -> Any:
    """`chosen(*arguments)`, checked for the `method` that podsim calls, which is written as "decide(request)"."""
    if not _takes(chosen, len(arguments)):
        made = ", ".join(arguments)
        raise InputError(f"{key}: '{name}' cannot be made from {made}; give it __init__(self, {made})")
    plugin = chosen(*arguments.values())
    called, _, parameters = method.rstrip(")").partition("(")
    if not _takes(getattr(plugin, called, None), len(parameters.split(","))):
        raise InputError(f"{key}: '{name}' has no method {method}; give it {called}(self, {parameters})")
    return plugin


def _takes(function: Any, arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*range(arguments))
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature
        pass
    return True


class Location(NamedTuple):
    """The file that holds a plug-in, or why it cannot be found."""

    file: str | None
    problem: str | None  # why a run would not find the plug-in


def locate(name: str) -> Location:
    """Where `module:Name` is defined, judged from the source alone."""
    module, _, attribute = name.partition(":")
    spec = find_module(module)
    if spec is None:
        return Location(None, f"there is no module '{module}'; put it in the working directory or on PYTHONPATH")
    file = spec.origin if spec.has_location else None
    if file is None and spec.submodule_search_locations:
        return Location(None, f"'{module}' is a folder with no __init__.py; name a module in it")
    if file is None or not file.endswith(".py"):
        return Location(file, None)
    try:
        defined = set(_bound_names(ast.parse(Path(file).read_bytes())))
    except (OSError, SyntaxError, ValueError, RecursionError) as error:
        return Location(file, f"{file} cannot be read as Python ({error}); correct it")
    if attribute in defined or defined & {"*", "__getattr__"}:  # those two can supply any name
        return Location(file, None)
    return Location(file, f"{file} has no '{attribute}'; {suggest(attribute, defined)}")


def find_module(module: str) -> ModuleSpec | None:
    """What importing `module` would load. Unlike `find_spec`, it does not run the packages on the way."""
    top, *inner = module.split(".")
    if not all([top, *inner]):
        return None
    spec = PathFinder.find_spec(top, [*sys.path, os.getcwd()])
    if spec is None or not spec.has_location:
        with suppress(ValueError):  # a module without a spec, such as a script's __main__
            installed = importlib.util.find_spec(top)  # editable installs have finders of their own
            spec = installed if installed and (installed.has_location or not spec) else spec
    for part in inner:
        spec = spec and PathFinder.find_spec(part, list(spec.submodule_search_locations or ()))
    return spec


def _bound_names(scope: ast.AST) -> Iterator[str]:
    for node in ast.iter_child_nodes(scope):
        if isinstance(node, ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef):
            yield node.name
        elif isinstance(node, ast.alias):
            yield node.asname or node.name.partition(".")[0]
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        else:
            yield from _bound_names(node)
