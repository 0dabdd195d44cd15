"""Importing this loads what the commands need, so that each forked test starts at once."""

import tempfile
from pathlib import Path

import podsim
from podsim.cli.app import build_app
from podsim.report.folder_page import page_of
from tests.files.samples import LINE

build_app()
with tempfile.TemporaryDirectory() as folder:
    podsim.run(LINE, folder)
    page_of(Path(folder))
