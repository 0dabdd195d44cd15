"""Kernels run wherever their cache can or cannot go, and whatever the process has run before."""

import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from podsim.jit import record, tick_kernel
from tests.files.processes import drop_privileges, fill, in_own_process, mount


@pytest.mark.parametrize("temporary", ["own", "anyone's", "full"])
@in_own_process
def test_a_read_only_install_with_no_home_runs(tmp_path, temporary):
    import numba

    (install := tmp_path / "install").mkdir()
    (install / "doubling.py").write_text("from podsim.jit import kernel\n@kernel\ndef double(x):\n    return 2 * x\n")
    install.chmod(0o555)
    os.environ.update(HOME=str(install), XDG_CACHE_HOME=str(install))
    os.environ.pop("NUMBA_CACHE_DIR", None)
    numba.config.CACHE_DIR = ""
    cache = Path(tmp_path, "tmp", f"podsim-kernels-{os.getuid()}")
    tempfile.tempdir = str(cache.parent)
    if temporary == "full":
        fill(mount(cache.parent, 2**20))
    elif temporary == "anyone's":
        cache.mkdir(parents=True)
        cache.chmod(0o777)
    else:
        cache.parent.mkdir()
    drop_privileges()
    sys.path.append(str(install))
    assert import_module("doubling").double(21) == 42
    assert any(cache.rglob("*.nbc")) == (temporary == "own")


@pytest.mark.parametrize("rows", [1, 2])
@pytest.mark.parametrize("packed", [False, True])
def test_a_tick_kernel_refuses_a_column_even_of_one_row(rows, packed):
    """Compiled for a run of one vehicle, it would misread the column in the next run."""

    def count(column):
        return len(column)

    column = np.zeros(rows, record(first="i4", second="i4"))["second"]
    with pytest.raises(TypeError, match="count takes whole tables"):
        tick_kernel(count)((column,) if packed else column)
