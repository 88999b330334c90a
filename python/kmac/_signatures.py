"""Gives a function its keywords: in its signature and docstring, from a study, and as checks on which go together."""

import difflib
import functools
import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from . import _native

F = TypeVar("F", bound=Callable[..., Any])

PROGRESS_HELP = "Whether to show a bar, or a function to call. By default, terminals and notebooks get a bar."
DOCSTRING_WIDTH = 110


def takes(keywords: type) -> Callable[[F], F]:
    """Spells out a function's `**keywords`, so that help and completion list them and a misspelt one is refused.

    The native table of options has them, under the name of the class that a type checker sees.
    """

    def decorate(function: F) -> F:
        written = inspect.signature(function)
        parameters = [one for one in written.parameters.values() if one.kind is not one.VAR_KEYWORD]
        lines = [inspect.cleandoc(function.__doc__ or ""), "", "Keywords:"]
        described = _native.keywords(keywords.__name__)
        if "progress" in keywords.__annotations__:
            described.append(("progress", "ShowProgress", PROGRESS_HELP))
        for name, annotation, words in described:
            default = False if annotation == "bool" else None
            parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default))
            line = f"{name}: {words}"
            lines += textwrap.wrap(line, DOCSTRING_WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8)
        signature = written.replace(parameters=parameters)

        @functools.wraps(function)
        def checked(*args: Any, **given: Any) -> Any:
            check_names(function.__qualname__, given, list(signature.parameters))
            arguments = dict(signature.bind_partial(*args, **given).arguments)
            if arguments.get("study") is not None:
                # An argument outranks the study even if it is False or empty.
                named = [name for name, value in arguments.items() if value is not None]
                settings = _native.study_keywords(keywords.__name__, arguments["study"], named)
                arguments |= {name: value for name, value in settings.items() if name in signature.parameters}
            _native.check_keywords(keywords.__name__, [name for name, value in arguments.items() if is_given(value)])
            return function(**arguments)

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
