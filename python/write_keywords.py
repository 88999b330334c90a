"""Writes kmac/_keywords.py from the table of options in the installed package. Run it after changing an option."""

from pathlib import Path

from kmac import _native

TARGET = Path(__file__).parent / "kmac/_keywords.py"
HEAD = '''"""The keywords of each call, for type checkers. write_keywords.py writes this file from the table of options."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypedDict

from ._types import HasId, Ids, Mark, Names, Path, Shown, Span, Value, Values
'''
# Each class, and the earlier ones whose keywords it has too.
BASES = {
    "Credentials": ["TypedDict"],
    "Design": ["Shown"],
    "Submit": ["Shown"],
    "Skyline": ["Credentials", "Shown"],
    "Explain": ["Skyline"],
    "InfluenceSets": ["Skyline"],
    "Influence": ["InfluenceSets"],
    "Evaluate": ["Skyline"],
    "Solve": ["Evaluate"],
}


def source() -> str:
    lines = [HEAD]
    for name, bases in BASES.items():
        inherited = {keyword for base in bases if base in BASES for keyword, _, _ in _native.keywords(base)}
        lines += ["", f"class {name}({', '.join(bases)}, total=False):"]
        for keyword, annotation, _ in _native.keywords(name):
            if keyword not in inherited:
                lines.append(f"    {keyword}: {annotation} | None")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    TARGET.write_text(source())
