"""Which columns are series, and their cells as numbers."""

import re
from collections.abc import Sequence

import numpy as np

from chronocem.errors import InputError, warn

from . import notes, numbers
from .columns import Column, find, role_of, text
from .layout import Notes
from .parts import GARBLED, Opened
from .regular import when
from .request import Request

#: Negative, these are taken for missing values where nothing else comes near them. Positive, they get a warning.
_ALL_NINES = np.array([999, 999.9, 999.99, 9900, 9999, 9999.9, 9999.99, 99999, 999999])
_ENERGY = re.compile(r"(?<![A-Za-z/])(?<!per )(?i:[kMG]?Wh)(?![A-Za-z])")


def choose(
    columns: list[Column], wanted: str | Sequence[str] | None, table: Opened, with_calendar: bool
) -> dict[str, Column]:
    """The columns to read, by the names that they will have. Only `with_calendar` is a month or an hour a series."""
    hourly = [column for column in columns if not column.is_daily]
    if wanted is None:
        wanted = _every_series(columns, with_calendar)
    names = [wanted] if isinstance(wanted, str) else list(wanted)
    if not names:
        raise InputError("There is no column of numbers to read.")
    if len(names) == len(hourly) == 1 and hourly[0].kind == "unfolded":  # it has no name of its own
        if any(column.is_daily and column.name.casefold() == str(names[0]).casefold() for column in columns):
            raise InputError(f"Column {names[0]!r} has one value a day. The hours are in the column 'value'.")
        return {names[0]: hourly[0]}
    try:
        return {name: find(hourly, name) for name in names}
    except InputError as error:
        raise InputError(f"{error} {GARBLED}" if table.is_code_page_guessed else str(error)) from None


def numbers_of(column: Column, table: Opened, decimal: str | None, request: Request) -> np.ndarray:
    """The column's values, with NaN for a missing one and infinity for text."""
    cells = column.cells
    if marks := {text(mark) for mark in request.missing_marks if isinstance(mark, str)}:
        cells = ["" if text(cell) in marks else cell for cell in cells]
    values = numbers.to_floats(cells, decimal or _decimal_mark(column, table))
    missing = [mark for mark in request.missing_marks if not isinstance(mark, str)] + notes.missing_values(table.notes)
    if not missing and request.missing is None:
        missing = _unstated_marks(column.name, values)
    return np.where(np.isin(values, missing), np.nan, values) if missing else values


def refuse_text(values: np.ndarray, columns: list[Column], seconds: np.ndarray, is_kept: np.ndarray) -> None:
    """Name the first cell that is neither a number nor missing, among the rows that are kept."""
    places = np.argwhere(np.isinf(values) & is_kept[:, None])
    if not len(places):
        return
    row, place = places[0]
    cell = str(columns[place].cells[row]).strip()
    way_out = "Correct it, or give it as `missing` if it stands for no value."
    if cell.endswith("%"):
        way_out = "It is in per cent: give it as a share of 1."
    raise InputError(
        f"Column {columns[place].name!r} has text among its numbers: {cell[:40]!r} "
        f"at {when(seconds[row])} UTC. {way_out}"
    )


def warn_of_energy(chosen: list[Column], others: list[Column], around: Notes, steps_an_hour: float) -> None:
    """Warn of each series whose unit is one of energy: in its header, in a column of units, or in the notes.

    Start;Unit;Amount
    2030-01-13T00:15;kWh;0,131
    """
    units = [" ".join(row) for row in around if re.search(r"\b(units?|einheit|unité|unidad)\b", row[0], re.IGNORECASE)]
    for column in others:
        if column.kind == "text":
            units += [text(cell) for cell in set(column.cells[:1000])]
    for column in chosen:
        heading = f"{column.above} {column.name} {column.unit}"
        has_own_unit = re.search(r"(?<![A-Za-z])[kMG]?Wh?(?![A-Za-z])|[€$£%]|EUR|USD", heading)
        if _ENERGY.search(heading) or (not has_own_unit and any(map(_ENERGY.search, units))):
            warn(
                f"Column {column.name!r} looks like energy per step, and is averaged like power. Set `energy` to true "
                f"to add up each hour's {steps_an_hour:g} steps, or to false if it is power."
            )


def _every_series(columns: list[Column], with_calendar: bool) -> list[str]:
    """The names of the columns that hold a series. A warning names the others."""
    series = [column for column in columns if not column.is_daily and _is_series(column)]
    names = [column.name for column in series if with_calendar or not is_calendar(column)]
    if left_out := [column.name for column in columns if column.name not in names]:
        warn(f"Columns without a series of numbers are left out: {', '.join(left_out)}.")
    return names


def _unstated_marks(name: str, values: np.ndarray) -> list[float]:
    """Numbers such as -999 that lie far from all others, with a warning.

    2030011319;8.1
    2030011320;-999
    """
    is_mark = np.isin(abs(values), _ALL_NINES)
    if not is_mark.any():
        return []
    others = values[~is_mark & np.isfinite(values)]
    lowest = values[is_mark].min()
    highest = values[is_mark].max()
    if highest > 0 and len(others) and highest > 5 * abs(others).max():
        warn(
            f"Column {name!r} holds {highest:g}, far above its other values. If that is no value, give it as `missing`."
        )
    if lowest > 0 or (others < -100).any():
        return []
    warn(
        f"Column {name!r} holds {lowest:g}, which is taken as a missing value. Give it as `missing` to confirm that, "
        "or give an empty list to read it as a number."
    )
    return np.unique(values[is_mark & (values < 0)]).tolist()


def _decimal_mark(column: Column, table: Opened) -> str:
    """From the column's own cells, or else from the other columns'.

    time;a;b
    2030-01-13 00:00;1.234;0,5
    """
    if mark := numbers.decimal_mark(column.cells):
        return mark
    doubtful = numbers.first_ambiguous(column.cells)
    if doubtful is None:
        return "."
    marks = {numbers.decimal_mark(other.cells) for other in table.columns if other.kind == "number"} - {None}
    if len(marks) == 1:
        return str(marks.pop())
    if table.separator == "," and "," not in doubtful:
        return "."
    raise InputError(
        f"In column {column.name!r}, {doubtful!r} may have a decimal mark or a thousands mark, and no other "
        "number settles it. Set `decimal` to '.' or ','."
    )


def _is_series(column: Column) -> bool:
    """Whether it holds numbers, and in more than a few rows at its top.

    Penalty,Time_Index,load
    9,1,430
    """
    cells = column.cells
    if column.kind == "number" and len(cells) >= 24 and numbers.is_missing(cells[-1]):
        return not all(map(numbers.is_missing, cells[len(cells) // 8 :]))
    return column.kind in ("number", "unfolded")


def is_calendar(column: Column) -> bool:
    """Whether it is named for a part of the time, and stands still or counts up as that does."""
    role = role_of(column.name)
    if role is None:
        return False
    counts = numbers.to_floats(column.cells, ".")
    if not np.isfinite(counts).all() or (counts % 1).any():
        return False
    if role == "minute":
        return bool(counts.max() <= 60)
    return bool(np.isin(np.diff(counts, prepend=counts[0]), (0, 1)).mean() > 0.9)
