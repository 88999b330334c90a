"""What a call has freed goes back to the system."""

import subprocess
import sys

import pytest

from support import eventually, files, kmac, memory, process

PROGRAM = """
import sys, kmac
print(flush=True); input()
found = kmac.influence(*sys.argv[1:])
print(flush=True); input()
del found
print(flush=True); input()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_memory_comes_back_once_a_result_is_dropped(tmp_path):
    kmac("generate", tmp_path, "--products", 1, "--customers", 60_000, "--candidates", 8000, "--dimensions", 8)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with process(sys.executable, "-c", PROGRAM, *files(tmp_path)[1::2], **pipes) as python:
        python.stdout.readline()
        first = memory(python.pid)
        for _ in range(2):
            print(file=python.stdin, flush=True)
            python.stdout.readline()
        assert memory(python.pid, "VmHWM") > first + 60e6
        eventually("it comes back", lambda: memory(python.pid) < first + 30e6, seconds=30)
