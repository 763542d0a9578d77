"""The figure that sets the methods of a sweep side by side."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .style import INK, Chart, Look, canvas, legend, logarithmic, looks

_LABELS = {
    "n_clusters": "Number of clusters",
    "error": "Eq. 13 error (%)",
    "regret": "Regret (%)",
    "cost": "Cost in the model (€ a year)",
    "replayed_cost": "Replayed cost (€ a year)",
    "unserved": "Unserved (MWh a year)",
    "seconds": "Clustering and solving (CPU s)",
    "clustering_seconds": "Clustering (CPU s)",
    "solving_seconds": "Solving (CPU s)",
}
_IN_FRONT, _BEHIND = ("eahcm", "ctpc"), ("tkm", "ckm", "chc", "mkma", "mmda")
_LEAST = 0.001  # on a logarithmic axis, anything smaller is drawn at this
_ENTRIES_IN_A_ROW = 7  # a legend with more is too wide for the page


def compared(results: pd.DataFrame, settings: list[str], x: str, y: str, log: bool) -> Chart:
    """A point for each method and setting: the median of its rows, on a bar over their range.

    Each of `settings` that varies, and is not on an axis, makes panels.
    """
    if log:
        results = results.assign(**{y: results[y].clip(_LEAST)})
    panels = _panels(results, [name for name in settings if name not in (x, y)])
    columns = _columns(len(panels))
    rows = math.ceil(len(panels) / columns)
    style = looks(results["method"].unique())

    # A ranking lies on its side: the methods run down, and `y` runs across.
    is_ranking = x == "method"
    across = y if is_ranking else x
    shows_time = "seconds" in (x, y)
    alt = f"{_label(y)} by {_label(x)}, with a mark for each method."
    with canvas(alt, rows, columns, 1 + 2.6 * rows, sharex=x != "n_clusters", sharey=not is_ranking) as (figure, axes):
        for panel, (title, own) in zip(axes, panels.items(), strict=False):
            if is_ranking:
                _ranking(panel, own, y, style)
            else:
                _points(panel, own, x, y, style, joined=x in settings)
            if shows_time and "full_seconds" in own:
                line = panel.axvline if across == "seconds" else panel.axhline
                line(own["full_seconds"].median(), color=INK, linestyle="--", linewidth=1, label="every hour")
            panel.set_title(title)
        for panel in axes[len(panels) :]:
            panel.remove()
        _scale(axes[0], "x" if is_ranking else "y", results[y], log)

        figure.supxlabel(_label(across) + _not_drawn(results[y]), fontsize="medium")
        if not is_ranking:
            figure.supylabel(_label(y), fontsize="medium")
        n_entries = len(style) + 1 if shows_time else len(style)
        return legend(figure, _ENTRIES_IN_A_ROW if n_entries <= _ENTRIES_IN_A_ROW else 4)


def _label(column: str) -> str:
    return _LABELS.get(column, column)


def _not_drawn(values: pd.Series) -> str:
    """A further line for the axis's label, if any plan has no finite value."""
    n_infinite = np.isinf(values).sum()
    if not n_infinite:
        return ""
    return f"\nNot drawn: {n_infinite} of {len(values)} plans, which cannot serve all demand."


def _columns(n_panels: int) -> int:
    """Up to three panels stand in a row, but four make a square."""
    return 2 if n_panels == 4 else min(n_panels, 3)


def _scale(axes: Any, which: str, values: pd.Series, log: bool) -> None:
    """Make the axis of `values` logarithmic, or else start it at zero if they allow."""
    if log:
        logarithmic(axes, which)
    elif values.min() >= 0:
        axes.set(**{f"{which}lim": (0, None)})


def _panels(results: pd.DataFrame, settings: list[str]) -> dict[str, pd.DataFrame]:
    """The rows of each combination of `settings`, under a title such as "126 days, linked"."""
    panels = {}
    for key, rows in results.groupby(settings, sort=False):
        value = dict(zip(settings, key, strict=True))
        period = value["period"]
        title = f"{period}s" if str(period).isalpha() else f"periods of {period} h"
        if "n_clusters" in value:
            title = f"{value['n_clusters']:,} {title}"
        varied = [name for name in ("scaling", "storage") if name in value and results[name].nunique() > 1]
        panels[", ".join([title, *(value[name] for name in varied)])] = rows
    return panels


def _ranking(axes: Any, results: pd.DataFrame, y: str, style: dict[str, Look]) -> None:
    """The methods below each other, with the lowest median on top."""
    spread = results.groupby("method", sort=False)[y].agg(["min", "median", "max"]).sort_values("median")
    for place, (method, (low, median, high)) in enumerate(spread.iterrows()):
        axes.plot([low, high], [place] * 2, color=style[method]["color"], alpha=0.4, linewidth=4)
        axes.plot(median, place, **style[method] | {"label": None})
    axes.set_yticks(range(len(spread)), [style[method]["label"] for method in spread.index])
    axes.set_ylim(len(spread) - 0.5, -0.5)


def _points(axes: Any, results: pd.DataFrame, x: str, y: str, style: dict[str, Look], joined: bool) -> None:
    """Each method as a line with a point at each `x` if `joined`, and otherwise as one point."""
    # Seven lines would be a tangle. The paper's contest is between its method and CTPC, so the other five step back.
    is_crowded = joined and {*_IN_FRONT, *_BEHIND} <= set(style)
    for method, own in results.groupby("method", sort=False):
        if joined:
            groups = own.groupby(own[x].to_numpy())
            across = groups[x].first()
        else:
            groups = own.groupby("method")
            across = groups[x].median()
        look = style[method] | {"linewidth": 1.2 if joined else 0}
        if is_crowded and method in _BEHIND:
            look |= {"linewidth": 0.8, "markersize": 4, "alpha": 0.35}
        elif is_crowded:
            look |= {"linewidth": 2.4, "zorder": 3}
        faint = 0.4 * look.get("alpha", 1)
        axes.vlines(across, groups[y].min(), groups[y].max(), color=look["color"], alpha=faint, linewidth=2)
        axes.plot(across, groups[y].median(), **look)
