"""Lays nested records out as columns."""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any, TypeAlias

from ._native import Frame
from ._records import declared, is_optional, is_record, without_none

# The names that lead to a value, such as ("replacement", "id").
Route: TypeAlias = tuple[str, ...]


def flatten(records: Sequence[Mapping[str, Any]], kind: type, named: Set[str]) -> Frame:
    """A row for each record. An attribute's column has its name, and another has its route, joined by `_`."""
    rows = [dict(cells(record, kind, ())) for record in records]
    routes = dict.fromkeys(route for row in rows or [dict(cells(None, kind, ()))] for route in row)
    taken = {"_".join(route) for route in routes}
    columns = []
    for route in routes:
        name = "_".join(route)
        # A pick lists only those of our products that it takes buyers from.
        absent = 0 if route[:2] == ("buyers_from", "own") else None
        values = [row.get(route, absent) for row in rows]
        if route[0] == "attributes":
            name = name if route[1] in taken else route[1]
            if route[1] not in named:
                values = [math.inf if value == "Unlimited" else value for value in values]
        columns.append((name, kind_of(values, hint_at(route, kind)), values))
    return Frame.of_lists(columns)


def cells(value: Any, hint: Any, route: Route) -> Iterator[tuple[Route, Any]]:
    fields = fields_of(hint)
    if value is None and fields:
        # So that the columns are there whatever the rows.
        value = {name: None for name, own in fields.items() if not is_optional(own) and name != "attributes"}
    if isinstance(value, Mapping):
        for name, part in value.items():
            yield from cells(part, fields.get(name), (*route, name))
    elif not isinstance(value, list):
        yield route, value
    elif without_none(hint) == list[str]:
        yield route, ", ".join(value)
    else:
        for place, part in enumerate(value, start=1):
            name, amount = (part["id"], part["buyers"]) if isinstance(part, Mapping) else (str(place), part)
            yield (*route, name), amount


def fields_of(hint: Any) -> dict[str, Any]:
    return declared(without_none(hint)) if is_record(without_none(hint)) else {}


def hint_at(route: Route, hint: Any) -> Any:
    for name in route:
        hint = fields_of(hint).get(name)
    return without_none(hint)


def kind_of(values: list[Any], hint: Any) -> str:
    types = {hint, *map(type, values)}
    if str in types or list[str] in types:
        return "text"
    return "truth" if bool in types else "number"
