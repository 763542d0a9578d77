"""The names of a table's columns, among the rows above its body."""

import re
from typing import NamedTuple

from chronocem.errors import InputError

from .cells import Cell
from .columns import TIME_NAME, role_of, text
from .numbers import is_number
from .stamps import is_stamp

_UNIT = re.compile(
    r"[\[(].*[\])]|([kmgt]?w[hp]?|%|p\.?u\.?|-|°?[ck]|€|eur|usd|m|units?|factor)(/\w+\W?)?", re.IGNORECASE
)
Row = list[str]


class Header(NamedTuple):
    """Each list has a place for each column, and may be shorter than the table is wide."""

    names: Row
    units: Row
    rest: Row  # the further rows of the header, which the names do not need
    n_above: int  # how many rows stand above the names


def is_comment(row: list[Cell] | Row) -> bool:
    """Whether the row starts with #, and not with a spreadsheet's error such as #N/A."""
    return re.match(r"#(?![A-Z/0]+[!?]?$)", text(row[0])) is not None


def stated_header(rows: list[Row], numeric: list[int]) -> Header:
    """The header whose names the user has said to be in the first of these rows."""
    names, *below = rows
    if any(map(is_stamp, names)):
        raise InputError(f"The line that is given as `header` has a time, {names[0]!r}. Give the line with the names.")
    for row in below:
        if _are_numbers(row, numeric) and re.search(r"\d", row[0]):
            raise _no_time(row)
    units = next((row for row in below if _over(row, numeric) and _are_units(row, numeric)), [])
    return Header(_unmarked(names), units, [], 0)


def find_header(above: list[Row], numeric: list[int], width: int) -> Header:
    """The names are the lowest row that names the `numeric` columns, joined with rows above it until they differ."""
    candidates = _candidates(above, numeric, width)
    if not candidates:
        return Header([], [], [], 0)
    names = candidates.pop()
    units = []
    needs_row_above = bool(candidates) and _is_second_row(names, candidates[-1], numeric)
    if candidates and not needs_row_above and _are_units(names, numeric):
        units = names
        names = candidates.pop()
    n_above = above.index(names)
    while candidates and (needs_row_above or _has_repeats(names, numeric)):
        names = _under_groups(names, candidates.pop())
        needs_row_above = False
    aligned = [row for row in candidates if len(row) == len(names)]
    rest = [" ".join(cells) for cells in zip(*aligned, strict=True)]
    return Header(_unmarked(names), units, rest, n_above)


def _candidates(above: list[Row], numeric: list[int], width: int) -> list[Row]:
    """The rows that have a cell over most columns of numbers. A comment counts only if it is the better header.

    WS = wind speed, in tenths, as a mean, for the hour
    # STN,YYYYMMDD,HH,WD,WS,T
    """
    wide = [row for row in above if 2 * len(_over(row, numeric)) > len(numeric)]
    plain = [row for row in wide if not is_comment(row)]
    if not plain:
        return wide or list(above)

    def merit(row: Row) -> tuple[bool, bool]:
        is_short = [len(cell.split()) <= 4 for cell in row]
        names_time = any(short and _names_time(cell) for cell, short in zip(row, is_short, strict=True))
        return len(row) == width, names_time

    comments = [row for row in wide if is_comment(row) and len(row) == width]
    best = max(reversed(comments), key=merit, default=None)
    if best is not None and merit(best) > max(map(merit, plain)):
        return [best]
    return plain


def _is_second_row(row: Row, row_above: Row, numeric: list[int]) -> bool:
    """Whether a row of numbers only completes the names above it.

    quantity,speed,speed
    height,10,80
    """
    if not _are_numbers(row, numeric) or len(row_above) != len(row) or any(map(_names_time, row)):
        return False
    is_complete = any(map(TIME_NAME.search, row_above)) and not _has_repeats(row_above, numeric)
    if is_complete or re.search(r"\d", row[0]):  # then it is the table's first row
        raise _no_time(row)
    return True


def _under_groups(names: Row, groups: Row) -> Row:
    """Each name with that of its group, which holds until the next one.

    ,wind,,solar,
    time,north,south,north,south
    """
    joined, group = [], ""
    for place, name in enumerate(names):
        if place < len(groups) and groups[place]:
            group = groups[place]
        joined.append(f"{group} {name}".strip())
    return joined


def _over(row: Row, numeric: list[int]) -> Row:
    """The filled cells over the columns of numbers."""
    return [row[place] for place in numeric if place < len(row) and row[place]]


def _are_numbers(row: Row, numeric: list[int]) -> bool:
    return all(map(is_number, _over(row, numeric)))


def _are_units(row: Row, numeric: list[int]) -> bool:
    return all(map(_UNIT.fullmatch, _over(row, numeric)))


def _has_repeats(row: Row, numeric: list[int]) -> bool:
    return len(set(_over(row, numeric))) < len(_over(row, numeric))


def _names_time(cell: str) -> bool:
    return bool(TIME_NAME.search(cell) or role_of(cell))


def _unmarked(names: Row) -> Row:
    return [names[0].removeprefix("#").strip(), *names[1:]]


def _no_time(row: Row) -> InputError:
    return InputError(
        f"The row that starts with {row[0]!r} has numbers but no time that can be read. Correct its time, or, if it "
        "holds the names, give its line as `header`."
    )
