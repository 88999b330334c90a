"""The teaching pages, typed into a shell as they stand."""

import os
import re
import shutil

import pytest

from support import KMAC, ROOT, run

BLOCK_END = "--- end of block ---"


@pytest.mark.parametrize("page", ["docs/tutorial.md", "docs/idea.md"])
def test_each_command_prints_the_text_below_it(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    blocks = re.findall(r"```(sh|text)\n(.*?)\n```", (ROOT / page).read_text(), re.DOTALL)
    script = "".join(f"{text}\necho {BLOCK_END}\n" for kind, text in blocks if kind == "sh")
    environment = {**os.environ, "PATH": f"{KMAC.parent}{os.pathsep}{os.environ['PATH']}"}
    outputs = iter(run("bash", "-ec", script, cwd=tmp_path, env=environment).split(BLOCK_END))
    assert any(kind == "text" for kind, _ in blocks)
    printed = ""
    for kind, text in blocks:
        if kind == "sh":
            printed = next(outputs)
        else:
            assert text in printed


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
