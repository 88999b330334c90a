"""The types of keywords' values."""

from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias, TypedDict

from ._progress import Progress


class HasId(Protocol):
    """A pick, an item or a job, which stands for its id."""

    id: str


Path: TypeAlias = str | PathLike[str]
Value: TypeAlias = str | float
Names: TypeAlias = str | Iterable[str]
Values: TypeAlias = Value | Iterable[Value]
Id: TypeAlias = Value | HasId
Ids: TypeAlias = Id | Iterable[Id]
Span: TypeAlias = float | str | timedelta
Scenarios: TypeAlias = Iterable[Mapping[str, Any]]
Mark: TypeAlias = Literal["point", "comma"]
ShowProgress: TypeAlias = bool | Callable[[Progress], object] | None


class Shown(TypedDict, total=False):
    """The one keyword that is no option of the command."""

    progress: ShowProgress
