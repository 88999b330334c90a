"""Rewords a message that was written for the command line, so that it names keywords and not flags."""

import re

from . import _keywords

QUOTED = r'"(?:[^"\\]|\\.)*"'
TAKE_COLUMNS = "at-least|at-most|match|maximize"
# What follows such a flag and its column in a message.
AFTER_COLUMN = r"(?= to read | reads a | reads it | a no | or as budgets|$)"
# Flags that messages give with a value, and how each is written in a call. The first group is the flag.
EXAMPLES = (
    (r"--(blank|decimal) (any|point|comma)\b", '{}="{}"'),
    (r"--(bytes|missing)[ =](-?[\d.]+)", "{}={}"),
    (r"--(header-row) (\w+):(\d+)", '{}={{"{}": {}}}'),
    (r"--(rename) (OLD)=(NEW)", '{}={{"{}": "{}"}}'),
    (r"--(sheet) (NAME)", '{}="{}"'),
    (r"--(unit)(?:, as in)? '(.*?)=(\w+)'", '{}={{"{}": "{}"}}'),
    (r"--(order) (needs .* as in) 'cpu=i3,i5,i7'", '`{}` {} {{"cpu": ["i3", "i5", "i7"]}}'),
    (r"--(skip-incomplete|exact)\b", "{}=True"),
    (r"--(output) (must end .*); or give --format", "`{}` {}"),
    (rf"--({TAKE_COLUMNS}) ({QUOTED}){AFTER_COLUMN}", "{}=[{}]"),
    (rf"--({TAKE_COLUMNS}) (\w+){AFTER_COLUMN}", '{}=["{}"]'),
    (r"--([a-z]+(?:-[a-z]+)*)", "`{}`"),
)
# What would steer a terminal or reorder a line.
STEERING = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
# Where a quotation or a flag may begin.
START = re.compile(rf"{QUOTED}|(?<![^ (])--")


def reword(message: str) -> str:
    """The message with keywords for flags. What it quotes is the user's text, and stays as it is."""
    pieces = []
    at = 0
    while start := START.search(message, at):
        words, end = reworded_at(message, start)
        pieces += [message[at : start.start()], words]
        at = end
    return "".join([*pieces, message[at:]])


def reworded_at(message: str, start: re.Match[str]) -> tuple[str, int]:
    for pattern, form in EXAMPLES:
        found = re.compile(pattern).match(message, start.start())
        # Other flags are the coordinator's, and stay flags.
        if found and is_keyword(found[1]):
            return form.format(keyword(found[1]), *found.groups()[1:]), found.end()
    return start[0], start.end()


def printable(text: str) -> str:
    return STEERING.sub(lambda found: ascii(found[0])[1:-1], text)


def keyword(flag: str) -> str:
    return flag.replace("-", "_")


def is_keyword(flag: str) -> bool:
    return keyword(flag) in _keywords.ALL
