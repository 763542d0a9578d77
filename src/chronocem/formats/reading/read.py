"""`read`: any time-stamped table, as people really save it, as hourly series in UTC."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chronocem.errors import InputError, about, choice, whole
from chronocem.garbage import uncollected

from . import counters, roles, shapes, values
from .clock import Starts, starts_in_utc
from .columns import Column
from .packed import choose_one
from .parts import Opening, open_table, order_of_parts
from .regular import to_hours, usual_step
from .request import Request
from .stamps import DAY, HOUR
from .times import Time, find_time, has_rows_within_days
from .years import is_one_stretch, on_year

File = str | os.PathLike[str]


def read(
    path: File | Sequence[File],
    columns: str | Sequence[str] | None = None,
    *,
    timezone: str | None = None,
    max_gap: float = 3,
    start: Any = None,
    end: Any = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    stamps: str | None = None,
    where: Mapping[str, Any] | None = None,
    year: int | None = None,
    time: str | Sequence[str] | None = None,
    header: int | None = None,
    missing: float | str | Sequence[float | str] | None = None,
    energy: bool | None = None,
) -> pd.DataFrame:
    """A CSV, TSV or xlsx table, perhaps in a zip or gz file, as hourly series in UTC. Shorter steps are averaged.

    What it mends it reports with a warning. What it cannot mend is an :class:`InputError` that names
    the file, the column and the time, and the keyword that helps.

    Args:
        path: The file. A list of files with one header, or a zip of such, is joined in the order of time.
        columns: Names, or parts that match one name each, in any letter case. The result has them in
            that order, under the words given here. By default, every column of numbers.
        timezone: Such as ``Europe/Berlin`` or ``UTC+1``, for times that carry no offset. By default
            the zone that the file names, or else UTC.
        max_gap: The longest gap to interpolate, in hours.
        start: The first time to keep, in UTC.
        end: The last time to keep, in UTC. A date keeps that whole day.
        dayfirst: The order of day and month, for dates that cannot settle it.
        decimal: ``.`` or ``,``, for numbers that cannot settle it.
        encoding: For a code page other than UTF-8, UTF-16 and Windows-1252.
        sheet: For a workbook with several sheets of data, or one table of a zip file.
        stamps: ``start`` or ``end``: which end of its step a time marks. By default the file decides where it can.
        where: The rows to keep, such as ``{"Zone": "WEST"}``, in a table with a row for each zone or fuel.
        year: The calendar year to lay the series on: for a typical year, undated rows, or another year's weather.
        time: The column that gives the time, or several, such as ``["Date", "Hours"]``. The date comes first.
        header: The line that holds the names, counted from 1.
        missing: What stands for no value, such as -999, or a list of such numbers or texts.
        energy: True if the values are amounts per step, so that short steps are added up over the hour.
    """
    paths: list[Any] = list(path) if isinstance(path, list | tuple) else [path]
    with about(*paths):
        table = Table(paths, decimal=decimal, encoding=encoding, sheet=sheet, header=header)
        request = Request(timezone, max_gap, start, end, dayfirst, stamps, where, year, time, missing, energy)
        return table.read(columns, request).series


class Reading(NamedTuple):
    """Hourly series, and how they were understood."""

    series: pd.DataFrame
    used: list[Column]
    unused: list[Column]
    facts: dict[str, str]


class _Timed(NamedTuple):
    """A table with one row for each time."""

    columns: list[Column]
    time: Time | None


class Table:
    """A file's columns, from which series can be taken. The keywords are those of `Opening`."""

    @uncollected()
    def __init__(self, paths: Sequence[File], **keywords: Any) -> None:
        opening = Opening(**keywords)
        self.decimal = None if opening.decimal is None else choice("decimal", opening.decimal, ".,")
        header = None if opening.header is None else whole("header", opening.header)
        self.opened = open_table(list(map(Path, paths)), opening._replace(decimal=self.decimal, header=header))

    @uncollected()
    def read(self, wanted: str | Sequence[str] | None, request: Request, may_be_undated: bool = False) -> Reading:
        """As `read`. Only if it `may_be_undated` are rows without any time taken as hours, without a `year`."""
        columns, time = self._timed(request, may_be_undated)
        counter = None if time else self._counter_of_undated(columns, request, may_be_undated)
        others = _without_time(columns, time, counter)
        chosen = values.choose(others, wanted, self.opened, with_calendar=bool(time) and not may_be_undated)
        used = list(chosen.values())
        numbers = np.column_stack([values.numbers_of(column, self.opened, self.decimal, request) for column in used])

        if time:
            self._check_one_series(time, numbers, others)
            starts = starts_in_utc(time, others, self.opened.notes, np.isnan(numbers).all(axis=1), request)
        else:
            starts = _undated_starts(counter, len(numbers), request)
        is_kept = starts.is_kept & request.is_in_window(starts.seconds)
        if not is_kept.any():
            raise InputError("No row lies between `start` and `end`, which count in the file's own years.")
        values.refuse_text(numbers, used, starts.seconds, is_kept)

        seconds = starts.seconds[is_kept]
        names = [column.name for column in used]
        series = to_hours(seconds, numbers[is_kept], names, request.max_gap, add_up=bool(request.energy))
        if request.year and time:
            series = on_year(series, request.year)
        step = usual_step(seconds)
        if step < HOUR and request.energy is None:
            values.warn_of_energy(used, others, self.opened.notes, HOUR / step)
        unused = [column for column in others if column not in used]
        facts = starts.facts | {"Step": f"{step / 60:g} minutes"}
        return Reading(series.set_axis(list(chosen), axis=1), used, unused, facts)

    def _timed(self, request: Request, may_be_undated: bool) -> _Timed:
        """Give the table one row for each time, and find that time."""
        columns = shapes.rows_where(self.opened.columns, request.where or {})
        if request.time_names:
            columns = roles.with_named_time(columns, request.time_names)
        columns = shapes.unfold_days(columns)
        if has_rows_within_days(columns):
            columns = roles.with_steps_of_day(columns)
        time = find_time(columns, request.dayfirst)
        if time is None:
            return _Timed(columns, None)
        order = order_of_parts(columns, time.stamps.seconds)
        if order is not None:
            columns = [column.take(order) for column in columns]
            return _Timed(columns, find_time(columns, request.dayfirst))
        if may_be_undated and not (request.year or time.has_year or is_one_stretch(time.stamps.seconds)):
            # Such as typical days, or several years end to end.
            shapes.refuse_several_series(time.stamps.seconds, [column for column in columns if column.kind == "text"])
            return _Timed(columns, None)
        return _Timed(columns, time)

    def _counter_of_undated(
        self, columns: list[Column], request: Request, may_be_undated: bool
    ) -> counters.Counter | None:
        """What counts the rows, if anything does. They are refused if they cannot be taken as consecutive hours."""
        counter = counters.find_counter(columns)
        if self.opened.members:
            raise InputError(f"{choose_one(list(self.opened.members))} Without dates they cannot be joined.")
        if repeating := counters.repeating_counter(columns):
            labels = [column for column in columns if column is not repeating.column and not values.is_calendar(column)]
            shapes.refuse_several_series(repeating.counts, labels)
        if request.time_names and not any(column.role == "counter" for column in columns):
            raise InputError("The columns in `time` give no hours. Name the date first, and then the time of day.")
        if not (counter or request.year or may_be_undated):
            raise InputError(
                "It has no time column that can be recognised. Name it with `time`, or add one with times like "
                "2030-01-31 23:00. If its rows are consecutive hours from 1 January, give a `year`."
            )
        return counter

    def _check_one_series(self, time: Time, numbers: np.ndarray, others: list[Column]) -> None:
        """Refuse times that come again and again, with the advice that leads to an hourly series."""
        seconds = time.stamps.seconds
        if not shapes.has_several_series(seconds, numbers):
            return
        if not (seconds % DAY).any():
            raise InputError(
                f"Column {time.columns[0].name!r} has several rows for each date, and no time of day was found. "
                f"Name both columns with `time`, such as [{time.columns[0].name!r}, 'Hour']."
            )
        shapes.refuse_several_series(seconds, others)
        if self.opened.members:
            raise InputError(f"{choose_one(list(self.opened.members))} They cover the same times.")


def _without_time(columns: list[Column], time: Time | None, counter: counters.Counter | None) -> list[Column]:
    """The columns that may hold series."""
    of_time = time.columns if time else []
    if counter:
        of_time = [counter.column]
    return [column for column in columns if column.kind not in ("time", "clock", "part") and column not in of_time]


def _undated_starts(counter: counters.Counter | None, n_rows: int, request: Request) -> Starts:
    """Rows without a time are consecutive hours, or those that `counter` gives."""
    hours = counters.hours_of(counter, n_rows, request.stamps)
    facts = {"Time": f"counted by {counter.column.name}" if counter else "none", "Zone": request.timezone or "UTC"}
    return Starts(counters.undated_starts(hours, request), hours >= 0, facts)
