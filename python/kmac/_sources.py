"""Hands a path or a frame over to the reader."""

import contextlib
import importlib.util
import os
import signal
import sys
import threading
from collections.abc import Iterator
from types import FrameType
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from ._native import Frame, Source
from ._types import Path

if TYPE_CHECKING:
    import pandas
    import polars


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


TableLike: TypeAlias = "Path | ArrowStream | pandas.DataFrame | polars.LazyFrame"


def sources(
    products: "TableLike | None", customers: "TableLike | None", candidates: "TableLike | None"
) -> tuple[Source | None, Source | None, Source | None]:
    return (
        None if products is None else source("products", products),
        None if customers is None else source("customers", customers),
        None if candidates is None else source("candidates", candidates),
    )


def source(role: str, table: object) -> Source:
    if isinstance(table, str | os.PathLike):
        return Source.path(role, table)
    # Whoever has a frame of pandas has imported it.
    if (pandas := sys.modules.get("pandas")) and isinstance(table, pandas.DataFrame):
        return from_pandas(role, table)
    if (polars := sys.modules.get("polars")) and isinstance(table, polars.DataFrame | polars.LazyFrame):
        return from_polars(role, table)
    # A lone column has the interface too.
    if hasattr(table, "__arrow_c_stream__") and type(table).__name__ not in ("Series", "ChunkedArray"):
        with heeding_ctrl_c():
            return Source.arrow(role, table)
    raise TypeError(
        f"{role} takes a path or a table with the Arrow stream interface, not {type(table).__name__}; "
        "put the data in a DataFrame of pandas or polars"
    )


def from_polars(role: str, frame: "polars.DataFrame | polars.LazyFrame") -> Source:
    """polars writes these types in a way of its own, and one such column would spoil the whole stream."""
    import polars

    whole = frame.collect() if isinstance(frame, polars.LazyFrame) else frame
    for name, kind in whole.schema.items():
        if not isinstance(kind, polars.Enum) and ("Null" in str(kind) or "Int128" in str(kind)):
            # What is nested is not read in any case.
            plain = polars.lit(b"").alias(name) if kind.is_nested() else whole[name].cast(polars.String)
            whole = whole.with_columns(plain)
    return Source.arrow(role, whole)


def from_pandas(role: str, frame: "pandas.DataFrame") -> Source:
    """pandas' own stream needs pyarrow, drops a named RangeIndex, and refuses a column that has both 8 and "16 GB"."""
    columns = named_columns(frame)
    if importlib.util.find_spec("pyarrow") is None:
        return Source.arrow(role, Frame.of_lists([(name, *as_list(values)) for name, values in columns]))
    import pyarrow

    arrays = [as_arrow(values) for _, values in columns]
    return Source.arrow(role, pyarrow.Table.from_arrays(arrays, [name for name, _ in columns]))


def named_columns(frame: "pandas.DataFrame") -> list[tuple[str, Any]]:
    """The named levels of the index, and then the columns."""
    columns: list[tuple[str, Any]] = []
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            columns.append((str(name), frame.index.get_level_values(level).to_series()))
    for name, values in frame.items():
        parts = name if isinstance(name, tuple) else [name]
        columns.append((" ".join(map(str, parts)).strip(), values))
    return columns


def as_arrow(values: Any) -> Any:
    import pyarrow

    with contextlib.suppress(pyarrow.ArrowException, TypeError, OverflowError):
        array = pyarrow.array(values, from_pandas=True)
        kind = array.type.value_type if pyarrow.types.is_dictionary(array.type) else array.type
        # Periods, intervals and UUIDs would come as what they are stored in.
        if not isinstance(kind, pyarrow.BaseExtensionType):
            return array
    return pyarrow.array(as_texts(values), pyarrow.large_string())


def as_list(values: Any) -> tuple[str, list[Any]]:
    """A column for `Frame.of_lists`. Numbers go by their texts, so that a float32 keeps its digits."""
    texts = as_texts(values)
    kind = values.cat.categories.dtype.kind if values.dtype == "category" else values.dtype.kind
    if kind == "f":
        return "number", [None if text is None else float(text) for text in texts]
    return "text", [text and text.lower() for text in texts] if kind == "b" else texts


def as_texts(values: Any) -> list[str | None]:
    if values.dtype == "category":
        names = as_texts(values.cat.categories.to_series())
        return [None if code < 0 else names[code] for code in values.cat.codes]
    return [None if is_gap else str(value) for value, is_gap in zip(values.array, values.isna(), strict=True)]


@contextlib.contextmanager
def heeding_ctrl_c() -> Iterator[None]:
    """DuckDB and pyarrow turn a KeyboardInterrupt into an error of their stream. This raises it after all."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    raised: list[BaseException] = []

    def remember(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            raised.append(error)
            raise

    signal.signal(signal.SIGINT, remember)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if raised:
            raise raised[0] from None
