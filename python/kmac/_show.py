"""Rows as text and as HTML. Whatever is in a cell stays text."""

import html
from collections.abc import Container, Sequence

# These classes keep a notebook from reading what is between two dollar signs as a formula.
NO_FORMULAS = "tex2jax_ignore mathjax_ignore"
# The characters that would steer a terminal or reorder a line, and how each is spelled out.
STEERING = (*range(0x20), *range(0x7F, 0xA0), *range(0x2028, 0x202F), *range(0x2066, 0x206A))
SPELLED_OUT = {code: ascii(chr(code))[1:-1] for code in STEERING}


def printable(text: str) -> str:
    return text.translate(SPELLED_OUT)


def text_table(rows: Sequence[Sequence[str]], words: Container[int]) -> str:
    """The first row is the header. The columns of `words` align left, and the others right."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = [f"{cell:{'<' if place in words else '>'}{widths[place]}}" for place, cell in enumerate(row)]
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def html_table(rows: Sequence[Sequence[str]], words: Container[int]) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        cells = []
        for place, cell in enumerate(row):
            side = "left" if place in words else "right"
            cells.append(f'<{tag} style="text-align: {side}">{escape(cell)}</{tag}>')
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line(row, "td") for row in rows[1:])
    return f"<table><thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"


def html_lines(lines: Sequence[str], style: str = "") -> str:
    return f'<p style="{style}">{"<br>".join(map(escape, lines))}</p>' if lines else ""


def html_remarks(warnings: Sequence[str], notes: Sequence[str]) -> str:
    shown = html_lines([f"Warning: {warning}" for warning in warnings], "font-weight: bold")
    return shown + html_lines(notes, "font-size: smaller; opacity: 0.7")


def html_page(parts: Sequence[str]) -> str:
    return f'<div class="{NO_FORMULAS}">{"".join(parts)}</div>'


def escape(text: str) -> str:
    return html.escape(printable(text))
