"""One offline HTML page made of sections. Every string given to it is plain text, in figures too."""

import html
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real
from typing import Any, Literal

import jinja2
from markupsafe import Markup

from podsim.report.figures import theme


@dataclass(frozen=True)
class Notice:
    """A line of text that stands out, such as a warning."""

    text: str
    level: Literal["good", "info", "warning", "danger"] = "info"


@dataclass(frozen=True)
class Facts:
    """Headline figures, as tiles: label -> value."""

    values: Mapping[str, object]


@dataclass(frozen=True)
class Table:
    """A table of a page."""

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""


@dataclass(frozen=True)
class Figure:
    """A plotly figure or its dict. A newline in a label breaks the line. `name` names the exported file."""

    plot: Any
    caption: str = ""
    name: str = ""

    def spec(self) -> dict[str, Any]:
        """The figure as bare JSON values, without plotly's own template."""
        from plotly.io.json import to_json_plotly

        spec = json.loads(to_json_plotly(self.plot if isinstance(self.plot, dict) else self.plot.to_dict()))
        spec.setdefault("layout", {}).pop("template", None)
        return spec


@dataclass(frozen=True)
class Listing:
    """Preformatted text, folded away under its title."""

    title: str
    text: str


@dataclass(frozen=True)
class Widget:
    """A template from the assets folder, with the data for its script. `still` stands in for it on paper."""

    template: str
    data: Mapping[str, Any]
    still: Figure | None = None


@dataclass(frozen=True)
class Findings:
    """Sentences under short headings. The first of each is the one to read."""

    entries: Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Gallery:
    """Small figures under their titles, as many across as fit. `stills` stand in for them on paper."""

    figures: Sequence[tuple[str, Figure]]
    stills: Sequence[Figure]
    legend: Sequence[tuple[str, str, str]] = ()  # the name, colour and symbol of each series
    caption: str = ""


@dataclass(frozen=True)
class Fold:
    """Blocks that are one click away, and whose figures are drawn only then."""

    title: str
    blocks: Sequence["Block"]


Block = str | Notice | Facts | Findings | Table | Figure | Gallery | Listing | Widget | Fold


@dataclass(frozen=True)
class Section:
    """A heading, and the text, tables and figures under it."""

    title: str
    blocks: Sequence[Block]


def unfolded(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from unfolded(block.blocks) if isinstance(block, Fold) else [block]


def render_page(title: str, sections: Sequence[Section], subtitle: str = "") -> str:
    from plotly.offline import get_plotlyjs

    has_figures = any(isinstance(block, Figure | Gallery) for each in sections for block in unfolded(each.blocks))
    return (
        _environment()
        .get_template("page.html")
        .render(
            title=title,
            subtitle=subtitle,
            sections=sections,
            theme=theme,
            plotly=Markup(get_plotlyjs()) if has_figures else "",
        )
    )


def cell_text(value: object) -> str:
    """A value as a reader wants it: four significant digits, and a dash where it is missing."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        number = float(value)
        if math.isnan(number):
            return "–"
        return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"
    return str(value)


def slug(text: str) -> str:
    """`text` made fit for a file name."""
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:80] or "figure"


_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=(s|min|h|m|km|kWh)\b)")
_HOVER_TAGS = re.compile(r"&lt;(br|/?extra)&gt;")


def _as_plain_text(value: Any, key: str = "") -> Any:
    """Plotly reads tags in every label, so every string is escaped, bar the tags that structure a hover box."""
    if isinstance(value, dict):
        return {name: _as_plain_text(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_as_plain_text(item, key) for item in value]
    if not isinstance(value, str) or key.endswith("format"):
        return value
    text = html.escape(value, quote=False).replace("\n", "<br>")
    return _HOVER_TAGS.sub(r"<\1>", text) if key == "hovertemplate" else text


def _numeric_columns(table: Table) -> list[bool]:
    return [any(isinstance(row[i], Real) for row in table.rows) for i in range(len(table.columns))]


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("podsim.report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(
        cell=cell_text,
        slug=slug,
        unbroken=lambda text: _BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", text),
        kind=lambda block: type(block).__name__,
        numeric_columns=_numeric_columns,
        plain_text=_as_plain_text,
    )
    return environment
