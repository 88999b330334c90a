"""Every crate that goes into kmac may be shipped under a permissive licence. It needs no network."""

import re

import pytest

from support import ROOT, run

PERMISSIVE = {"Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "CC0-1.0", "ISC", "MIT", "Unicode-3.0", "Zlib"}


def is_allowed(expression):
    """Reads an SPDX expression, in which older crates write a slash for OR. An exception only adds rights."""
    expression = re.sub(r" WITH [\w.-]+", "", expression).replace("/", " OR ")
    while inner := re.search(r"\(([^()]*)\)", expression):
        expression = expression.replace(inner[0], "MIT" if is_allowed(inner[1]) else "refused")
    choices = expression.split(" OR ")
    return any(all(name.strip() in PERMISSIVE for name in choice.split(" AND ")) for choice in choices)


@pytest.mark.parametrize("expression", ["", "GPL-3.0", "MIT AND GPL-3.0", "(MIT OR Zlib) AND (MPL-2.0 OR GPL-3.0)"])
def test_other_terms_are_refused(expression):
    assert not is_allowed(expression)


def test_all_dependencies_are_permissive():
    flags = ["--workspace", "--offline", "--locked", "--edges=normal,build", "--prefix=none", "--format={p}|{l}|"]
    crates = [line.split("|") for line in run("cargo", "tree", *flags, cwd=ROOT).splitlines() if line]
    assert len(crates) > 100
    assert {name: licence for name, licence, _ in crates if not is_allowed(licence)} == {}
