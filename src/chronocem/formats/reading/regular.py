"""From rows at any times to consecutive hours: sort, drop repeats, fill short gaps, and average or add up."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from chronocem.calendars import leap_skips
from chronocem.errors import InputError, warn

from .stamps import DAY, HOUR

MAX_HOURS = 1_000_000  # 114 years
_MOST_INVENTED = 7 * 24  # hours: no message advises to interpolate more


class _Rows(NamedTuple):
    """A table in the order of time, with one row for each."""

    seconds: np.ndarray
    values: np.ndarray  # rows × columns
    names: list[str]
    step: int  # the usual one, in seconds


def when(seconds: int) -> str:
    """A time in UTC, for a message."""
    return str(np.datetime64(int(seconds), "s"))[:16].replace("T", " ")


def usual_step(seconds: np.ndarray) -> int:
    """The commonest distance between two times, in seconds."""
    steps = np.diff(np.sort(seconds, kind="stable"))
    steps, counts = np.unique(steps[steps > 0], return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else HOUR


def to_hours(seconds: np.ndarray, values: np.ndarray, names: list[str], max_gap: float, add_up: bool) -> pd.DataFrame:
    """The hourly means of `values`, or their sums. It has a row for each of `seconds` and a column for each name."""
    rows = _in_order(seconds, values, names)
    # The rows that follow a missing 29 February. A `max_gap` of a day asks for that day to be filled.
    skips = leap_skips(rows.seconds, rows.step) if max_gap < 24 else np.array([], int)
    _refuse_unusable(rows, skips, max_gap)

    grid = _grid(rows)
    for row in skips:
        warn(f"It has no 29 February in {when(rows.seconds[row])[:4]}, so the hours skip that day.")
        grid = grid[(grid <= rows.seconds[row - 1]) | (grid >= rows.seconds[row])]
    # Gaps are measured and filled as if the days around a missing 29 February followed each other.
    closed = grid - DAY * np.searchsorted(rows.seconds[skips], grid, side="right")
    firsts = np.flatnonzero(np.diff(closed // HOUR, prepend=closed[0] // HOUR - 1))
    n_steps = np.diff(firsts, append=len(grid))  # in each hour

    filled = np.full((len(grid), len(names)), np.nan)
    filled[np.searchsorted(grid, rows.seconds)] = rows.values
    if add_up:  # as power, so that a gap is filled rightly where the steps change their length
        filled *= np.repeat(n_steps, n_steps)[:, None]
    for name, column in zip(names, filled.T, strict=True):
        _fill(name, column, grid, closed, rows, max_gap)
    if rows.step == HOUR and (rows.seconds % HOUR).any():
        warn("Times that are not on the full hour of UTC count for the hour that they lie in.")

    hours = grid[firsts] // HOUR
    index = pd.date_range(when(hours[0] * HOUR), periods=np.ptp(hours) + 1, freq="h", tz="UTC", name="time")
    if len(skips):
        index = index[hours - hours[0]]
    return pd.DataFrame(np.add.reduceat(filled, firsts) / n_steps[:, None], index, names)


def _in_order(seconds: np.ndarray, values: np.ndarray, names: list[str]) -> _Rows:
    if (np.diff(seconds) < 0).any():
        warn("The rows were out of order, and are sorted by time.")
        order = np.argsort(seconds, kind="stable")
        seconds, values = seconds[order], values[order]
    firsts = np.flatnonzero(np.diff(seconds, prepend=seconds[0] - 1))
    if len(firsts) == len(seconds):
        return _Rows(seconds, values, names, usual_step(seconds))
    low = np.fmin.reduceat(values, firsts)
    high = np.fmax.reduceat(values, firsts)
    if (low < high).any():
        row, column = np.argwhere(low < high)[0]
        raise InputError(
            f"Column {names[column]!r} has conflicting duplicates at {when(seconds[firsts[row]])} UTC: "
            f"{low[row, column]:g} and {high[row, column]:g}. Keep one row for each time. If a further column is a "
            "part of the time, name them all with `time`."
        )
    warn(f"{len(seconds) - len(firsts)} duplicate rows repeat another, and are left out.")
    return _Rows(seconds[firsts], low, names, usual_step(seconds))


def _refuse_unusable(rows: _Rows, skips: np.ndarray, max_gap: float) -> None:
    """What must be refused before the hours are laid out, since they might be too many."""
    seconds = rows.seconds
    distances = np.diff(rows.seconds)
    if rows.step > HOUR:
        first = seconds[np.argmax(distances == rows.step)]
        raise InputError(
            f"Column {rows.names[0]!r} has steps of {rows.step / HOUR:g} hours, as from {when(first)}. "
            "It needs a value for every hour, or more often."
        )
    is_blank = np.isnan(rows.values).all(axis=0)
    if is_blank.any():
        name = rows.names[is_blank.argmax()]
        raise InputError(f"Column {name!r} has no values. Leave it out, by naming the `columns` to read.")
    before_holes = np.setdiff1d(np.flatnonzero(distances > (max_gap + 1) * HOUR), skips - 1)
    if len(before_holes):
        row = before_holes[0]
        raise _long_gap(rows.names[0], seconds[row] + rows.step, seconds[row + 1], rows)
    if seconds[-1] - seconds[0] > MAX_HOURS * HOUR:
        raise InputError(f"It runs to {when(seconds[-1])}, past the limit of {MAX_HOURS:,} hours. Give an `end`.")


def _grid(rows: _Rows) -> np.ndarray:
    """The times that should have a value: each hour's steps, but in a stretch of hourly rows just one."""
    seconds, step = rows.seconds, rows.step
    hour = seconds // HOUR
    hours = np.arange(hour[0], hour[-1] + 1)
    n_rows = np.bincount(hour - hour[0])
    has_even_short_steps = 60 <= step < HOUR and HOUR % step == 0 and np.ptp(seconds % step) == 0
    if not has_even_short_steps:  # then only an hour without any row lacks one
        missing = hours[n_rows == 0] * HOUR + seconds[0] % HOUR
        return np.union1d(seconds, missing) if len(missing) else seconds
    is_lone = np.pad(n_rows == 1, 1)
    is_hourly = is_lone[1:-1] & (is_lone[:-2] | is_lone[2:])
    return np.union1d(seconds, hours[~is_hourly, None] * HOUR + np.arange(seconds[0] % step, HOUR, step))


