"""What the pages name exists: commands, flags, files, headings and functions."""

import ast
import json
import re
from pkgutil import resolve_name
from urllib.parse import urlsplit

import pytest
import typer
import yaml

import podsim
from podsim.cli.app import build_app
from tests.docs.pages import DOCS, PAGES, README, ROOT, Page

APP = typer.main.get_command(build_app())
MAKE_TARGETS = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
OUR_FOLDERS = ("benchmarks/", "deploy/", "examples/", "scenarios/", "tests/")
PARSERS = {"yaml": yaml.safe_load, "json": json.loads, "python": ast.parse}

each_page = pytest.mark.parametrize("page", PAGES, ids=str)


def unknown_to_podsim(words):
    command, words = APP, list(words)
    while hasattr(command, "commands") and words and not words[0].startswith("-"):
        name = words.pop(0)
        if name not in command.commands:
            return [name]
        command = command.commands[name]
    shown = [option for option in command.params if not getattr(option, "hidden", False)]
    known = {"--help", *(flag for option in shown for flag in [*option.opts, *option.secondary_opts])}
    return [word for word in words if word.startswith("--") and word.partition("=")[0] not in known]


def unknown_in(words):
    missing = [word for word in words if word.startswith(OUR_FOLDERS) and not any(ROOT.glob(word))]
    if words[0] == "make":
        return [word for word in words[1:] if "=" not in word and word not in MAKE_TARGETS]
    if words[:2] == ["python", "-m"] and words[2].startswith(("podsim.", "benchmarks.")):
        return missing + ([] if (ROOT / f"{words[2].replace('.', '/')}.py").is_file() else [words[2]])
    for start, word in enumerate(words):
        # The command may follow variables, a container's options or a batch script; an image may be called podsim too.
        if word.endswith(".sbatch") or (word.split("/")[-1] == "podsim" and words[start - 1] != "-t"):
            return missing + unknown_to_podsim(words[start + 1 :])
    return missing


def exists(dotted_name):
    try:
        resolve_name(dotted_name)
    except (ImportError, AttributeError):
        return False
    return True


@each_page
def test_commands_and_flags_exist(page):
    assert {" ".join(words): unknown for words in page.commands if (unknown := unknown_in(words))} == {}


@pytest.mark.parametrize(
    ("line", "unknown"),
    [
        ("podsim walk", "walk"),
        ("podsim capacity wrong", "wrong"),
        ("KEY=1 podsim run a.yaml --seeds 2", "--seeds"),
        ("podsim run scenarios/absent.yaml", "scenarios/absent.yaml"),
        ("make coffee", "coffee"),
        ("python -m podsim.absent", "podsim.absent"),
    ],
)
def test_a_wrong_command_is_noticed(line, unknown):
    assert unknown_in(line.split()) == [unknown]


@each_page
def test_files_named_in_the_text_exist(page):
    files = [code for code in page.inline_code if re.fullmatch(r"\S+\.\w+", code)]
    named = [name for name in files if name.startswith((*OUR_FOLDERS, "podsim/"))]
    assert [name for name in named if not any(ROOT.glob(name))] == []


@each_page
def test_links_and_images_resolve(page):
    broken = []
    for link in map(urlsplit, page.links):
        target = page.path.parent / link.path if link.path else page.path
        if not link.scheme and not (target.exists() and (not link.fragment or link.fragment in Page(target).anchors)):
            broken.append(link.geturl())
    assert broken == []


def test_the_readme_lists_every_page():
    assert {f"docs/{page}" for page in DOCS} - set(README.links) == set()


@pytest.mark.parametrize(
    "block",
    [
        pytest.param(block, id=f"{page}:{block.line}")
        for page in PAGES
        for block in page.blocks
        if block.language in PARSERS
    ],
)
def test_the_block_parses(block):
    assert PARSERS[block.language](block.text)


@each_page
def test_python_names_exist(page):
    code = [*page.inline_code, *(block.text for block in page.blocks if block.language == "python")]
    names = {name for text in code for name in re.findall(r"(?<![\w/.])podsim(?:\.\w+)+", text)}
    if any(name.endswith("Env") for name in names):
        pytest.importorskip("pettingzoo", reason="the environments need the extra `learn`")
    assert [name for name in names if not name.endswith(".json") and not exists(name)] == []


def test_the_functions_in_the_architecture_exist():
    """A bare name after a dotted one, as in `world.physics.full_power`, `resistance`, lies beside it."""
    packages = "|".join(path.parent.name for path in (ROOT / "podsim").glob("*/__init__.py"))
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    names = [
        f"{podsim.__name__}.{home}.{name}"
        for home, members in re.findall(rf"`((?:{packages})(?:\.\w+)*)\.(\w+`(?:, `\w+`)*)", text)
        for name in re.findall(r"\w+", members)
    ]
    assert len(names) >= 10
    assert [name for name in names if not exists(name)] == []
