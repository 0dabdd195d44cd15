"""What a resolved scenario still needs from the user's disk: a policy file and the code of its plug-ins."""

import ast
import hashlib
import importlib
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from podsim.errors import InputError
from podsim.plugins import find_module
from podsim.scenario.plugs import named_plugins
from podsim.scenario.schema import Scenario

_POLICY = ".policy"  # no module can have this name


@dataclass(frozen=True)
class Needs:
    """The modules and the policy file that a scenario names."""

    modules: tuple[str, ...]
    policy: str | None

    @classmethod
    def of(cls, scenario: Scenario) -> "Needs":
        return cls(tuple(sorted({plugin.module for plugin in named_plugins(scenario)})), scenario.signalling.policy)


@dataclass(frozen=True)
class UserFiles:
    """The user's plug-ins and policy, packed for a worker.

    `files` travel with a run. `digest` covers them and the installed plug-ins, which the nodes must have.
    """

    files: Mapping[str, bytes]
    digest: str

    @classmethod
    def pack(cls, needs: Needs) -> "UserFiles":
        importlib.invalidate_caches()
        files: dict[str, bytes] = {}
        installed: dict[str, bytes] = {}
        for module in needs.modules:
            top = module.partition(".")[0]
            if top != "podsim":
                for place in _locate(top):
                    _gather(place, installed if _is_installed(place) else files)
        if needs.policy is not None:
            files[f"{_POLICY}/policy{Path(needs.policy).suffix}"] = _read(Path(needs.policy))
        return cls(files, digest_of(files | installed))

    @contextmanager
    def unpacked(self) -> Iterator[Path | None]:
        """Makes the plug-ins importable, and yields the policy file.

        They are imported anew for each run, so that no run sees what another left in a module's variables.
        """
        if not self.files:
            yield None
            return
        tops = {name.split("/")[0].removesuffix(".py") for name in self.files}
        with tempfile.TemporaryDirectory(prefix="podsim-inputs-") as folder:
            for name, content in self.files.items():
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, name).write_bytes(content)
            displaced = _forget_modules(tops)
            sys.path.insert(0, folder)
            try:
                yield next(Path(folder, _POLICY).glob("*"), None)
            finally:
                sys.path.remove(folder)
                sys.path_importer_cache.pop(folder, None)
                _forget_modules(tops)
                sys.modules.update(displaced)


def digest_of(files: Mapping[str, bytes]) -> str:
    digest = hashlib.sha256()
    for name in sorted(files):
        digest.update(name.encode() + b"\0" + hashlib.sha256(files[name]).digest())
    return digest.hexdigest()


def files_under(folder: Path) -> dict[str, bytes]:
    """By their path from `folder`, without hidden files and caches."""
    named = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    return {
        name.as_posix(): _read(path)
        for name, path in named.items()
        if not any(part.startswith(".") or part == "__pycache__" for part in name.parts)
    }


def _forget_modules(tops: set[str]) -> dict:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in tops}


def _locate(module: str) -> list[Path]:
    """The file or the folders of a top-level module, found without running it."""
    if module == "__main__":
        raise InputError("a class in __main__ cannot be sent to the workers; move it to a module and name that")
    spec = find_module(module)
    if spec is None or not (spec.submodule_search_locations or spec.has_location):
        raise InputError(f"the plug-in module '{module}' is not found; put it in the working folder or on PYTHONPATH")
    return [Path(place) for place in spec.submodule_search_locations or [str(spec.origin)]]


def _is_installed(place: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(place.parts)


def _gather(place: Path, files: dict[str, bytes]) -> None:
    """Adds a module, package or data file, and whatever it uses from the folder that it lies in."""
    if place.is_dir():
        found = {f"{place.name}/{name}": content for name, content in files_under(place).items()}
    else:
        found = {place.name: _read(place)}
    new = {name: content for name, content in found.items() if name not in files}
    files.update(new)
    for name, content in new.items():
        if name.endswith(".py") and not _is_installed(place):
            tree = _parsed(content)
            for neighbour in _imported_neighbours(tree, place.parent):
                _gather(neighbour, files)
            if b"__file__" in content and not place.is_dir():
                files.update(_named_data(tree, place.parent))


def _parsed(source: bytes) -> ast.AST:
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError):
        return ast.Module([], [])  # importing it will say what is wrong


def _imported_neighbours(tree: ast.AST, folder: Path) -> Iterator[Path]:
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0 and node.module:
            names.add(node.module)
    for top in {name.partition(".")[0] for name in names} - {"podsim"}:
        if (folder / f"{top}.py").is_file():
            yield folder / f"{top}.py"
        elif any((folder / top).glob("*.py")):
            yield folder / top


def _named_data(tree: ast.AST, folder: Path) -> dict[str, bytes]:
    """Files beside a module, or below it, whose names it spells out."""
    texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    inside = [Path(text) for text in texts if not Path(text).is_absolute() and ".." not in Path(text).parts]
    return {name.as_posix(): _read(folder / name) for name in inside if os.path.isfile(folder / name)}


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
