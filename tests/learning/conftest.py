import subprocess
import sys

import pytest

_WITHOUT_EXTRA = """
import sys
sys.modules.update(dict.fromkeys(["jax", "jaxlib", "optax", "gymnasium", "pettingzoo"]))
from podsim.cli.app import main
main()
"""


@pytest.fixture
def bare_cli(tmp_path):
    """The command as it is where the extra `learn` is not installed."""

    def run(*words):
        command = [sys.executable, "-c", _WITHOUT_EXTRA, *map(str, words)]
        return subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=False)

    return run
