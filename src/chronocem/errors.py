"""The errors that the package raises, the checks of single arguments, and how messages name a file."""

import contextlib
import difflib
import inspect
import math
import os
import warnings
from collections.abc import Iterable, Iterator
from numbers import Integral, Real
from pathlib import Path
from typing import Any

#: A message lists at most this many options, since a wide file has hundreds of columns.
_MOST_OPTIONS = 40


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the way out."""


class SolveError(InputError):
    """A model for which the solver found no optimum."""


def warn(message: str) -> None:
    """A warning that points at the caller's own line, however deep in the package it arises."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in ("chronocem", "contextlib"):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)


def unknown(what: str, value: Any, options: Iterable[Any]) -> InputError:
    """The error for a name that is not among `options`, with the likeliest one suggested."""
    names = [str(option) for option in options]
    close = difflib.get_close_matches(str(value), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    shown = ", ".join(names[:_MOST_OPTIONS])
    if len(names) > _MOST_OPTIONS:
        shown += ", …"
    return InputError(f"Unknown {what} {value!r}.{hint} Choose from: {shown}.")


def choice(what: str, value: Any, options: Iterable[str]) -> str:
    """`value` in lower case, if that is one of `options`."""
    options = list(options)
    if not isinstance(value, str) or value.strip().lower() not in options:
        raise unknown(what, value, options)
    return value.strip().lower()


def whole(what: str, value: Any, least: int = 1) -> int:
    """`value`, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def number(what: str, value: Any, *, positive: bool = False, most: float = math.inf) -> float:
    """`value`, if it is finite, not negative (or above 0, if `positive`) and at most `most`."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        amount = float(value)
        is_large_enough = amount > 0 if positive else amount >= 0
        if is_large_enough and amount <= most:
            return amount
    span = "above 0" if positive else "of at least 0"
    if most < math.inf:
        span += f" and at most {most:g}"
    raise InputError(f"{what} must be a number {span}, not {value!r}.")


@contextlib.contextmanager
def about(*paths: Any) -> Iterator[None]:
    """Put the file's name in front of each error and warning. Several files are named by the first."""
    if not paths:
        raise InputError("The list of files is empty.")
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"Expected the path of a file, not a {type(path).__name__}.")
    name = Path(paths[0]).name
    if len(paths) > 1:
        name += f" and {len(paths) - 1} more"
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    for message, category in dict.fromkeys((str(warning.message), warning.category) for warning in caught):
        warnings.warn(f"{name}: {message}", category, stacklevel=4)
