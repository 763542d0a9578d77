"""What a series must satisfy before it is clustered or planned for."""

import contextlib
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Any

import numpy as np
import pandas as pd

from chronocem.calendars import UNDATED_START, skips_in
from chronocem.errors import InputError, warn
from chronocem.formats.factors import HIGHEST_FACTOR

HOUR = pd.Timedelta(hours=1)
HOURS_A_YEAR = 8760
_warned: ContextVar[set[str] | None] = ContextVar("warned", default=None)


def hourly(series: Any) -> pd.DataFrame:
    """`series` as a DataFrame of finite floats on consecutive hours, which may skip 29 February; or an `InputError`."""
    if isinstance(series, pd.Series):
        series = series.to_frame("value" if series.name is None else series.name)
    if not isinstance(series, pd.DataFrame):
        raise InputError(
            f"Expected a pandas DataFrame of hourly series, not a {type(series).__name__}. chronocem.load gives one."
        )
    if series.empty:
        raise InputError("The series is empty: it needs at least one column and one hour.")
    if series.columns.has_duplicates:
        twice = series.columns[series.columns.duplicated()][0]
        raise InputError(f"Two columns are named {twice!r}. Give each its own name.")
    for name, kind in series.dtypes.items():
        if not pd.api.types.is_numeric_dtype(kind) or pd.api.types.is_complex_dtype(kind):
            raise InputError(f"Column {name!r} is not numeric (it holds {kind}). Drop or convert it.")
    values = series.to_numpy(dtype=float, na_value=np.nan)
    frame = pd.DataFrame(values, index=_hours(series.index), columns=series.columns)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        fault = "a missing value (NaN)" if np.isnan(values[row, column]) else "an infinite value"
        raise InputError(
            f"Column {frame.columns[column]!r} has {fault} at {frame.index[row]:%Y-%m-%d %H:%M}. Fill or cut it first."
        )
    return frame


def _hours(index: pd.Index) -> pd.DatetimeIndex:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if pd.api.types.is_integer_dtype(index) and (np.diff(index) == 1).all():
        warn(
            f"The series has no time stamps: its {len(index):,} rows are taken as consecutive hours "
            f"from {UNDATED_START:%Y-%m-%d}."
        )
        return pd.date_range(UNDATED_START, periods=len(index), freq="h")
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        raise InputError("The series needs an hourly DatetimeIndex, with a time for every row.")
    steps = index[1:] - index[:-1]
    odd = np.flatnonzero(steps != HOUR)
    if len(odd):
        before_29_february = skips_in(index) - 1
        faults = np.setdiff1d(odd, before_29_february)
        if len(faults):
            raise _not_hourly(index, faults[0], share_odd=len(odd) / len(steps))
    return index


def _not_hourly(index: pd.DatetimeIndex, row: int, share_odd: float) -> InputError:
    """The error for a `row` that the next hour does not follow, with the way out that suits the index."""
    step = index[row + 1] - index[row]
    has_long_gap = index.sort_values().diff().max() > 7 * 24 * HOUR
    may_be_clock_change = index.tz is None and step in (0 * HOUR, 2 * HOUR) and share_odd < 0.1
    way_out = 'Sort it, average it and fill its gaps with .resample("h").mean().interpolate().'
    if has_long_gap:
        way_out = "Cut it to one stretch of hours. For a typical year, save it as CSV and use chronocem.read."
    elif may_be_clock_change:
        way_out += (
            ' If the clocks change there, use .tz_localize("Europe/Berlin", ambiguous="infer") instead, '
            "with the place's own zone."
        )
    return InputError(
        f"The series is not hourly: {index[row]:%Y-%m-%d %H:%M} is followed by "
        f"{index[row + 1]:%Y-%m-%d %H:%M}. {way_out}"
    )


@contextlib.contextmanager
def warning_once() -> Iterator[None]:
    """Within this block, or a function that it decorates, `warn_once` warns once of each subject."""
    warned = _warned.get()
    token = _warned.set(set() if warned is None else warned)
    try:
        yield
    finally:
        _warned.reset(token)


def warn_once(subject: str, message: str) -> None:
    """Warn, unless the enclosing `warning_once` has had a warning on this `subject`."""
    warned = _warned.get()
    if warned is None or subject not in warned:
        warn(message)
    if warned is not None:
        warned.add(subject)


def check_demand_and_factors(series: pd.DataFrame, renewables: Iterable[str]) -> None:
    """Refuse a missing column, negative demand, and a capacity factor below 0 or far above 1."""
    for name in ["demand", *renewables]:
        if name not in series.columns:
            raise InputError(
                f"The series has no column {name!r}, only {', '.join(map(str, series.columns))}. "
                "It needs 'demand' in MW and a capacity factor for each renewable."
            )
        if name == "demand":
            _check_demand(series[name])
        else:
            _check_factor(name, series[name])


def _check_demand(column: pd.Series) -> None:
    if column.min() < 0:
        raise InputError(
            f"Column 'demand' is negative ({column.min():g} MW){_at(column.idxmin())}. "
            "Give the load before any generation is taken off."
        )


def _check_factor(name: str, column: pd.Series) -> None:
    least = column.min()
    most = column.max()
    if least < 0 or most > HIGHEST_FACTOR:
        worst = column.idxmin() if least < 0 else column.idxmax()
        hint = "Divide output by the installed capacity."
        if least >= 0 and 2 < most <= 100:
            hint = "If it is in per cent, divide it by 100. If it is output, divide it by the installed capacity."
        raise InputError(
            f"Column {name!r} is a capacity factor and must lie between 0 and 1, "
            f"but is {column[worst]:g}{_at(worst)}. {hint}"
        )
    if most > 1:
        warn_once(
            name,
            f"Column {name!r} is a capacity factor, and reaches {most:g}{_at(column.idxmax())}. "
            "Values a little above 1 are taken as they are.",
        )


def _at(label: Any) -> str:
    return f" at {label:%Y-%m-%d %H:%M}" if isinstance(label, pd.Timestamp) else ""
