"""Tests that mount disks, give up privileges or kill podsim. Each is forked from a process that has podsim loaded."""

import ctypes
import multiprocessing
import os
import sys
import traceback
from contextlib import suppress
from functools import wraps
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest

LIBC = ctypes.CDLL(None, use_errno=True)
NEW_MOUNTS, NEW_USERS, BIND, PRIVATE_THROUGHOUT = 0x20000, 0x10000000, 4096, 0x44000


def in_own_process(test):
    """The test runs in `tmp_path`, which it must take as an argument."""

    @wraps(test)
    def forked(**arguments):
        if sys.platform != "linux":
            pytest.skip("needs Linux")
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.files.warm"])
        ours, theirs = context.Pipe()
        child = context.Process(target=_run, args=(test.__module__, test.__name__, arguments, theirs))
        child.start()
        theirs.close()
        outcome, text = ours.recv()
        child.join()
        if outcome:
            getattr(pytest, outcome)(text)

    return forked


def _run(module, name, arguments, parent):
    try:
        os.chdir(arguments["tmp_path"])
        getattr(import_module(module), name).__wrapped__(**arguments)
        parent.send((None, ""))
    except pytest.skip.Exception as skipped:
        parent.send(("skip", skipped.msg))
    except BaseException:
        parent.send(("fail", traceback.format_exc()))


def command(line, *, stdout=None, first=lambda: None):
    """Runs podsim in a new process, which calls `first` before it. Gives `status`, `out` and `err`."""
    from podsim.cli.app import main

    streams = [os.open(stdout, os.O_RDWR | os.O_CREAT | os.O_TRUNC) if stdout else os.memfd_create("out")]
    streams.append(os.memfd_create("err"))
    if (child := os.fork()) == 0:
        status = 0
        try:
            os.dup2(streams[0], 1)
            os.dup2(streams[1], 2)
            first()
            sys.argv = ["podsim", *line.split()]
            main()
        except SystemExit as ending:
            status = ending.code or 0
        except BaseException:
            traceback.print_exc()
            status = 70
        os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    out, err = (os.pread(stream, 10_000_000, 0).decode() for stream in streams)
    for stream in streams:
        os.close(stream)
    assert "Traceback" not in err, err
    return SimpleNamespace(status=status, out=out, err=err)


def mount(target, size=None, *, source=None):
    """A disk of `size` bytes, or else the file `source`, at `target`. Only this process and its children see it."""
    user, group = os.getuid(), os.getgid()
    if LIBC.unshare(NEW_MOUNTS):
        if LIBC.unshare(NEW_USERS | NEW_MOUNTS):
            pytest.skip("mount namespaces are not allowed here")
        try:
            for name, text in (("setgroups", "deny"), ("uid_map", f"0 {user} 1"), ("gid_map", f"0 {group} 1")):
                Path("/proc/self", name).write_text(text)
        except OSError:
            pytest.skip("user namespaces are not allowed here")
    if LIBC.mount(None, b"/", None, PRIVATE_THROUGHOUT, None):
        pytest.skip("mounts cannot be kept private here")
    if source:
        failed = LIBC.mount(os.fsencode(source), os.fsencode(target), None, BIND, None)
    else:
        Path(target).mkdir(exist_ok=True)
        failed = LIBC.mount(b"tmpfs", os.fsencode(target), b"tmpfs", 0, f"size={size},mode=755".encode())
    if failed:
        pytest.skip("mounting is not allowed here")
    return Path(target)


def fill(disk, leave=0):
    """Uses up all of a small disk but `leave` bytes."""
    with suppress(OSError), open(disk / ".ballast", "ab", buffering=0) as file:
        while True:
            file.write(bytes(65536))
    os.truncate(disk / ".ballast", (disk / ".ballast").stat().st_size - leave)


def drop_privileges():
    """Without its capabilities, root is bound by a file's mode like any user."""
    header, none = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    assert LIBC.capset(header, none) == 0


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def hidden(folder):
    """What podsim has left behind, other than its inventory."""
    return [path.name for path in Path(folder).rglob(".podsim*") if path.suffix != ".json"]
