"""Segments of a network's snapshots, which must end wherever a limit would be lost inside one."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from chronocem.errors import InputError, whole
from chronocem.paper.clustering.aggregation import Aggregation, from_labels
from chronocem.paper.clustering.eahcm import merge_means

from .attributes import inactive, inputs

#: By how much a store may miss a limit inside a segment, as a share of the limit's range over time.
_TOLERANCE = 1e-3


def on_one_scale(series: pd.DataFrame) -> pd.DataFrame:
    """Each column from 0 to 1, and 0 where it does not vary."""
    return ((series - series.min()) / (series.max() - series.min())).fillna(0)


def choose_segments(network: Any, series: pd.DataFrame, count: int) -> Aggregation:
    """CTPC's `count` segments of `series`, among those that keep the network's limits."""
    if whole("The number of segments", count) > len(series):
        raise InputError(f"The network has {len(series):,} snapshots. Ask for 1 to {len(series):,} segments.")
    scaled = on_one_scale(series)
    walls: set[int] = set()
    lost = list(_lost(network, None))
    while True:
        walls.update(position for _, positions in lost for position in positions)
        if len(walls) >= count:
            raise InputError(
                f"{lost[0][0]}. {count:,} segments cannot keep the network's limits. "
                f"Ask for at least {len(walls) + 1:,}, or remove that limit."
            )
        labels = merge_means(scaled.to_numpy(), count, boundaries=[last + 1 for last in walls])
        segments = from_labels(scaled, labels, "ctpc")
        if not (lost := list(_lost(network, np.cumsum(segments.weights) - 1))):
            return segments


def check_segments(network: Any, segments: Aggregation) -> None:
    """Refuse an aggregation that does not fit the network, or that would lose one of its limits."""
    if segments.period_hours != 1 or not segments.is_chronological:
        what = "hours out of order" if segments.period_hours == 1 else f"periods of {segments.period_hours} hours"
        raise InputError(
            f"PyPSA's storage runs from each snapshot to the next, so it cannot represent clusters of {what}. "
            "Use refine, or eahcm or ctpc with period='hour'."
        )
    if len(segments.index) != len(network.snapshots):
        raise InputError(
            f"This aggregation is for {len(segments.index):,} hours, but the network has {len(network.snapshots):,} "
            "snapshots. Aggregate network_series(network), or give a number of segments."
        )
    if lost := list(_lost(network, np.cumsum(segments.weights) - 1)):
        limit, positions = lost[0]
        raise InputError(
            f"{limit}, which is lost unless a segment ends with the snapshot {network.snapshots[positions[0]]}. "
            "Give a number of segments in place of the aggregation: those end where they must."
        )


def _lost(network: Any, ends: np.ndarray | None) -> Iterator[tuple[str, np.ndarray]]:
    """Each limit that segments with these last snapshots lose, and where further segments must end to keep it."""
    for component, attribute, rule, frame in inputs(network):
        for name in frame.columns.difference(inactive(component)):
            values = frame[name].to_numpy()
            limit = f"{component.name} {name!r} has {attribute}"
            finite = np.isfinite(values)
            if rule == "ramp" or not finite.any():
                continue
            if np.isnan(values).any() and pd.notna(component.defaults["default"].get(attribute)):
                raise InputError(f"{limit} for some hours only. Fill in its missing values (NaN) first.")
            if not finite.all():
                limit += " for some hours only"
                positions = np.flatnonzero(finite[:-1] if rule == "level" else np.diff(finite))
            elif rule in ("floor", "ceiling"):
                limit += " that varies in time"
                sign = 1 if rule == "floor" else -1
                positions = _peaks(sign * values, sign * _first_level(component.static.loc[name], values), ends)
            else:
                continue
            if len(positions := np.setdiff1d(positions, [] if ends is None else ends)):
                yield limit, positions


def _first_level(store: pd.Series, limit: np.ndarray) -> float:
    """What a store holds, or must hold, before the first snapshot: per unit, or NaN if its size decides."""
    if store["e_cyclic"]:
        return limit[-1]
    if store["e_nom_extendable"] or not store["e_nom"]:
        return np.nan if store["e_initial"] else 0
    return store["e_initial"] / store["e_nom"]


def _peaks(floor: np.ndarray, first: float, ends: np.ndarray | None) -> np.ndarray:
    """Where `floor` rises above a level that moves in straight lines between `ends`, or between its neighbours."""
    slack = _TOLERANCE * np.ptp(floor) + 1e-12
    first = np.fmax(first, floor.min())
    if ends is None:
        return np.flatnonzero(np.diff(floor, 2, prepend=first) < -2 * slack)
    steps = np.arange(len(floor))
    excess = pd.Series(floor - np.interp(steps, [-1, *ends], [first, *floor[ends]]))
    return excess[excess > slack].groupby(np.searchsorted(ends, steps[excess > slack])).idxmax().to_numpy(dtype=int)
