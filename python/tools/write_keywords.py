"""Writes kmac/_keywords.py from the table of options in the installed package. Run it after changing an option."""

from pathlib import Path

from kmac import _native

TARGET = Path(__file__).parents[1] / "kmac/_keywords.py"
HEAD = '''"""The keywords of each call, for type checkers. python/tools/write_keywords.py writes this file."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypedDict

from ._types import HasId, Ids, Mark, Names, Path, Shown, Span, Value, Values
'''
# Each class, and the earlier ones whose keywords it has too.
BASES = {
    "Credentials": ["TypedDict"],
    "Files": ["Shown"],
    "Columns": ["Files"],
    "Search": ["Columns"],
    "Aim": ["Search"],
    "Goal": ["Aim"],
    "Design": ["Files"],
    "Submit": ["Goal"],
    "Skyline": ["Columns", "Credentials"],
    "Explain": ["Skyline"],
    "InfluenceSets": ["Search", "Credentials"],
    "Influence": ["InfluenceSets"],
    "Evaluate": ["Goal", "Credentials"],
    "Solve": ["Evaluate"],
    "Compare": ["Aim", "Credentials"],
}
# The classes that are no call's own have what these calls share.
SHARED = {
    "Files": ("Skyline", "Design"),
    "Columns": ("Skyline", "Submit"),
    "Search": ("Evaluate", "InfluenceSets", "Submit"),
    "Aim": ("Evaluate", "Submit", "Compare"),
    "Goal": ("Evaluate", "Submit"),
}


def keywords(name: str) -> dict[str, str]:
    first, *others = ({key: kind for key, kind, _ in _native.keywords(call)} for call in SHARED.get(name, [name]))
    return {key: kind for key, kind in first.items() if all(key in other for other in others)}


def source() -> str:
    lines = [HEAD]
    for name, bases in BASES.items():
        inherited = {key for base in bases if base in BASES for key in keywords(base)}
        lines += ["", f"class {name}({', '.join(bases)}, total=False):"]
        own = [f"    {key}: {kind} | None" for key, kind in keywords(name).items() if key not in inherited]
        lines += [*(own or ["    pass"]), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    TARGET.write_text(source())
