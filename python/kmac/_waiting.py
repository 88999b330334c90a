"""Waits for native work in short steps, between which Python hears Ctrl-C and passes on what the work has to say."""

import atexit
import contextlib
import inspect
import logging
import math
import os
import sys
import time
import warnings
import weakref
from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from ._bars import display_for
from ._errors import KmacError, KmacWarning
from ._native import Remark, Task
from ._progress import Progress
from ._show import printable
from ._types import ShowProgress

T = TypeVar("T")

STEP_MILLISECONDS = 50
# How long work that is told to stop has to do so, as in telling its cluster. After that it stops unwatched.
STOP_SECONDS = 0.5

logger = logging.getLogger("kmac")
underway: "weakref.WeakSet[Wait[Any]]" = weakref.WeakSet()


class Wait(Generic[T]):
    """A task, and what it has said so far."""

    def __init__(self, task: Task[T], progress: ShowProgress = False, timeout: float | None = None) -> None:
        self.task = task
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._display = display_for(progress)
        self._deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        underway.add(self)

    def __iter__(self) -> Iterator[T]:
        """The task's values. Whatever ends the loop early cancels the task."""
        try:
            yield from self.values()
        finally:
            self.stop()

    def one(self) -> T:
        [value] = self
        return value

    def values(self) -> Iterator[T]:
        """The task's values. Whatever ends the loop early leaves the task running."""
        try:
            while not self.task.has_ended:
                event = self.task.next(STEP_MILLISECONDS)
                if isinstance(event, Remark):
                    self._pass_on(event)
                elif event is not None:
                    self._display.clear()
                    yield event
                elif not self.task.has_ended and time.monotonic() > self._deadline:
                    raise TimeoutError("the job's result has not come yet")
                if not self.task.has_ended and (progress := Progress(*self.task.progress())).doing:
                    self._display.show(progress)
        finally:
            self._display.clear()

    def stop(self) -> None:
        self.task.cancel()
        deadline = time.monotonic() + STOP_SECONDS
        with contextlib.suppress(KmacError):
            while not self.task.has_ended and time.monotonic() < deadline:
                self.task.next(STEP_MILLISECONDS)

    def _pass_on(self, remark: Remark) -> None:
        self._display.clear()
        text = printable(remark.text)
        if remark.kind == "stats":
            print(text, file=sys.stderr)
        elif remark.kind == "warning":
            # A job's result repeats the warnings of its submission.
            if text not in self.warnings:
                self.warnings.append(text)
                warnings.warn(text, KmacWarning, stacklevel=levels_to_caller())
        else:
            if remark.kind == "note":
                self.notes.append(text)
            logger.info("%s", text)


@atexit.register
def stop_all() -> None:
    """A call in a daemon thread would otherwise leave its job to run on a cluster, for nobody."""
    for wait in list(underway):
        wait.stop()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=underway.clear)


def levels_to_caller() -> int:
    """The `stacklevel` of the first code outside this package."""
    frame = inspect.currentframe()
    levels = 0
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        levels += 1
    return levels
