"""Dates: the edges of a window, a fixed zone, a year without dates, and a leap year without its 29 February."""

import re
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from .errors import InputError

#: Where series without a year of their own are laid: a common year that begins on a Monday.
UNDATED_START = pd.Timestamp("2001-01-01", tz="UTC")
_HOUR = 3600
_DAY = 24 * _HOUR


class Edge(NamedTuple):
    """One end of a window of time."""

    moment: pd.Timestamp  # it has a zone only if the user gave one
    is_date: bool  # the user named a year, a month or a day, and no time


def window_edge(side: Literal["start", "end"], value: object) -> Edge:
    """What a user means by `start` or `end`. A year, a month or a day is taken in whole.

    >>> print(window_edge("start", "2019-12").moment, "to", window_edge("end", "2019-12").moment.floor("s"))
    2019-12-01 00:00:00 to 2019-12-31 23:59:59
    """
    text = str(value)
    try:
        if re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
            period = pd.Period(text)
            return Edge(period.start_time if side == "start" else period.end_time, is_date=True)
        moment = pd.to_datetime(text, format="ISO8601")
    except ValueError:
        moment = pd.NaT
    if moment is pd.NaT:
        raise InputError(f"{side} must be a time like 2030-01-31 or 2030-01-31 23:00, not {value!r}.")
    return Edge(moment, is_date=False)


def offset_name(seconds: float) -> str:
    """The name of the zone that lies so many seconds east of UTC all year.

    >>> offset_name(-12_600)
    'UTC-03:30'
    """
    hours, minutes = divmod(int(abs(seconds)) // 60, 60)
    return f"UTC{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"


def is_leap_day(times: pd.DatetimeIndex) -> np.ndarray:
    """For each time, whether it falls on 29 February."""
    return (times.month == 2) & (times.day == 29)


def leap_skips(seconds: np.ndarray, step: int = _HOUR) -> np.ndarray:
    """The rows before which just one day is missing: 29 February, as some time zone counts it."""
    rows = np.flatnonzero(np.diff(seconds) == _DAY + step) + 1
    # Clocks are up to 14 hours off UTC, so one of these two moments of the missing day has its date in UTC too.
    early = pd.to_datetime(seconds[rows] - 15 * _HOUR, unit="s")
    late = pd.to_datetime(seconds[rows] - 9 * _HOUR, unit="s")
    return rows[is_leap_day(early) | is_leap_day(late)]


def skips_in(index: pd.DatetimeIndex) -> np.ndarray:
    """As `leap_skips`, for an hourly index."""
    return leap_skips(index.as_unit("s").asi8)


def offsets_of(index: pd.DatetimeIndex) -> pd.Index:
    """For each time, which must have a zone, the seconds by which its clock is ahead of UTC."""
    return (index.tz_localize(None) - index.tz_convert(None)).total_seconds()
