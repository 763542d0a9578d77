"""The values that stand for a cluster: a mean, a weighted mean or a real period, rescaled or not."""

import numpy as np
import pandas as pd

from chronocem.errors import warn

from .periods import MEAN, cluster_means, cut, within_members

#: A stretch takes some values to their limit, and the next one makes up for those. A few stretches are usual.
_MOST_STRETCHES = 100
#: As shares of a column's largest value: how near its mean the stretches aim, and what counts as kept.
_AIM = 1e-13
_KEPT = 1e-9


def represent(
    series: pd.DataFrame,
    hours: int,
    labels: np.ndarray,
    medoids: np.ndarray,
    emphasis: np.ndarray | None,
    rescaled: np.ndarray | None,
) -> np.ndarray:
    """Clusters × steps × columns. The arguments are the fields of an `Aggregation`."""
    periods = cut(series.to_numpy(), hours)
    values = cluster_means(periods, labels) if emphasis is None else weighted_means(periods, labels, emphasis)
    is_medoid = medoids != MEAN
    values[is_medoid] = periods[medoids[is_medoid]]
    if rescaled is not None:
        # How much of the whole series one step of each cluster stands for.
        shares = np.bincount(labels)[:, None] / (len(labels) * hours)
        for place, (_, column) in enumerate(series.items()):
            values[:, :, place] = _with_mean_of(column, values[:, :, place], shares, rescaled)
    return values


def weighted_means(periods: np.ndarray, labels: np.ndarray, emphasis: np.ndarray) -> np.ndarray:
    """The mean period of each cluster, in which each hour counts in proportion to its positive `emphasis`."""
    emphasis = emphasis.reshape(len(periods), -1, 1)
    means = cluster_means(periods * emphasis, labels) / cluster_means(emphasis, labels)
    return within_members(means, periods, labels)


def _with_mean_of(column: pd.Series, values: np.ndarray, shares: np.ndarray, rescaled: np.ndarray) -> np.ndarray:
    """One column's representatives, of which the `rescaled` ones make up what the mean lacks."""
    least = column.min()
    most = column.max()
    values = values.copy()
    if rescaled.any():
        from_the_others = (shares * values)[~rescaled].sum()
        values[rescaled] = _stretched(values[rescaled], shares[rescaled], column.mean() - from_the_others, least, most)
    if abs((shares * values).sum() - column.mean()) > _KEPT * max(abs(least), abs(most)):
        warn(
            f"The mean of {column.name!r} cannot be kept: the representatives hold too little of it to stretch, or "
            "would leave its range. Allow more clusters, or change which periods are kept as `extremes`."
        )
    return values


def _stretched(values: np.ndarray, shares: np.ndarray, total: float, least: float, most: float) -> np.ndarray:
    """`values` stretched away from `least` and cut off at `most`, until their sum by `shares` is `total`.

    A value at the least never moves. So the nights of a solar series stay dark, and nothing is invented.
    """
    for _ in range(_MOST_STRETCHES):
        missing = total - (shares * values).sum()
        if abs(missing) <= _AIM * max(abs(least), abs(most)):
            break
        # Each value moves in proportion to its height above the least.
        heights = values - least
        if missing > 0:
            heights[values >= most] = 0
        if not heights.any():
            break
        values = values + heights * missing / (shares * heights).sum()
        values = values.clip(least, most)
    return values
