"""Local time must not pass for a fixed one, or its summer would be an hour off.

A local clock gives itself away when it changes. One hour is missing in spring, and one comes twice in autumn:

    2030-03-31 01:00     2030-10-27 02:00
    2030-03-31 03:00     2030-10-27 02:00

The zone database says whether any place changes its clocks at those hours.
"""

import bisect
import datetime
import functools
import zoneinfo
from typing import NamedTuple

import numpy as np

from chronocem.errors import InputError, warn

from .regular import when
from .stamps import DAY, HOUR, Stamps
from .zones import WELL_KNOWN, all_zones

#: With more lone gaps than this, one of them will soon hit some small country's change by chance.
_FEW_GAPS = 20
#: A change that this many zones share is no small country's.
_MANY_ZONES = 10
_WEEK = 7 * DAY


class _Change(NamedTuple):
    zone: str
    hour: int  # that the wall clock skips or repeats, counted from 1970
    is_skip: bool
    winter_offset: int


class _Fit(NamedTuple):
    """How well one zone, with the file's hours shifted by one amount, explains the odd hours."""

    zone: str
    n_explained: int
    first: int  # the first odd hour that shows a change
    has_repeat: bool
    winter_offset: int


def refuse_clock_changes(starts: Stamps, is_empty: np.ndarray, end: str, stated: str | None) -> None:
    """Raise if the times show a change of some zone's clocks.

    `end` is that of the `Marking`. `stated` is the fixed zone that the file claims.
    """
    wall = starts.seconds[~is_empty]
    if not np.diff(wall, 2).any():
        return
    gaps, repeats = _odd_hours(wall)
    fits = [fit for shift in _shifts(starts, end) for fit in _fits(gaps, repeats, shift)]
    if not fits:
        return
    most = max(fit.n_explained for fit in fits)
    best = [fit for fit in fits if fit.n_explained == most]
    first = when(HOUR * min(fit.first for fit in best))
    advice = f"Give the place's own as the `timezone`, such as {_examples(best)}."
    if end == "either":
        advice += " If each time ends its step, also set `stamps` to 'end'."
    is_likely_chance = most == 1 and not best[0].has_repeat and len(gaps) > _FEW_GAPS and len(best) < _MANY_ZONES
    if is_likely_chance:
        warn(f"One of its gaps, at {first}, is an hour that some clocks skip. Are these local times? {advice}")
        return
    raise InputError(
        f"The clock changes at {first}, so these are local times, but the file names no zone with summer time. "
        f"{advice} Only if that hour is missing or repeated by chance, give {stated or 'UTC'!r}."
    )


def _shifts(starts: Stamps, end: str) -> list[int]:
    """By how many hours a change may show too late in these times."""
    shifts = {"end": [0, -1], "either": [0, 1]}.get(end, [0])  # among ends, it shows an hour off
    if starts.midnights is not None:
        # Periods that count on from midnight show a change in the small hours as the day's 23rd or 25th hour.
        shifts += [20, 21, 22, 23]
    return shifts


def _odd_hours(wall: np.ndarray) -> tuple[set[int], set[int]]:
    """The single hours that are missing, and the single hours whose times come twice."""
    times, counts = np.unique(wall, return_counts=True)
    hours = np.unique(times // HOUR)
    gaps = hours[:-1][np.diff(hours) == 2] + 1
    twice = set((times[counts > 1] // HOUR).tolist())
    return set(gaps.tolist()), {hour for hour in twice if hour - 1 not in twice and hour + 1 not in twice}


def _fits(gaps: set[int], repeats: set[int], shift: int) -> list[_Fit]:
    """A fit for each zone that skips one of the gaps, or repeats one of the repeats."""
    years = {int(when(HOUR * (hour - shift))[:4]) for hour in gaps | repeats}
    explained: dict[str, list[_Change]] = {}
    for change in (change for year in years for change in _changes_in(year)):
        if change.hour + shift in gaps or change.hour + shift in repeats:
            explained.setdefault(change.zone, []).append(change)
    fits = []
    for zone, changes in explained.items():
        # An autumn hour that is missing also speaks for a zone, but not on its own.
        shown = [change for change in changes if change.hour + shift in (gaps if change.is_skip else repeats)]
        if shown:
            first = min(change.hour for change in shown) + shift
            has_repeat = not all(change.is_skip for change in shown)
            fits.append(_Fit(zone, len(changes), first, has_repeat, shown[0].winter_offset))
    return fits


def _examples(fits: list[_Fit]) -> str:
    """One zone for each offset from UTC, and a well-known one where there is a choice."""

    def obscurity(fit: _Fit) -> tuple[int, str]:
        return WELL_KNOWN.index(fit.zone) if fit.zone in WELL_KNOWN else len(WELL_KNOWN), fit.zone

    by_offset: dict[int, str] = {}
    for fit in sorted(fits, key=obscurity):
        by_offset.setdefault(fit.winter_offset, fit.zone)
    return ", ".join(map(repr, list(by_offset.values())[:6]))


@functools.cache
def _changes_in(year: int) -> list[_Change]:
    """Every change of an hour in the zone database, in and around that year."""
    start = int(np.datetime64(f"{year}-01-01", "s").astype(int))
    places = [name for name in all_zones().values() if "/" in name and not name.startswith(("posix", "right"))]
    return [change for name in places for change in _changes_of(name, start)]


def _changes_of(name: str, start: int) -> list[_Change]:
    """Look at the zone's offset once a week, and find the hour wherever it has moved."""
    zone = zoneinfo.ZoneInfo(name)
    epoch = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)

    def offset_at(second: int) -> int:
        offset = (epoch + datetime.timedelta(seconds=second)).astimezone(zone).utcoffset()
        return int(offset.total_seconds()) if offset else 0

    changes = []
    weeks = range(start - DAY, start + 53 * _WEEK, _WEEK)
    offsets = [offset_at(week) for week in weeks]
    for week, before, after in zip(weeks, offsets, offsets[1:], strict=False):
        if abs(after - before) == HOUR:
            moments = range(week, week + _WEEK + 1, 900)
            moment = moments[bisect.bisect_left(moments, True, key=lambda second: offset_at(second) != before)]
            winter = min(before, after)
            changes.append(_Change(name, (moment + winter) // HOUR, after > before, winter))
    return changes
