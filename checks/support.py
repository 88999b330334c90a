"""The binary, as processes on loopback."""

import contextlib
import json
import os
import resource
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
# The tests' own build, whose engine is optimized, unless the checks are to run in full.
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
def cluster(directory, workers=2, state=None, **options):
    """Yields the address of a coordinator that its workers have joined."""
    log = directory / "coordinator.log"
    flags = ["--listen", "127.0.0.1:0", "--state-dir", state or directory / "state", "--log-format", "json"]
    with contextlib.ExitStack() as stack:
        stack.enter_context(process(KMAC, "coordinator", *flags, stderr=stack.enter_context(log.open("w")), **options))
        eventually("the coordinator listens", lambda: log.read_text().endswith("\n"))
        address = json.loads(log.read_text().splitlines()[0])["address"]
        for _ in range(workers):
            stack.enter_context(process(KMAC, "worker", "--coordinator", address, "--threads", 1, "--log", "error"))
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
