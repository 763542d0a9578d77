"""Cut hourly series into periods, and turn each period into one point to cluster."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chronocem.calendars import offset_name, offsets_of
from chronocem.errors import InputError, choice, number, unknown, warn, whole

#: In `Aggregation.medoids`: this cluster is represented by its mean.
MEAN = -1
PERIODS = {"week": 168, "day": 24, "hour": 1}
SCALINGS = ("none", "minmax", "zscore")
_PAPER_COLUMNS = {"demand": 0, "wind": 1, "solar": 2}
_HEAVIEST = 1e9  # beside such a weight, rounding hides the other columns
#: The most distances that a method holds at once: 8 MB.
BLOCK = 1_000_000


class Clusters(NamedTuple):
    """What a clustering method finds."""

    labels: np.ndarray  # the cluster of each period
    medoids: np.ndarray  # for each cluster the period that represents it, or MEAN


def hours_in(period: Any) -> int:
    """The length of `period`, which is a name or a number of hours."""
    if not isinstance(period, str):
        return whole("A period in hours", period)
    if period.strip().isdecimal():
        return hours_in(int(period))
    if period.strip().lower() not in PERIODS:
        raise unknown("period", period, [*PERIODS, "or a number of hours"])
    return PERIODS[period.strip().lower()]


def whole_periods(index: pd.DatetimeIndex, period: Any) -> int:
    """The length of `period`, if these hours hold one. Hours that are left over get a warning."""
    hours = hours_in(period)
    if len(index) < hours:
        raise InputError(
            f"The series has {len(index)} hours, which is shorter than one period of {hours}. Choose a shorter period."
        )
    if leftover := len(index) % hours:
        warn(f"The last {leftover} hours are left over: they fill no period of {hours} hours, and have no weight.")
    if hours > 1:
        _check_one_clock(index[::hours])
    return hours


def _check_one_clock(starts: pd.DatetimeIndex) -> None:
    """Periods have a fixed length, so after a change to summer time they start an hour later on the wall clock."""
    if starts.tz is None:
        return
    offsets = offsets_of(starts)
    n_shifted = (offsets != offsets[0]).sum()
    if n_shifted:
        warn(
            f"The series is on a clock with summer time ({starts.tz}), so {n_shifted:,} periods start an hour off on "
            "that clock. What follows the clock, such as an evening peak, is then blurred over two hours. The sun does "
            f"not follow it: to accept that, put the series on one time with .tz_convert({offset_name(offsets[0])!r}). "
            'To line up the clock instead, use .tz_localize(None).resample("h").mean().interpolate().'
        )


def check_same_start(own: pd.Timestamp, other: pd.Timestamp) -> None:
    """Warn if another series starts at another time of day, both on its own clock and in UTC."""
    is_same_in_utc = (own.value - other.value) % pd.Timedelta(days=1).value == 0
    if own.time() != other.time() and not is_same_in_utc:
        warn(
            f"This aggregation starts at {own:%H:%M}, but the series starts at {other:%H:%M}. Its hours are matched by "
            f"their place, so each period is cut at another time of day. Cut the series to start at {own:%H:%M}, or "
            "put it on its local clock with .tz_convert()."
        )


def checked_labels(labels: Any, n_periods: int, hours: int) -> np.ndarray:
    """A user's labels, if there is one for each period."""
    given = np.asarray(labels, dtype=object)
    if given.shape != (n_periods,):
        if given.ndim == 0:
            found = repr(labels)
        elif given.ndim == 1:
            found = f"{len(given):,}"
        else:
            found = f"the shape {given.shape}"
        raise InputError(
            f"The series has {n_periods:,} periods of {hours} h and needs one label for each, not {found}. "
            "Check the labels and the period."
        )
    if pd.isna(given).any():
        raise InputError(f"The label of period {pd.isna(given).argmax()} is missing. Give every period a cluster.")
    return given


def cut(values: np.ndarray, hours: int) -> np.ndarray:
    """Hours × columns as periods × steps × columns, without the hours past the last whole period."""
    n_periods = len(values) // hours
    return values[: n_periods * hours].reshape(n_periods, hours, values.shape[1])


def by_column(what: str, given: Any, series: pd.DataFrame, example: str) -> dict[Any, Any]:
    """An argument that maps some columns of `series` to something."""
    if given is None:
        return {}
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"{what} must be a mapping of columns, such as {example}, not {given!r}.")
    strangers = dict(given).keys() - set(series.columns)
    if strangers:
        raise unknown(f"column in {what}:", strangers.pop(), series.columns)
    return dict(given)


def scaled_periods(
    series: pd.DataFrame, period: Any, scaling: str, weights: Mapping[str, float] | None = None
) -> np.ndarray:
    """The periods × steps × columns that distances are measured on.

    The columns come in one fixed order (the paper's three, then by name), so that no result hangs
    on the order in which they were given. A column of weight 0 is left out.
    """
    scaling = choice("scaling", scaling, SCALINGS)
    hours = whole_periods(series.index, period)
    factors = _factors(series, weights)

    def rank(place: int) -> tuple[int, str]:
        name = series.columns[place]
        return _PAPER_COLUMNS.get(name, len(_PAPER_COLUMNS)), str(name)

    order = sorted(np.flatnonzero(factors), key=rank)
    n_hours = len(series) - len(series) % hours
    values = np.ascontiguousarray(series.to_numpy()[:n_hours, order])
    return cut(_scaled(values, scaling) * factors[order], hours)


def _factors(series: pd.DataFrame, weights: Mapping[str, float] | None) -> np.ndarray:
    """How much each column counts."""
    given = by_column("weights", weights, series, '{"demand": 2}')
    factors = np.array([number(f"The weight of {name}", given.get(name, 1), most=_HEAVIEST) for name in series.columns])
    if not factors.any():
        raise InputError("Every weight is 0, so nothing tells the periods apart. Give a column a weight above 0.")
    return factors


def _scaled(values: np.ndarray, scaling: str) -> np.ndarray:
    """Each column on one scale. One that never varies becomes 0."""
    if scaling == "none":
        return values
    span = np.ptp(values, axis=0)
    if scaling == "minmax":
        centre = values.min(axis=0)
        spread = span
    else:
        centre = values.mean(axis=0)
        spread = values.std(axis=0)
    return (values - centre) / np.where(span > 0, spread, np.inf)


def points(periods: np.ndarray) -> np.ndarray:
    """One row for each period."""
    return periods.reshape(len(periods), -1)


def over_clusters(reduce: np.ufunc, periods: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """For each cluster, `reduce` over its members: with `np.add`, say, their sum."""
    sizes = np.bincount(labels)
    by_cluster = periods[np.argsort(labels, kind="stable")]
    return reduce.reduceat(by_cluster, np.cumsum(sizes) - sizes)


def within_members(means: np.ndarray, periods: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Each cluster's mean, cut to its members' range. Rounding could otherwise take a capacity factor above 1."""
    return means.clip(over_clusters(np.minimum, periods, labels), over_clusters(np.maximum, periods, labels))


def cluster_means(periods: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The mean period of each cluster: clusters × steps × columns."""
    sizes = np.bincount(labels)
    means = over_clusters(np.add, periods, labels) / sizes[:, None, None]
    return within_members(means, periods, labels)
