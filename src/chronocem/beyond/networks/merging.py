"""The values of a network's attributes on segments."""

import functools
import warnings
from typing import Any

import numpy as np
import pandas as pd

from chronocem.errors import InputError
from chronocem.paper.clustering.aggregation import Aggregation

from .attributes import inactive, rule_for


def merged(frame: pd.DataFrame, rule: str, segments: Aggregation) -> np.ndarray:
    """Segments × assets, from snapshots × assets."""
    lengths = segments.weights
    ends = np.cumsum(lengths)
    starts = ends - lengths
    last = frame.to_numpy()[ends - 1]
    length = lengths[segments.labels, None]
    if rule in ("floor", "ceiling", "level"):
        return last
    if rule == "harmonic":
        return 1 / merged(1 / frame, "mean", segments)
    if rule == "compound":
        return 1 - np.multiply.reduceat((1 - frame.to_numpy()) ** (1 / length), starts)
    if rule == "ramp":
        # A step lifts the rest of its own segment above the one before, and the next segment above what precedes it.
        before = (np.arange(len(frame)) - starts[segments.labels])[:, None] / length
        steps = frame.where(np.isfinite(frame)).to_numpy()
        limits = np.add.reduceat(steps * (1 - before), starts)
        limits[1:] += np.add.reduceat(np.where(before > 0, steps, 0) * before, starts)[:-1]
        return limits
    finite = frame.where(np.isfinite(frame), 0).set_axis(segments.index)
    return np.where(np.isfinite(last), segments.apply(finite).representatives, last)


def check_delays(network: Any, lengths: np.ndarray) -> None:
    """Refuse a delay that is no whole number of equal segments: PyPSA shifts power, and so would not keep energy."""
    hours = lengths[0] * network.snapshot_weightings["generators"].iloc[0]
    for component in network.components:
        for attribute, delays in component.static.drop(inactive(component)).items():
            if rule_for(component, str(attribute)) == "delay":
                is_lost = (delays > 0) & ((np.ptp(lengths) > 0) | (delays % hours > 0))
                if is_lost.any():
                    name = is_lost.idxmax()
                    raise InputError(
                        f"{component.name} {name!r} has a {attribute} of {delays[name]:g}, with which these segments "
                        "would lose or gain energy. Set it to 0, or use equal segments whose length divides it, "
                        "from Aggregation.from_labels with period='hour'."
                    )


def rescale_static(component: Any, segments: Aggregation) -> None:
    """In place, and before the series merge: rescale what counts in snapshots, and warn of what is not exact."""
    static, snapshots = component.static, component.n.snapshots
    dense = functools.partial(component.n.get_switchable_as_dense, component.name)
    length = len(snapshots) / segments.n_clusters
    for attribute in list(static):
        rule = rule_for(component, str(attribute))
        if rule == "count":
            static[attribute] = -(-static[attribute] * segments.n_clusters // len(snapshots))
        elif rule == "switch":
            ramp = "ramp_limit_up" if attribute == "ramp_limit_start_up" else "ramp_limit_down"
            step = dense(ramp).fillna(1).mean()
            static[attribute] += (step * (length - 1) / 2).clip(upper=(1 - static[attribute]).clip(lower=0))
        elif rule == "ramp":  # segments differ in length, so a fixed limit becomes a series
            component.dynamic[attribute] = dense(attribute).dropna(axis=1, how="all")
        elif rule == "initial":  # PyPSA takes no standing loss from it in the first snapshot, however long
            kept = (1 - dense("standing_loss")).pow(component.n.snapshot_weightings["stores"], axis=0)
            static[attribute] *= kept.iloc[1 : segments.weights[0]].prod()
    notes = {
        "committable": "They now start and stop only between segments. Their min_up_time, min_down_time and start-up "
        f"and shut-down ramp limits are rescaled to the mean segment of {length:.3g} snapshots, so hold only roughly.",
        "maintainable": "Their maintenance_duration is now rounded up to whole segments.",
    }
    for flag in static.columns.intersection(list(notes)):
        if names := list(static.index[static[flag].astype(bool)].difference(inactive(component))):
            shown = ", ".join(names[:5]) + (", …" if len(names) > 5 else "")
            warnings.warn(f"Some {component.list_name} are {flag} ({shown}). {notes[flag]}", stacklevel=3)
