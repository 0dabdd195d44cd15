"""Adds the pages that lie outside docs/, and those that are made from the code, to the site."""

import inspect
import json
import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import podsim

ROOT = Path(__file__).resolve().parents[2]
_PAGES = {"index.md": "README.md", "contributing.md": "CONTRIBUTING.md"}
_FILES = ["LICENSE", "CITATION.cff", "examples/incident.ipynb"]
_FOR_PROGRAMMERS = "".join(
    (ROOT / f"docs/{page}.md").read_text(encoding="utf-8") for page in ("python", "extending", "own-protocol")
)


def on_config(config: MkDocsConfig) -> None:
    """The menu is the README's table of pages."""
    table = (ROOT / "README.md").read_text(encoding="utf-8").partition("## Documentation")[2]
    sections: dict[str, list[dict[str, str]]] = {}
    for section, title, page in re.findall(r"(?m)^\| (?:\*\*(.+?)\*\*|\[(.+?)\]\((?:docs/)?(.+?)\))", table):
        if section:
            pages = sections[section] = []
        else:
            pages.append({title: page.lower()})
    sections["Reference"].append({"Python reference": "reference.md"})
    config.nav = [{"Home": "index.md"}, *({section: pages} for section, pages in sections.items())]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for page, source in _PAGES.items():
        text = re.sub(r'(\]\(|src=")docs/', r"\1", (ROOT / source).read_text(encoding="utf-8"))
        files.append(File.generated(config, page, content=text.replace("(CONTRIBUTING.md)", "(contributing.md)")))
    for name in _FILES:
        files.append(File.generated(config, name, abs_src_path=str(ROOT / name)))
    files.append(File.generated(config, "reference.md", content=_reference()))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    return markdown.replace("](../CONTRIBUTING.md", "](contributing.md").replace("](../", "](")


def _reference() -> str:
    homes = {name: home for name, home in podsim._HOMES.items() if name in podsim.__all__}  # the most used come first
    entries = [f"::: {home.replace(':', '.')}\n    options: {_options(name)}" for name, home in homes.items()]
    return "\n\n".join(["# Python reference", "Every name that `import podsim` offers.", *entries])


def _options(name: str) -> str:
    members = [member for member, value in inspect.getmembers(getattr(podsim, name)) if _is_public(member, value)]
    shown = {"members": members or False, "inherited_members": bool(members)}
    return json.dumps({"heading": f"podsim.{name}", "toc_label": name, **shown})


def _is_public(name: str, member: Any) -> bool:
    """One that has an example of its own, or that the pages for programmers name."""
    defined = getattr(member, "fget", member)
    if name.startswith("_") or not str(getattr(defined, "__module__", "")).startswith("podsim.") or not defined.__doc__:
        return False
    return "Examples" in defined.__doc__ or bool(re.search(rf"`{name}[`(]", _FOR_PROGRAMMERS))
