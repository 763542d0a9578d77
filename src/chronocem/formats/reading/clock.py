"""From the times that a table gives to the start of each row's step in UTC, with the reasons."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from chronocem.calendars import UNDATED_START
from chronocem.errors import InputError, warn

from . import notes, years, zones
from .changes import refuse_clock_changes
from .columns import Column, text, words
from .ends import Marking, marking_of, step_lengths
from .layout import Notes
from .request import Request
from .stamps import Stamps, offset_of
from .times import Time
from .utc import to_utc

_STATED = "stated in the file's notes"


class Starts(NamedTuple):
    seconds: np.ndarray  # since 1970, in UTC
    is_kept: np.ndarray  # false for a row whose time does not exist
    facts: dict[str, str]  # what was understood, for `chronocem read`


class _Zone(NamedTuple):
    name: str | None  # of the times that have no offset of their own; None if nothing names one
    reason: str
    offsets: np.ndarray | None = None  # from a column of zones


def starts_in_utc(time: Time, others: list[Column], around: Notes, is_empty: np.ndarray, request: Request) -> Starts:
    """`others` are the table's other columns, and `is_empty` marks the rows without any value."""
    heading = " ".join(f"{column.name} {column.unit}" for column in time.columns)
    marking = marking_of(time, heading, request)
    zone = _zone(time, heading, others, around, request.timezone)
    times = time.stamps if zone.offsets is None else time.stamps._replace(offsets=zone.offsets)

    steps = step_lengths(times.seconds) if marking.end == "end" else np.zeros(len(is_empty), "int64")
    starts = times._replace(seconds=times.seconds - steps)
    exists = np.ones(len(is_empty), bool)
    if not time.has_year or years.is_typical(starts.seconds):
        starts, exists = _laid_on_a_year(starts, time.has_year, request.year)
    is_empty = is_empty | ~exists

    if zone.name is None or (zone.reason == _STATED and zones.is_fixed(zone.name)):
        refuse_clock_changes(starts, is_empty, marking.end, zone.name)
        if marking.end == "end":  # among the starts of short steps, a change may straddle two hours
            refuse_clock_changes(starts._replace(seconds=starts.seconds + steps), is_empty, "start", zone.name)
    may_be_ends = marking.end in ("either", "unsaid")
    in_utc = to_utc(starts, steps, zone.name or "UTC", is_empty, may_be_ends, is_given=bool(request.timezone))
    if not request.stamps:
        _warn_of_ends(marking)

    return Starts(in_utc.seconds, in_utc.exists & exists, _facts(time._replace(stamps=times), zone, marking))


def _facts(time: Time, zone: _Zone, marking: Marking) -> dict[str, str]:
    has_own_offsets = not np.isnan(time.stamps.offsets).any()
    return {
        "Time": ", ".join(column.name for column in time.columns),
        "Zone": "each time has its own offset" if has_own_offsets else f"{zone.name or 'UTC'} ({zone.reason})",
        "Stamps": f"the {'end' if marking.end == 'end' else 'start'} of each step ({marking.reason})",
    }


def _warn_of_ends(marking: Marking) -> None:
    if marking.end == "end":
        warn(f"Each time is taken as the end of its step, since {marking.reason}.")
    if marking.end == "either":
        warn(
            f"Each time is taken as the start of its step, but {marking.reason}, as ends would. "
            "Set `stamps` to 'end' if they are, or to 'start'."
        )


def _laid_on_a_year(starts: Stamps, has_year: bool, year: int | None) -> tuple[Stamps, np.ndarray]:
    """A typical year, or times without a year, on one calendar year; and which rows exist there."""
    if year is None:
        has_leap_day = not has_year and (pd.to_datetime(starts.seconds, unit="s").dayofyear == 31 + 29).any()
        year = 2004 if has_leap_day else UNDATED_START.year
        cause = "Its months come from different years" if has_year else "It names no year"
        warn(f"{cause}, so it is laid on {year}. `year` chooses another.")
    laid, exists = years.with_year(starts.seconds, year)
    midnights = None if starts.midnights is None else starts.midnights + laid - starts.seconds
    return starts._replace(seconds=laid, midnights=midnights), exists


def _zone(time: Time, heading: str, others: list[Column], around: Notes, given: str | None) -> _Zone:
    """The first that names a zone: the cells, the user, the heading, a column of zones, the notes."""
    times = time.stamps
    if time.local is not None:
        return _Zone("UTC", "named in the heading")
    if given or not np.isnan(times.offsets).any():
        return _Zone(given or "UTC", "given as `timezone`")
    if zone := _in_heading(heading, times.zone) or _in_column(others):
        return zone
    if not np.isnan(times.offsets).all():
        raise InputError("Some times name their zone and others do not. Give a `timezone`.")
    if stated := notes.zone_in(around, time.columns[0].name):
        if offset_of(stated) != 0:
            warn(f"The times are taken to be in {stated}, as the file states.")
        return _Zone(stated, _STATED)
    if notes.says_local(words(heading)):
        notes.warn_of_local_time(heading.strip())
    elif times.midnights is not None and (times.is_span or times.to_24):
        warn("Its numbered hours or periods are taken as UTC. If local, they need a `timezone`.")
    return _Zone(None, "the file names no zone")


def _in_heading(heading: str, in_cells: str) -> _Zone | None:
    """A zone in the time's heading, or after each time.

    Time (CET/CEST)        MTU
    13.01.2030 00:00       13.01.2030 00:00 - 13.01.2030 01:00 (CET/CEST)
    """
    named = zones.named_in(heading) or zones.named_in(in_cells)
    if named and zones.is_zone(named):
        return _Zone(named, "named in the heading or the cells")
    if named or in_cells.startswith("("):
        raise InputError(
            f"The time zone {named or in_cells[1:-1]!r} can mean several things. "
            "Give the place's own as the `timezone`, such as 'America/Chicago'."
        )
    return None


def _in_column(columns: list[Column]) -> _Zone | None:
    """A column of offsets, or of one zone's name.

    Time Stamp,Time Zone
    11/03/2030 01:00,EDT
    """
    for column in columns:
        if not re.fullmatch("time ?zone|tz", words(column.name)):
            continue
        offsets = {cell: offset_of(text(cell)) for cell in set(column.cells)}
        if not np.isnan(list(offsets.values())).any():
            return _Zone("UTC", "", np.array([offsets[cell] for cell in column.cells]))
        first = text(column.cells[0])
        if len(offsets) == 1 and zones.is_zone(first):
            return _Zone(first, f"named in the column {column.name!r}")
        notes.warn_of_local_time(f"{column.name}: {first}")
    return None
