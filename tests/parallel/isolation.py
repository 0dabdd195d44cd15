"""Network namespaces of the tests' own, and a trace of the addresses that a command touches in them."""

import ipaddress
import re
import shutil
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil
import pytest


def require(*tools):
    for tool in ("ip", "unshare", "nsenter", *tools):
        if shutil.which(tool) is None:
            pytest.skip(f"{tool} is not installed")
    if subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True, check=False).returncode:
        pytest.skip("this user may not make network and mount namespaces")


class Namespace:
    """Joined to nothing. It lasts as long as a process is in it."""

    def __init__(self, holder):
        self.pid = holder.pid
        self.prefix = ["nsenter", f"--net=/proc/{holder.pid}/ns/net"]

    def ip(self, *commands):
        for command in commands:
            subprocess.run([*self.prefix, "ip", *command.split()], check=True)


@contextmanager
def namespace():
    command = ["unshare", "--net", "sh", "-c", "echo; exec cat"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        made = Namespace(holder)
        made.ip("link set lo up")
        yield made


def traced(log):
    calls = "trace=connect,bind,sendto,sendmsg,sendmmsg"
    return ["strace", "--follow-forks", "--seccomp-bpf", "-qq", "-s0", "-e", calls, "-e", "signal=none", "-o", str(log)]


def addresses_in(log):
    found = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', log.read_text())
    return {getattr(address, "ipv4_mapped", None) or address for address in map(ipaddress.ip_address, found)}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (met := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return met


def running(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


@contextmanager
def started(command, **options):
    """A process that does not outlive the block, nor do its descendants."""
    with subprocess.Popen(list(map(str, command)), text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                root = psutil.Process(process.pid)
                for member in [root, *root.children(recursive=True)]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()
