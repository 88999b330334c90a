"""JSON objects whose fields are attributes."""

import copy
import functools
import typing
from collections.abc import Iterator, Mapping, Set
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any


class Record(Mapping[str, Any]):
    """The fields of a JSON object, as attributes. One that this result lacks is None.

    As a mapping, it is the plain JSON.
    """

    def __init__(self, fields: dict[str, Any], named: Set[str] = frozenset()) -> None:
        self._fields = fields
        # The attributes whose values are categories or grades.
        self._named = named

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--format json`."""
        return copy.deepcopy(self._fields)

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *declared(type(self)), *self._fields})

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._fields.items())})"

    # Hidden, so that a type checker refuses a field that is not declared.
    if not TYPE_CHECKING:

        def __getattr__(self, name):
            hint = declared(type(self)).get(name)
            if name.startswith("_") or (hint is None and name not in self._fields):
                is_attribute = name in vars(self).get("_fields", {}).get("attributes", ())
                advice = f"; write .attributes[{name!r}]" if is_attribute else ""
                raise AttributeError(f"{type(self).__name__} has no field {name!r}{advice}", name=name, obj=self)
            return dress(self._fields.get(name), hint, self._named)


@functools.cache
def declared(kind: type) -> dict[str, Any]:
    """The fields of a kind of record, with their types."""
    return typing.get_type_hints(kind)


def is_optional(hint: Any) -> bool:
    return NoneType in typing.get_args(hint)


def without_none(hint: Any) -> Any:
    is_union = typing.get_origin(hint) in (typing.Union, UnionType)
    return typing.get_args(hint)[0] if is_union else hint


def is_record(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, Record)


def dress(value: Any, hint: Any, named: Set[str]) -> Any:
    """A JSON value as the record or the table that it is declared to be."""
    kind = without_none(hint)
    if value is None:
        return None
    if is_record(kind):
        return kind(value, named)
    if of_json := getattr(typing.get_origin(kind), "_of_json", None):
        return of_json(value, typing.get_args(kind)[0], named)
    return value
