"""What a call can raise, and how it warns."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ._show import printable

if TYPE_CHECKING:
    from ._answers import Lineup


class KmacError(Exception):
    """A call gave no answer."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


class UsageError(KmacError, ValueError):
    """A keyword's value is wrong, names an id that no row has, or does not go with another."""


class InputError(KmacError, ValueError):
    """A table cannot be read as it is. What is not known of the place is None.

    Attributes:
        kind: The sort of fault, such as "not_a_number", "missing_value", "missing_column" or "io".
        table: "products", "customers", "candidates" or "options" for a frame, and the path for a file.
        row: The row of data, from 1. In a frame that is `frame.iloc[row - 1]`, unless empty rows come before it.
        column: The column's name in that table.
        line: The line of a file or row of a frame, from 1. It counts titles, a header and empty rows too.
    """

    def __init__(
        self,
        message: str,
        kind: str = "",
        table: str | None = None,
        row: int | None = None,
        column: str | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.table = table
        self.row = row
        self.column = column
        self.line = line


class ClusterError(KmacError):
    """The coordinator is out of reach or has refused, or the job has failed or was cancelled.

    Attributes:
        code: The gRPC status, such as "unavailable", "unauthenticated", "not_found" or "cancelled".
    """

    def __init__(self, message: str, code: str = "unknown") -> None:
        super().__init__(message)
        self.code = code


class Interrupted(KeyboardInterrupt):
    """Ctrl-C came during an exact search, whose best lineup so far can still be had."""

    def __init__(self, finish: Callable[[], "Lineup"]) -> None:
        super().__init__("the exact search has ended; best() of this exception gives the best lineup so far")
        self._finish = finish
        self._best: Lineup | None = None

    def best(self) -> "Lineup":
        """The best lineup so far, with a bound that still holds. It waits for the picks' replacements."""
        if self._best is None:
            self._best = self._finish()
        return self._best


class KmacWarning(UserWarning):
    """The answer is exact, but may mean less than it seems to."""
