"""The manual's commands, typed into a shell as they stand."""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from support import KMAC, ROOT, eventually

PAGES = [
    "README.md",
    *(f"docs/{name}.md" for name in ("tutorial", "idea", "wishes", "launch", "studies", "commands", "teams")),
]
BLOCK_END = "--- end of block ---"
DEFAULT_ADDRESS = ("127.0.0.1", 7411)
PATIENCE_SECONDS = 600


@pytest.fixture
def directory():
    """A folder with the examples. It is inside the checkout, so that `cargo run` finds the project from there."""
    with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
        shutil.copytree(ROOT / "examples", Path(folder, "examples"))
        yield Path(folder)


@pytest.mark.parametrize("page", PAGES)
def test_each_command_succeeds_and_prints_the_text_below_it(page, directory):
    blocks = re.findall(r"```(sh|text)\n(.*?)\n```", (ROOT / page).read_text(), re.DOTALL)
    commands = [text for kind, text in blocks if kind == "sh"]
    assert commands
    outputs = iter(type_into_shell(commands, directory))
    printed = ""
    for kind, text in blocks:
        if kind == "sh":
            printed = next(outputs)
        else:
            assert text in printed


def type_into_shell(blocks, directory):
    """Returns what each block prints. Ends the processes that the blocks leave in the background."""
    script = "".join(f"{text}\necho {BLOCK_END}\n" for text in blocks)
    if "kmac coordinator" in script:
        # Otherwise the page's commands would talk to somebody else's coordinator.
        eventually("the default port is free", is_default_port_free, seconds=5)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("KMAC_")}
    environment["PATH"] = f"{KMAC.parent}{os.pathsep}{os.environ['PATH']}"
    # Background processes would hold a pipe open, so the output goes to files.
    output, errors = directory / "stdout", directory / "stderr"
    with output.open("w") as out, errors.open("w") as err:
        shell = subprocess.Popen(
            ["bash", "-ec", script], cwd=directory, env=environment, stdout=out, stderr=err, process_group=0
        )
    try:
        assert shell.wait(PATIENCE_SECONDS) == 0, errors.read_text()
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    return output.read_text().split(BLOCK_END)


def is_default_port_free():
    try:
        socket.create_server(DEFAULT_ADDRESS).close()
    except OSError:
        return False
    return True


def test_links_lead_to_files_and_headings():
    broken = []
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
