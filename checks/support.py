"""The binary, as processes on loopback."""

import contextlib
import json
import os
import re
import resource
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
# The debug build, whose engine is optimized, unless the checks are to run in full.
IS_FULL = bool(os.environ.get("KMAC_CHECK_FULL"))
ON_REQUEST = pytest.mark.skipif(not IS_FULL, reason="set KMAC_CHECK_FULL=1; it is slow")
KMAC = ROOT / "target" / ("release" if IS_FULL else "debug") / "kmac"


def files(directory):
    return [arg for name in ("products", "customers", "candidates") for arg in (f"--{name}", directory / f"{name}.csv")]


LAPTOPS = [*files(ROOT / "examples/laptops"), "--minimize", "price"]


def run(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}: {done.stdout[-2000:]}{done.stderr[-4000:]}"
    return done.stdout


def kmac(*args, **options):
    return run(KMAC, *args, **options)


def kmac_json(*args, **options):
    return json.loads(kmac(*args, "--format", "json", **options))


def eventually(what, probe, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < deadline, f"never happened: {what}"
        time.sleep(0.05)
    return found


@contextlib.contextmanager
def process(*command, **options):
    with subprocess.Popen([str(word) for word in command], text=True, **options) as child:
        try:
            yield child
        finally:
            child.kill()


@contextlib.contextmanager
def coordinator(directory, *flags, listen="127.0.0.1:0", state=None, binary=KMAC, **options):
    """Yields its address."""
    log = directory / "coordinator.log"
    flags = ["--listen", listen, "--state-dir", state or directory / "state", "--log-format", "json", *flags]
    with log.open("w") as errors, process(binary, "coordinator", *flags, stderr=errors, **options):
        yield eventually("the coordinator listens", lambda: re.search(r'"address":"(.+?)"', log.read_text()))[1]


def worker(address, *flags, binary=KMAC):
    return process(binary, "worker", "--coordinator", address, "--threads", 1, "--log", "error", *flags)


@contextlib.contextmanager
def cluster(directory, workers=2, binary=KMAC, **options):
    """Yields the address of a coordinator that its workers have joined."""
    with contextlib.ExitStack() as stack:
        address = stack.enter_context(coordinator(directory, binary=binary, **options))
        for _ in range(workers):
            stack.enter_context(worker(address, binary=binary))
        eventually(
            "the workers join", lambda: len(kmac_json("workers", "--coordinator", address)["workers"]) == workers
        )
        yield address


def text_field(number, text):
    """A protobuf field of bytes, with a number below 16."""
    length, prefix = len(text), bytearray([number << 3 | 2])
    while length > 0x7F:
        prefix.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes(prefix) + bytes([length]) + text


def memory_cap(size):
    """As `ulimit -v`, for a process's `preexec_fn`."""
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (size, size))


def memory(pid, field="VmRSS"):
    """A process's resident bytes, or with "VmHWM" their peak."""
    found = re.search(rf"{field}:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) << 10 if found else 0
