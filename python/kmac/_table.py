"""The tables of a result."""

import importlib.util
import operator
from collections.abc import Callable, Iterator, Set
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, SupportsIndex, TypeVar, overload

from ._flatten import flatten, kind_of
from ._native import Frame
from ._records import Record
from ._show import html_lines, html_page, html_table, text_table

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

R = TypeVar("R", bound=Record)

SHOWN_ROWS = 10


class Table(Generic[R]):
    """Rows that are records, and that any library can take as a frame.

    `table[0]` is a record and `table["id"]` a column. In a frame, a nested field such as `replacement.id` is the column
    `replacement_id`, each attribute has a column, and Unlimited is infinity. A table is itself an Arrow stream, so that
    DuckDB or another call of kmac can read it.
    """

    def __init__(self, length: int, record: Callable[[int], R], frame: Callable[[], Frame]) -> None:
        self._length = length
        self._record = record
        self._make_frame = frame

    @staticmethod
    def _of_json(rows: list[dict[str, Any]], kind: type[R], named: Set[str] = frozenset()) -> "Table[R]":
        return Table(len(rows), lambda row: kind(rows[row], named), lambda: flatten(rows, kind, named))

    @staticmethod
    def _of_frame(frame: Frame) -> "Table[Record]":
        def record(row: int) -> Record:
            return Record({name: value for name, [value] in zip(frame.names, frame.lists(row, 1), strict=True)})

        return Table(len(frame), record, lambda: frame)

    @cached_property
    def _frame(self) -> Frame:
        return self._make_frame()

    @property
    def columns(self) -> list[str]:
        """The names of its frame's columns."""
        return self._frame.names

    def to_pandas(self) -> "pandas.DataFrame":
        """It needs pandas. A large table is quicker with pyarrow."""
        import pandas

        if importlib.util.find_spec("pyarrow") is None:
            return pandas.DataFrame(self._lists())
        frame: pandas.DataFrame = self.to_arrow().to_pandas()
        return frame

    def to_polars(self) -> "polars.DataFrame":
        """It needs polars."""
        import polars

        return polars.DataFrame(self._frame)

    def to_arrow(self) -> "pyarrow.Table":
        """It needs pyarrow."""
        import pyarrow

        return pyarrow.table(self._frame)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[R]:
        return map(self._record, range(self._length))

    @overload
    def __getitem__(self, key: SupportsIndex) -> R: ...
    @overload
    def __getitem__(self, key: slice) -> list[R]: ...
    @overload
    def __getitem__(self, key: str) -> list[Any]: ...
    def __getitem__(self, key: SupportsIndex | slice | str) -> R | list[R] | list[Any]:
        if isinstance(key, str):
            return self._lists()[key]
        if isinstance(key, slice):
            return [self._record(row) for row in range(self._length)[key]]
        if not isinstance(key, SupportsIndex):
            raise TypeError("a Table takes a row, a slice or one column's name; for more, use to_pandas or to_polars")
        if not -self._length <= (row := operator.index(key)) < self._length:
            raise IndexError(f"the table has {self._length} rows, and so no row {row}")
        return self._record(row % self._length)

    def __eq__(self, other: object) -> bool:
        return list(self) == list(other) if isinstance(other, Table | list) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_table, (list(self), self._lists())

    def __repr__(self) -> str:
        return "\n".join([text_table(*self._head()), *self._footer()])

    def _repr_html_(self) -> str:
        return html_page([html_table(*self._head()), html_lines(self._footer())])

    def _lists(self) -> dict[str, list[Any]]:
        return dict(zip(self.columns, self._frame.lists(0, self._length), strict=True))

    def _head(self) -> tuple[list[list[str]], list[int]]:
        columns = self._frame.lists(0, SHOWN_ROWS)
        rows = [["" if cell is None else str(cell) for cell in row] for row in zip(*columns, strict=True)]
        words = [place for place, column in enumerate(columns) if any(isinstance(cell, str) for cell in column)]
        return [self.columns, *rows], words

    def _footer(self) -> list[str]:
        return [f"and {self._length - SHOWN_ROWS:,} more rows"] if self._length > SHOWN_ROWS else []


def restore_table(records: list[R], columns: dict[str, list[Any]]) -> Table[R]:
    lists = [(name, kind_of(values, None), values) for name, values in columns.items()]
    return Table(len(records), records.__getitem__, lambda: Frame.of_lists(lists))
