"""Find the time among a table's columns: stamps, or a date beside a time of day."""

import datetime
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chronocem.errors import InputError

from . import numbers, stamps
from .columns import TIME_NAME, Column, text, words
from .daytime import SECOND_CHOICE, columns_of_daytime, with_daytime
from .stamps import DAY, HOUR, Stamps

#: The heading of a time at which a row was written, and not of the time that it is about.
_OF_THE_RECORD = re.compile(r"update|created|changed|publish|modified|issue")
_UTC = re.compile(r"utc|gmt", re.IGNORECASE)
_YEARLESS = re.compile(r"\s*(\d\d?/\d\d?|[^\W\d]{3} \d\d?),?\s+(\d\d?:.*)")
_ANY_YEAR = 2000  # a leap year, so that every date exists


class Time(NamedTuple):
    """The time of each row, and the columns that it comes from."""

    stamps: Stamps
    columns: list[Column]
    has_year: bool = True
    local: Column | None = None  # a column in local time, over which one in UTC was chosen


class _Dates(NamedTuple):
    column: Column  # of dates, with or without a time of day
    sources: list[Column]  # the table's columns that it was made of
    has_year: bool = True


def has_only_days(columns: list[Column]) -> bool:
    """Whether the columns give each row a date, and nothing finer."""
    columns = _eligible(columns)
    dates = _dates(columns)
    return dates is not None and stamps.are_days(dates.column.cells) and not columns_of_daytime(columns)


def has_rows_within_days(columns: list[Column]) -> bool:
    """Whether the columns give only dates, and those come several times each."""
    dates = _dates(_eligible(columns)) if has_only_days(columns) else None
    return dates is not None and 2 * len(set(dates.column.cells)) < len(dates.column.cells)


def find_time(columns: list[Column], dayfirst: bool | None) -> Time | None:
    """The best time that the columns give, or None if they give none."""
    columns = _eligible(columns)
    dates = _dates(columns)
    if dates is None:
        return None
    daytimes = columns_of_daytime(columns) if stamps.are_days(dates.column.cells) else []
    is_assembled = len(dates.sources) > 1
    if is_assembled and not daytimes:
        return None  # a month and a day alone give no hours
    try:
        if daytimes:
            times, used = with_daytime(dates.column, daytimes, dayfirst)
        else:
            times = stamps.parse(dates.column.cells, dayfirst)
            used = []
    except InputError as error:
        if is_assembled and not dates.has_year:
            return None  # they count something else, such as the days or the hours of the year
        names = " and ".join(repr(column.name) for column in dates.sources + daytimes[:1])
        raise InputError(f"Column {names}: {error}") from None
    return Time(with_late_midnights(times), dates.sources + used, dates.has_year, _local_rival(dates.column, columns))


def with_late_midnights(times: Stamps) -> Stamps:
    """Read 00:00 as 24:00, if it always follows the last hour of its own date.

    2030-01-13,23:00
    2030-01-13,00:00
    """
    is_midnight = times.seconds % DAY == 0
    if times.to_24 or not is_midnight.any() or is_midnight[0]:
        return times
    rows = np.flatnonzero(is_midnight)
    step_back = times.seconds[rows - 1] - times.seconds[rows]
    if not ((step_back >= DAY - HOUR) & (step_back < DAY)).all():
        return times
    return times._replace(seconds=times.seconds + DAY * is_midnight, to_24=True)


def _eligible(columns: list[Column]) -> list[Column]:
    return [column for column in columns if column.role != "other"]


