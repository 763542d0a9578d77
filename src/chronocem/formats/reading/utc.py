"""From the clock on the wall to UTC, across both clock changes."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from chronocem.errors import InputError, warn

from .regular import usual_step
from .stamps import HOUR, Stamps
from .zones import zone_named

#: In place of a time that the clocks skip.
_SKIPPED = np.iinfo("int64").min


class InUtc(NamedTuple):
    seconds: np.ndarray  # since 1970
    exists: np.ndarray  # false for a row in the hour that the clocks skip


def to_utc(
    starts: Stamps, steps: np.ndarray, zone: str, is_empty: np.ndarray, may_be_ends: bool, is_given: bool
) -> InUtc:
    """The starts in UTC. `steps` is what was taken off times that were ends. `is_given` marks the user's own zone."""
    is_local = np.isnan(starts.offsets)
    seconds = starts.seconds - np.nan_to_num(starts.offsets).astype("int64")
    if zone == "UTC" or not is_local.any():
        return InUtc(seconds, np.ones(len(seconds), bool))
    wall = seconds[is_local]
    is_filled = ~is_empty[is_local]
    tz = zone_named(zone)
    midnights = None if starts.midnights is None else starts.midnights[is_local]

    # The right way leaves no hole and no repeat.
    times = min(_ways(wall, steps[is_local], midnights, tz), key=lambda way: _n_faults(way[is_filled]))
    n_faults = _n_faults(times[is_filled])
    if may_be_ends and n_faults and _n_faults(_localised(wall - HOUR, tz)[is_filled]) < n_faults:
        raise InputError(
            f"Its clock changes fit {zone} only if each time marks the end of its step. "
            "Set `stamps` to 'end', or correct the `timezone`."
        )
    is_lost = (times == _SKIPPED) & is_filled
    if is_lost.any():
        keeps_one_time = midnights is None and _has_a_lone_autumn_hour(wall, tz)
        _report_skipped_hour(wall[is_lost.argmax()], zone, keeps_one_time, is_given)
    seconds[is_local] = times
    return InUtc(seconds, seconds != _SKIPPED)


def _ways(wall: np.ndarray, steps: np.ndarray, midnights: np.ndarray | None, tz: datetime.tzinfo) -> list[np.ndarray]:
    """The starts in UTC under each of the ways in which files number the hours around a clock change.

    In a spring night that skips from 02:00 to 03:00, the hours that start at 01:00 and 03:00 may end, or count, so:

        by their starts     as the clock shows     counted from midnight
        02:00               03:00                  2
        04:00               04:00                  3
    """
    ways = [_localised(wall, tz)]
    if steps.any():
        ends = _localised(wall + steps, tz)
        ways.append(np.where(ends == _SKIPPED, _SKIPPED, ends - steps))
    if midnights is not None:
        index = _index(midnights).tz_localize(tz, ambiguous=np.ones(len(wall), bool), nonexistent="shift_forward")
        ways.append(index.as_unit("s").asi8 + wall - midnights)
    return ways


def _localised(wall: np.ndarray, tz: datetime.tzinfo) -> np.ndarray:
    """The seconds in UTC, or `_SKIPPED`."""
    index = _index(wall)
    # Of an hour that comes twice, summer time is the earlier row, unless the file runs backwards.
    runs_backwards = (np.diff(wall) < 0).sum() > 0.9 * len(wall)
    is_summer = ~index.duplicated(keep="last" if runs_backwards else "first")
    times = index.tz_localize(tz, ambiguous=is_summer, nonexistent="NaT")
    return np.where(times.isna(), _SKIPPED, times.as_unit("s").asi8)


def _index(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("datetime64[s]"))


def _n_faults(seconds: np.ndarray) -> int:
    """How many times are skipped, repeated, or followed by a hole."""
    real = np.sort(seconds[seconds != _SKIPPED])
    return len(seconds) - len(real) + int((np.diff(real) != usual_step(real)).sum())


def _has_a_lone_autumn_hour(wall: np.ndarray, tz: datetime.tzinfo) -> bool:
    once = _index(wall).drop_duplicates(keep=False)
    return bool(once.tz_localize(tz, ambiguous="NaT", nonexistent="shift_forward").hasnans)


def _report_skipped_hour(wall: int, zone: str, keeps_one_time: bool, is_given: bool) -> None:
    """Values in the hour that the clocks skip are dropped only on the user's word."""
    skipped = pd.Timestamp(wall, unit="s")
    winter = (skipped - pd.Timedelta(days=1)).tz_localize(zone_named(zone)).strftime("UTC%z")
    fault = f"There are values for {skipped}, an hour that the clocks skip in {zone}."
    fixed = f"If the file keeps one time all year, give that as the `timezone`, such as {winter!r}."
    if keeps_one_time:
        raise InputError(f"{fault} {fixed} If that hour was only filled in, delete its rows.")
    if not is_given:
        raise InputError(f"{fault} {fixed} If that hour was only filled in, give {zone!r}.")
    warn(f"{fault} They are left out. {fixed}")
