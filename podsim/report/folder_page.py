"""The page of any folder of results, and its figures."""

from collections.abc import Sequence
from pathlib import Path

from podsim.report.compare_page import compare_sections, write_compare_page
from podsim.report.page import Section
from podsim.report.results import RunResults, load_results
from podsim.report.run_page import run_sections, write_run_page
from podsim.report.sweep_page import sweep_sections, write_sweep_page


def report_on(folder: Path, figures_in: Path | None, formats: Sequence[str]) -> tuple[Path, list[Path]]:
    """The page and the figure files written. Figures go first, so that a bad place for them changes nothing."""
    results = load_results(folder)
    if isinstance(results, RunResults):
        sections = run_sections(results)
        figures = _export(sections, figures_in, formats) if figures_in else []
        return write_run_page(results, sections), figures
    is_comparison = results.kind == "compare"
    sections_of = compare_sections if is_comparison else sweep_sections
    figures = _export(sections_of(results.folder), figures_in, formats) if figures_in else []
    return (write_compare_page if is_comparison else write_sweep_page)(results.folder), figures


def _export(sections: Sequence[Section], folder: Path, formats: Sequence[str]) -> list[Path]:
    from podsim.report.paper import export_figures  # matplotlib takes as long to import as a page takes to write

    return export_figures(sections, folder, formats)
