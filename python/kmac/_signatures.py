"""Gives a function its keywords: in its signature, in its docstring, and as checks on which go together."""

import difflib
import functools
import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from ._errors import UsageError

F = TypeVar("F", bound=Callable[..., Any])

SIZES = ("k", "target_reach", "budget", "lineup")
# What a stored market has settled already.
OF_THE_MARKET = (
    *("products", "customers", "attributes", "minimize", "maximize", "at_least", "at_most", "match", "within"),
    *("order", "blank", "weight_column", "where", "own", "by"),
)
# A keyword, and those of which it needs one.
NEEDS: Mapping[str, tuple[str, ...]] = {
    "time_limit": ("exact",),
    "budget": ("cost_column",),
    "cost_column": ("budget",),
    "tls_cert": ("tls_key",),
    "tls_key": ("tls_cert",),
    **dict.fromkeys(
        ("include", "exclude", "exact", "memory_limit", "bound_effort", "objective", "one_per", "from_job"), SIZES
    ),
}
# A keyword, and those that do not go with it.
CONFLICTS: Mapping[str, tuple[str, ...]] = {
    "k": ("target_reach",),
    "where": ("candidates",),
    "scores_only": SIZES,
    "market": ("from_job", *OF_THE_MARKET),
    "from_job": ("candidates", *OF_THE_MARKET),
}
DOCSTRING_WIDTH = 110


def takes(keywords: type) -> Callable[[F], F]:
    """Spells out a function's `**keywords`, so that help and completion list them and a misspelt one is refused."""

    def decorate(function: F) -> F:
        written = inspect.signature(function)
        parameters = [one for one in written.parameters.values() if one.kind is not one.VAR_KEYWORD]
        lines = [inspect.cleandoc(function.__doc__ or ""), "", "Keywords:"]
        for name, annotation in keywords.__annotations__.items():
            default = False if annotation.__origin__ == bool | None else None
            parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default))
            line = f"{name}: {annotation.__metadata__[0]}"
            lines += textwrap.wrap(line, DOCSTRING_WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8)
        signature = written.replace(parameters=parameters)

        @functools.wraps(function)
        def checked(*args: Any, **given: Any) -> Any:
            check_names(function.__qualname__, given, list(signature.parameters))
            check_together(signature.bind_partial(*args, **given).arguments, signature.parameters)
            return function(*args, **given)

        checked.__doc__ = "\n".join(lines)
        vars(checked)["__signature__"] = signature
        return cast(F, checked)

    return decorate


def is_given(value: object) -> bool:
    is_empty = isinstance(value, list | tuple | set | dict) and not value
    return value is not None and value is not False and not is_empty


def check_names(function: str, given: Mapping[str, object], known: list[str]) -> None:
    for name in given:
        if name not in known:
            near = difflib.get_close_matches(name, known, n=1) or [other for other in known if name in other]
            hint = f"; did you mean {near[0]!r}?" if near else ""
            raise TypeError(f"{function}() has no keyword {name!r}{hint}")


def check_together(arguments: Mapping[str, object], known: Mapping[str, object]) -> None:
    given = [name for name, value in arguments.items() if is_given(value)]
    for name in given:
        needed = [other for other in NEEDS.get(name, ()) if other in known]
        if needed and not set(needed).intersection(given):
            raise UsageError(f"{name} needs {' or '.join(needed)}")
        for other in CONFLICTS.get(name, ()):
            if other in given:
                raise UsageError(f"{name} does not go with {other}; leave one out")
