"""Shows progress, in a terminal or a notebook."""

import html
import sys
import time
from typing import Any

from ._progress import Progress
from ._show import printable
from ._types import ShowProgress

# A call that is over sooner shows no bar.
QUIET_SECONDS = 0.5
BAR_CHARS = 20
# A longer line would wrap in a usual terminal, and could not be written over.
LINE_CHARS = 79


class Display:
    """Shows nothing."""

    def show(self, progress: Progress) -> None:
        pass

    def clear(self) -> None:
        pass


class Callback(Display):
    def __init__(self, function: Any) -> None:
        self._function = function
        self._last: Progress | None = None

    def show(self, progress: Progress) -> None:
        if progress != self._last:
            self._last = progress
            self._function(progress)


class Bar(Display):
    """A line on standard error, which is written over."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._shown = ""

    def show(self, progress: Progress) -> None:
        seconds = time.monotonic() - self._began
        if seconds >= QUIET_SECONDS:
            self._replace(self._render(progress, f"{printable(progress.doing)}, {seconds:.0f} s"))

    def clear(self) -> None:
        self._replace("")

    def _replace(self, shown: str) -> None:
        if shown != self._shown:
            self._draw(shown)
            self._shown = shown

    def _render(self, progress: Progress, words: str) -> str:
        if progress.done is not None and progress.total:
            filled = "#" * (BAR_CHARS * progress.done // progress.total)
            words = f"[{filled:<{BAR_CHARS}}] {progress.done:,}/{progress.total:,} {words}"
        return words[:LINE_CHARS]

    def _draw(self, shown: str) -> None:
        print("\r" + " " * len(self._shown), shown, sep="\r", end="", file=sys.stderr, flush=True)


class NotebookBar(Bar):
    _handle: Any = None

    def _render(self, progress: Progress, words: str) -> str:
        if progress.done is None or not progress.total:
            return f"<progress></progress> {html.escape(words)}"
        bar = f'<progress value="{progress.done}" max="{progress.total}"></progress>'
        return f"{bar} {progress.done:,}/{progress.total:,} {html.escape(words)}"

    def _draw(self, shown: str) -> None:
        from IPython.display import display

        bundle = {"text/html": shown, "text/plain": ""}
        if self._handle is None:
            self._handle = display(bundle, raw=True, display_id=True)
        else:
            self._handle.update(bundle, raw=True)


def display_for(wanted: ShowProgress) -> Display:
    if callable(wanted):
        return Callback(wanted)
    if wanted is not None and not wanted:
        return Display()
    if is_in_notebook():
        return NotebookBar()
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    return Bar() if wanted or is_terminal else Display()


def is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
