"""The page of any folder of results, and its figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from podsim.report.compare.page import compare_sections, write_compare_page
from podsim.report.page import Section
from podsim.report.results import RunResults, load_results
from podsim.report.run.page import run_sections, write_run_page
from podsim.report.sweep.page import sweep_sections, write_sweep_page


@dataclass(frozen=True)
class FolderPage:
    """The sections of a folder's page, and the function that writes it."""

    sections: Callable[[], Sequence[Section]]
    write: Callable[[], Path]

    def publish(self, figures_in: Path | None, formats: Sequence[str]) -> tuple[Path, list[Path]]:
        """The page and the figure files written. Figures go first, so that a bad place for them changes nothing."""
        if figures_in is None:
            return self.write(), []
        from podsim.report.figures.paper import export_figures  # matplotlib takes longer to import than a page to write

        figures = export_figures(self.sections(), figures_in, formats)
        return self.write(), figures


def page_of(folder: Path) -> FolderPage:
    results = load_results(folder)
    if isinstance(results, RunResults):
        sections = run_sections(results)
        return FolderPage(lambda: sections, lambda: write_run_page(results, sections))
    if results.kind == "compare":
        return FolderPage(lambda: compare_sections(results.folder), lambda: write_compare_page(results.folder))
    return FolderPage(lambda: sweep_sections(results.folder), lambda: write_sweep_page(results.folder))
