"""A page's figures as files for a paper. Matplotlib redraws them, so no browser is needed."""

import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Sheet

from podsim.files.figures import staged_figures
from podsim.report.figures import theme
from podsim.report.figures.paper_marks import Panel, Spec, values_of
from podsim.report.figures.paper_names import place_names
from podsim.report.page import Figure, Gallery, Section, Widget, slug, unfolded
from podsim.report.results import lookup

WIDTH = 7.0  # inches: the text width of a two-column journal
PIXELS_AN_INCH = 125
STYLE: dict[Any, Any] = {
    "font.size": 8,
    "text.parse_math": False,  # a dollar sign in a name is text
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "podsim",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": theme.GRID,
    "grid.linewidth": 0.5,
}
# Without a date, the same run gives the same file.
METADATA: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def export_figures(sections: Sequence[Section], folder: Path, formats: Sequence[str]) -> list[Path]:
    """Writes each figure in each format, and their captions as captions.txt."""
    written, captions = [], []
    with staged_figures(folder) as stage, matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for name, figure in _named_figures(sections):
            sheet = _sheet(figure.spec())
            captions.append(f"{name}: {figure.caption}\n")
            for suffix in dict.fromkeys(formats):
                written.append(folder / f"{name}.{suffix}")
                sheet.savefig(stage / written[-1].name, dpi=300, metadata=METADATA[suffix])
        (stage / "captions.txt").write_text("".join(captions), encoding="utf-8", newline="\n")
    return written


def _named_figures(sections: Sequence[Section]) -> Iterator[tuple[str, Figure]]:
    used: set[str] = set()
    for section in sections:
        for figure in _on_paper(section):
            stem = name = slug(figure.name or section.title)
            while name in used:
                name = f"{stem}-{len(used)}" if name == stem else f"{name}-again"
            used.add(name)
            yield name, figure


def _on_paper(section: Section) -> Iterator[Figure]:
    for block in unfolded(section.blocks):
        if isinstance(block, Gallery):
            yield from block.stills
        elif isinstance(figure := block.still if isinstance(block, Widget) else block, Figure):
            yield figure


def _sheet(spec: Spec) -> Sheet:
    layout, traces = spec["layout"], spec.get("data", [])
    sheet = Sheet(figsize=(WIDTH, layout.get("height", 400) / PIXELS_AN_INCH), layout="constrained")
    pairs = list(dict.fromkeys(map(_axis_pair, traces))) or [("x", "y")]
    settings = {pair: [layout.get(f"{name[0]}axis{name[1:]}", {}) for name in pair] for pair in pairs}
    corners = {pair: (x.get("domain", [0, 1])[0], -y.get("domain", [0, 1])[1]) for pair, (x, y) in settings.items()}
    columns, rows = (sorted(set(values)) for values in zip(*corners.values(), strict=True))
    grid = sheet.add_gridspec(len(rows), len(columns))
    legend: dict[str, Any] = {}
    for pair, (x, y) in settings.items():
        axes = sheet.add_subplot(grid[rows.index(corners[pair][1]), columns.index(corners[pair][0])])
        panel = Panel(axes, layout, [trace for trace in traces if _axis_pair(trace) == pair])
        for shape in layout.get("shapes", []):
            if pair[0] == shape.get("xref", "x").split()[0] or pair[1] == shape.get("yref", "y").split()[0]:
                panel.draw_shape(shape)
        _set_axis(axes, "x", x, panel.categories["x"])
        _set_axis(axes, "y", y, panel.categories["y"])
        legend |= panel.legend
    if legend and layout.get("showlegend", len(traces) > 1):
        _add_legend(sheet, legend)
    for trace in traces:
        if names := lookup(trace, "meta.names"):
            sheet.axes[0].margins(0.12)
            place_names(sheet.axes[0], names, values_of(trace["x"]), values_of(trace["y"]))
    return sheet


def _add_legend(sheet: Sheet, entries: dict[str, Any]) -> None:
    """In as few rows as fit."""
    for rows in range(1, len(entries) + 1):
        across = math.ceil(len(entries) / rows)
        legend = sheet.legend(
            list(entries.values()), list(entries), loc="outside upper left", ncols=across, frameon=False
        )
        if across == 1 or legend.get_window_extent().width <= sheet.bbox.width:
            return
        legend.remove()


def _axis_pair(trace: Spec) -> tuple[str, str]:
    return trace.get("xaxis", "x"), trace.get("yaxis", "y")


def _set_axis(axes: Axes, name: str, settings: Spec, categories: list[Any]) -> None:
    axis, logarithmic = getattr(axes, f"{name}axis"), settings.get("type") == "log"
    limit = getattr(axes, f"set_{name}lim")
    axis.set_label_text(lookup(settings, "title.text", ""))
    axis.grid(settings.get("showgrid", True))
    if logarithmic:
        axes.set(**{f"{name}scale": "log"})
        axis.set_major_formatter(lambda value, _: f"{value:g}")
        axis.set_minor_formatter(lambda value, _: "")
    if categories:
        labels = list(map(str, categories))
        room = 100 / axes.get_subplotspec().get_gridspec().ncols  # type: ignore[union-attr]
        if name == "x" and sum(map(len, labels)) > room:
            labels = [textwrap.fill(label, int(room / len(labels)) or 1, break_long_words=False) for label in labels]
        crowded = name == "x" and sum(max(map(len, label.split("\n"))) for label in labels) > room
        axis.set_ticks(range(len(labels)), list(map(str, categories)) if crowded else labels, rotation=90 * crowded)
        axis.grid(False)
        limit(-0.5, len(labels) - 0.5)
    elif ticks := settings.get("tickvals"):
        axis.set_ticks(ticks, settings.get("ticktext") or [f"{tick:g}" for tick in ticks])
    if span := settings.get("range"):
        limit([10**end for end in span] if logarithmic else span)
    elif settings.get("rangemode") == "tozero" and not logarithmic:
        least, greatest = axis.get_data_interval()
        limit(0 if least >= 0 else None, 1.05 * greatest if greatest > 0 else None)
    if settings.get("autorange") == "reversed":
        axis.set_inverted(True)
    if settings.get("scaleanchor"):
        axes.set_aspect("equal", adjustable="datalim")
