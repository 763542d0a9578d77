"""Which part of the time each column gives, where its heading does not say: by the user's `time`, or by its numbers."""

import re
from dataclasses import replace

import numpy as np

from chronocem.errors import InputError, warn

from . import numbers, stamps
from .columns import Column, find, text
from .dates import YEARS

#: How many steps a day has, from hours to five minutes.
STEPS_A_DAY = (24, 48, 96, 144, 288)


def counts_in(column: Column) -> np.ndarray:
    """The whole number in each cell, such as 2 in `HE02` or `2*`, or NaN."""
    counts = {}
    for cell in set(column.cells):
        match = re.fullmatch(r"[^\d-]*(\d{1,9})(?:[.,]0+)?[*xX]?", text(cell))
        counts[cell] = float(match[1]) if match else np.nan
    return np.array([counts[cell] for cell in column.cells])


def is_counting(column: Column) -> bool:
    """Whether it holds whole numbers that nearly always stand still or go on by one, upwards or downwards."""
    if column.kind not in ("number", "text") or np.isnan(counts_in(replace(column, cells=column.cells[:20]))).any():
        return False
    counts = counts_in(column)
    steps = np.diff(counts)
    if np.isnan(counts).any() or not steps.any():
        return False
    return max(np.isin(steps, (0, 1)).mean(), np.isin(steps, (0, -1)).mean()) > 0.9


def with_named_time(columns: list[Column], names: list[str]) -> list[Column]:
    """The columns, of which only those with these names give the time."""
    named = [find(columns, name) for name in names]
    has_heading_roles = all(column.kind in ("time", "clock") or column.role for column in named)
    has_date = any(column.kind == "time" or column.role == "day" for column in named)
    if has_heading_roles and has_date:
        roles = {column: column.role for column in named}
    else:
        roles = dict(zip(named, _roles_by_place(named), strict=True))
    return [replace(column, assigned_role=roles.get(column, "other")) for column in columns]


def with_steps_of_day(columns: list[Column]) -> list[Column]:
    """The columns of a table that has only dates. One that counts each day's steps, under any heading, gets that role.

    2030/1/13,47,1211
    2030/1/13,48,664
    """
    for column in columns:
        if column.role in (None, "counter") and is_counting(column):
            counts = counts_in(column)
            n_steps = counts.max() + 1 - min(counts.min(), 1)
            # A day on which the clocks change has an hour more or less.
            if counts.min() <= 1 and any(abs(n_steps - usual) <= usual / 24 for usual in STEPS_A_DAY):
                warn(f"Column {column.name!r} is taken to number the steps of each day. `time` can name another.")
                counting = replace(column, assigned_role=_hour_or_period(column))
                return [counting if other is column else other for other in columns]
    return columns


def _roles_by_place(named: list[Column]) -> list[str]:
    """The date comes first, in one, two or three columns. Then the hour or the period, and then the minute."""
    roles = _roles_of_date(named)
    rest = named[len(roles) :]
    if len(rest) > 2:
        raise InputError("`time` names too many columns. Give the date first, then the hour, and then the minute.")
    if rest:
        roles.append(_hour_or_period(rest[0]))
    if len(rest) == 2:
        counts = counts_in(rest[1])
        roles.append("period" if 1 <= np.nanmax(counts, initial=0) <= 12 else "minute")
    return roles


def _roles_of_date(named: list[Column]) -> list[str]:
    first = named[0]
    values = numbers.to_floats(first.cells, numbers.decimal_mark(first.cells) or ".")
    if first.kind == "number" and len(named) > 2 and np.isin(values, YEARS).all():
        # A month and a day would leave no third column for the hour.
        is_day_of_year = len(named) == 3 or np.nanmax(counts_in(named[1]), initial=0) > 12
        return ["year", "day of year"] if is_day_of_year else ["year", "month", "day"]
    if first.kind == "number" and len(named) > 2 and np.isin(values, range(1, 13)).all():
        return ["month", "day"]
    if len(named) == 1 and first.kind != "time" and not stamps.from_numbers(values) and is_counting(first):
        return ["counter"]
    return ["date"]


def _hour_or_period(column: Column) -> str:
    """Hours count to 25 at most, or are written like 0130, and then jump by 41 or more at each full hour."""
    counts = np.unique(np.nan_to_num(counts_in(column)))
    return "period" if counts[-1] > 25 and np.diff(counts).max(initial=0) < 40 else "hour"