def _dates(columns: list[Column]) -> _Dates | None:
    """The first of these that the table has: stamps, year with month and day, dates as numbers, or no year."""
    stamped = [column for column in columns if column.kind == "time"]
    if stamped:
        best = min(stamped, key=_drawbacks)
        return _Dates(best, [best])
    by_role = {column.role: column for column in reversed(columns) if column.kind != "empty"}
    if by_role.keys() >= {"year", "month", "day"}:
        return _assembled([by_role["year"], by_role["month"], by_role["day"]])
    if by_role.keys() >= {"year", "day of year"}:
        return _from_day_of_year(by_role["year"], by_role["day of year"])
    named = [column for column in columns if _is_named_as_time(column)]
    if from_numbers := _from_numbers(named):
        return from_numbers
    if by_role.keys() >= {"month", "day"}:
        return _assembled([by_role["month"], by_role["day"]])
    for column in named:
        if column.kind == "text" or column.role == "date":
            return _without_year(column)
    return None


def _from_numbers(columns: list[Column]) -> _Dates | None:
    """The first of these columns whose numbers are dates, such as a spreadsheet's serials or Unix times."""
    for column in columns:
        if column.kind == "number":
            values = numbers.to_floats(column.cells, numbers.decimal_mark(column.cells) or ".")
            if cells := stamps.from_numbers(values):
                return _Dates(replace(column, cells=cells), [column])
    return None


def _is_named_as_time(column: Column) -> bool:
    """Whether it has the role of the date, or a heading such as `Time` and no role assigned."""
    if column.role == "date":
        return True
    return column.assigned_role is None and TIME_NAME.search(column.name) is not None


def _drawbacks(column: Column) -> tuple[bool, ...]:
    """What speaks against a column of stamps, the worst first."""
    name = words(column.name)
    return (
        _OF_THE_RECORD.search(name) is not None,
        stamps.are_days(column.cells),
        _UTC.search(name) is None,
        SECOND_CHOICE.search(name) is not None,
    )


def _local_rival(chosen: Column, columns: list[Column]) -> Column | None:
    """A column of local times beside the chosen one, if that is in UTC.

    Time(LST),Time(GMT)
    01/13/2030 00:15,01/13/2030 05:15
    """
    if not re.search(r"(utc|gmt)(?!\s*[+-])", chosen.name.lower()):
        return None
    rivals = [column for column in columns if column.kind == "time" and not _UTC.search(column.name)]
    rivals = [column for column in rivals if not stamps.are_days(column.cells)]
    return min(rivals, key=_drawbacks, default=None)


def _assembled(parts: list[Column]) -> _Dates:
    """Dates from a month and a day, and from the year if that comes before them."""
    has_year = len(parts) == 3
    rows = list(zip(*(part.cells for part in parts), strict=True))
    spelt = {row: "-".join(text(cell).removesuffix(".0") for cell in row) for row in set(rows)}
    cells = [spelt[row] if has_year else f"{_ANY_YEAR}-{spelt[row]}" for row in rows]
    return _Dates(Column("date", "", "time", cells), parts, has_year)


def _from_day_of_year(year: Column, day: Column) -> _Dates:
    rows = list(zip(year.cells, day.cells, strict=True))
    spelt = {}
    for row in set(rows):
        both = " ".join(text(cell).removesuffix(".0") for cell in row)
        try:
            spelt[row] = datetime.datetime.strptime(both, "%Y %j").date().isoformat()
        except ValueError:
            raise InputError(f"Column {day.name!r}: {both!r} is not a year and one of its days. Correct it.") from None
    return _Dates(Column("date", "", "time", [spelt[row] for row in rows]), [year, day])


def _without_year(column: Column) -> _Dates:
    """Stamps that name no year.

    01/13 01:00     Jan 13, 1:00 AM
    01/13 02:00     Jan 13, 2:00 AM
    """
    first = _YEARLESS.fullmatch(text(column.cells[0]))
    if first is None:
        raise InputError(
            f"Column {column.name!r} holds {column.cells[0]!r}: write times like 2030-01-31 23:00. If other columns "
            "give the time, name them with `time`."
        )
    mark = "/" if "/" in first[1] else " "
    cells = [_YEARLESS.sub(rf"\1{mark}{_ANY_YEAR} \2", text(cell)) for cell in column.cells]
    return _Dates(replace(column, cells=cells), [column], has_year=False)