def _fill(name: str, column: np.ndarray, grid: np.ndarray, closed: np.ndarray, rows: _Rows, max_gap: float) -> None:
    """Interpolate the column's gaps in place, or refuse the first that is too long."""
    is_missing = np.isnan(column)
    if not is_missing.any():
        return
    starts, ends = np.flatnonzero(np.diff(is_missing, prepend=False, append=False)).reshape(-1, 2).T
    is_long = np.append(closed, closed[-1] + rows.step)[ends] - closed[starts] > max_gap * HOUR
    if is_long.any():
        gap = is_long.argmax()
        raise _long_gap(name, grid[starts[gap]], np.append(grid, grid[-1] + rows.step)[ends[gap]], rows)
    column[is_missing] = np.interp(closed[is_missing], closed[~is_missing], column[~is_missing])
    warn(
        f"Column {name!r}: {is_missing.sum()} missing values in {len(starts)} short gaps are interpolated, "
        f"the first at {when(grid[starts[0]])} UTC."
    )


def _long_gap(name: str, start: int, end: int, rows: _Rows) -> InputError:
    longest = _longest_gap(rows)
    interpolate = f" To interpolate every gap, set `max_gap` to {longest}." if longest <= _MOST_INVENTED else ""
    return InputError(
        f"Column {name!r} has a gap of {(end - start) / HOUR:,.10g} hours, from {when(start)} to {when(end)} UTC. "
        f"Fill it, or leave it out with `start` or `end`.{interpolate}"
    )


def _longest_gap(rows: _Rows) -> int:
    """Over all columns, rounded up to whole hours."""
    seconds, step = rows.seconds, rows.step
    before_first = seconds[0] // HOUR * HOUR - step
    after_last = seconds[-1] // HOUR * HOUR + HOUR + seconds[-1] % step
    distances = (
        np.diff(seconds[~np.isnan(column)], prepend=before_first, append=after_last) for column in rows.values.T
    )
    return int(np.ceil((max(own.max() for own in distances) - step) / HOUR))
