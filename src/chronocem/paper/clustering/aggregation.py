"""`Aggregation`: which periods stand for which."""

import io
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from chronocem.errors import InputError, choice
from chronocem.formats import exports, genx, saved
from chronocem.formats.clustered import Clustered
from chronocem.formats.writing import made
from chronocem.paper.series.checks import HOURS_A_YEAR, hourly
from chronocem.plots import tables
from chronocem.plots.windows import window

from .periods import MEAN, check_same_start, checked_labels, whole_periods
from .representatives import represent

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

#: The most clusters and columns that a notebook shows of an aggregation.
_SHOWN_CLUSTERS = 6
_SHOWN_COLUMNS = 4


@dataclass(frozen=True, eq=False, repr=False)
class Aggregation:
    """Hourly series cut into periods, grouped into clusters, each with one representative.

    Get one from :func:`aggregate`, or from :meth:`from_labels`.

    Attributes:
        labels: The cluster of each period, numbered by first appearance.
        medoids: For each cluster the number of the period that represents it, or -1 for its mean.
        columns: The names of the series.
        index: The time of every hour of the input.
        method: The name of what made the clusters.
    """

    labels: np.ndarray
    medoids: np.ndarray
    _values: np.ndarray  # clusters × steps × columns
    columns: pd.Index
    index: pd.DatetimeIndex
    method: str
    _emphasis: np.ndarray | None = None  # by hour, how much it counts in its cluster's mean; None if all count alike
    _rescaled: np.ndarray | None = None  # by cluster, whether it is rescaled to keep the columns' means

    def __post_init__(self) -> None:
        for array in (self.labels, self.medoids, self._values, self._emphasis, self._rescaled):
            if array is not None:
                array.setflags(write=False)

    @staticmethod
    def from_labels(
        series: pd.DataFrame | pd.Series, labels: "ArrayLike", *, period: str | int = "day"
    ) -> "Aggregation":
        """The Aggregation of anybody's clusters, each represented by its mean.

        Args:
            series: Hourly series.
            labels: A number or a name for each whole period, in the calendar's order. Equal ones make a cluster.
            period: As in :func:`aggregate`.

        >>> import chronocem as cc
        >>> year = cc.load("synthetic")
        >>> cc.Aggregation.from_labels(year, year.index[::24].month).weights[:3].tolist()
        [31, 28, 31]
        """
        series = hourly(series)
        hours = whole_periods(series.index, period)
        labels = checked_labels(labels, len(series) // hours, hours)
        return from_labels(series, labels, "labels", hours)

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return len(self._values)

    @property
    def period_hours(self) -> int:
        """The length of one period, in hours."""
        return self._values.shape[1]

    @property
    def n_steps(self) -> int:
        """The number of time steps that a model needs for it."""
        return self.n_clusters * self.period_hours

    @property
    def weights(self) -> np.ndarray:
        """The number of periods in each cluster."""
        return np.bincount(self.labels)

    @property
    def is_medoid(self) -> np.ndarray:
        """For each cluster, whether a real period represents it, rather than the mean."""
        return self.medoids != MEAN

    @property
    def is_chronological(self) -> bool:
        """Whether every cluster is one unbroken run of periods."""
        return bool((np.diff(self.labels) >= 0).all())

    @property
    def leftover_hours(self) -> int:
        """The hours past the last whole period. They have no weight."""
        return len(self.index) % self.period_hours

    @property
    def representatives(self) -> pd.DataFrame:
        """The representative periods, by cluster and step, in the input's units."""
        levels = [range(self.n_clusters), range(self.period_hours)]
        index = pd.MultiIndex.from_product(levels, names=["cluster", "step"])
        return pd.DataFrame(self._values.reshape(self.n_steps, -1), index, self.columns, copy=True)

    @property
    def calendar(self) -> pd.DataFrame:
        """Each period's ``cluster``, and whether it ``is_medoid``, by its real start."""
        periods = np.arange(len(self.labels))
        return pd.DataFrame(
            {"cluster": self.labels, "is_medoid": self.medoids[self.labels] == periods},
            index=self.index[periods * self.period_hours].rename("start"),
        )

    def reconstruct(self) -> pd.DataFrame:
        """The input's hours, with each period replaced by its representative.

        Leftover hours are filled from the start of the last period's representative.
        """
        with_one_more = np.append(self.labels, self.labels[-1])
        values = self._values[with_one_more].reshape(-1, len(self.columns))
        return pd.DataFrame(values[: len(self.index)], self.index, self.columns)

    def apply(self, other_series: pd.DataFrame | pd.Series) -> "Aggregation":
        """The same clusters, means and medoids, taken from other series of the same length.

        Weighted means weigh the hours as they did. If the means were kept, those of the other series are kept too.
        """
        return from_labels(
            self._as_long(other_series),
            self.labels,
            self.method,
            self.period_hours,
            self.medoids,
            emphasis=self._emphasis,
            rescaled=self._rescaled,
        )

    def accuracy(self, series: pd.DataFrame | pd.Series) -> pd.DataFrame:
        """How well the representatives fit `series`, for each column and in per cent.

        ``Hourly error`` is the root mean square error over the standard deviation. ``Change in the mean``
        and ``Change in the peak`` are negative where the representatives fall short.
        """
        series, rebuilt = self._beside(series)
        mean_square = ((rebuilt - series) ** 2).mean()
        return pd.DataFrame(
            {
                "Hourly error": _per_cent(mean_square**0.5, series.std(ddof=0)),
                "Change in the mean": _per_cent(rebuilt.mean() - series.mean(), series.abs().mean()),
                "Change in the peak": _per_cent(rebuilt.max() - series.max(), series.abs().max()),
            }
        )

    def plot(
        self, series: pd.DataFrame | pd.Series, kind: str = "series", *, start: Any = None, end: Any = None
    ) -> "Figure":
        """A matplotlib figure of the representatives beside `series`, or beside the 12 columns that fit worst.

        `kind` is ``series`` through time, ``duration`` curves, or the ``calendar`` of the clusters.
        `start` and `end` choose a window, as in :meth:`Plan.plot`.
        """
        from chronocem.plots import series as plots

        kind = choice("kind of plot", kind, ("series", "duration", "calendar"))
        series, rebuilt = self._beside(series)
        errors = self.accuracy(series)["Hourly error"]
        is_shown = series.columns.isin(errors.nlargest(plots.MOST_PANELS).index)
        series = window(series.loc[:, is_shown], start, end)
        rebuilt = window(rebuilt.loc[:, is_shown], start, end)
        if kind == "series":
            return plots.over_time(series, rebuilt)
        if kind == "duration":
            return plots.duration_curves(series, rebuilt)
        first = self._period_of(series.index[0])
        last = self._period_of(series.index[-1])
        return plots.calendar(self.calendar.iloc[first : last + 1], self.period_hours)

    def _period_of(self, time: pd.Timestamp) -> int:
        """The number of the period that holds `time`. A leftover hour counts with the last."""
        return min(self.index.get_loc(time) // self.period_hours, len(self.labels) - 1)

    def _as_long(self, series: pd.DataFrame | pd.Series) -> pd.DataFrame:
        series = hourly(series)
        if len(series) != len(self.index):
            raise InputError(
                f"This aggregation is for {len(self.index):,} hours, but the series has {len(series):,}. "
                "Cut it to the same length, or aggregate it anew."
            )
        check_same_start(self.index[0], series.index[0])
        return series

    def _beside(self, series: pd.DataFrame | pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
        """`series`, and the representatives of its columns, on the same hours."""
        series = self._as_long(series)
        unknown = series.columns[~series.columns.isin(self.columns)]
        if len(unknown):
            raise InputError(
                f"This aggregation has no column {unknown[0]!r}. Leave that out, or call apply(series) first."
            )
        return series.set_axis(self.index), self.reconstruct()[series.columns]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as versioned JSON. An interrupted write leaves the old file as it was."""
        saved.save(self._parts(), Path(path))

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Aggregation":
        """Read what :meth:`save` wrote, in this or any earlier release."""
        return Aggregation(*saved.load(Path(path)))

    def _parts(self) -> saved.Parts:
        return saved.Parts(
            self.labels,
            self.medoids,
            self._values,
            self.columns,
            self.index,
            self.method,
            self._emphasis,
            self._rescaled,
        )

    def export(self, folder: str | os.PathLike[str], format: str = "csv") -> None:
        """Write the files that hand it to another model, as plain ``csv``, or for ``genx`` or ``calliope``."""
        self._export(folder, format)

    def _export(
        self,
        folder: str | os.PathLike[str],
        format: str,
        series: pd.DataFrame | None = None,
        shedding_cost: float = genx.LOST_LOAD,
    ) -> None:
        """As `export`; given `series`, with a figure of the fit. What an earlier export has left is removed."""
        format = choice("format", format, exports.FORMATS)
        files = exports.files_of(self._clustered(), format, shedding_cost)
        files[exports.SAVED] = saved.to_json(self._parts(), note=saved.caution(self.method))
        if series is not None:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing")
                self.plot(series, kind="duration").savefig(figure := io.BytesIO(), format="png", dpi=150)
            files[exports.FIGURE] = figure.getvalue()
        folder = made(folder)
        exports.write(folder, format, files, earlier=_exported_to(folder))

    def _clustered(self) -> Clustered:
        yearly_hours = self.weights * HOURS_A_YEAR / len(self.labels)
        is_rescaled = self._rescaled is not None and bool(self._rescaled.any())
        return Clustered(self.representatives, self.calendar, self.index, yearly_hours, is_rescaled)

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, Aggregation):
            return False
        for mine, theirs in zip(self._parts(), other._parts(), strict=True):
            if isinstance(mine, pd.Index):
                is_equal = mine.equals(theirs)
            else:
                is_equal = np.array_equal(np.asarray(mine), np.asarray(theirs))
            if not is_equal:
                return False
        return True

    def __repr__(self) -> str:
        return f"{self._summary()}\n{saved.caution(self.method)}".strip()

    def _summary(self) -> str:
        leftover = f", {self.leftover_hours} hours left over" if self.leftover_hours else ""
        return (
            f"Aggregation by {self.method}: {len(self.labels):,} periods of {self.period_hours} h in "
            f"{self.n_clusters:,} clusters ({self.is_medoid.sum():,} medoids), {self.n_steps:,} steps{leftover}"
        )

    def _repr_html_(self) -> str:
        shown = min(self.n_clusters, _SHOWN_CLUSTERS)
        first_members = self.calendar.drop_duplicates("cluster").index
        table = pd.DataFrame(
            {
                "First member": first_members[:shown].strftime("%Y-%m-%d %H:%M"),
                "Members": self.weights[:shown],
                "Represented by": np.where(self.is_medoid[:shown], "medoid", "mean"),
            }
        )
        means = self._values[:shown].mean(axis=1)
        for place, name in enumerate(self.columns[:_SHOWN_COLUMNS]):
            table[f"Mean {name}"] = means[:, place]
        more = f"Here are its first {shown} clusters." if shown < self.n_clusters else ""
        said = tables.paragraph(f"{self._summary()}.", saved.caution(self.method), more)
        return said + tables.table(table.rename_axis("Cluster"))


def from_labels(
    series: pd.DataFrame,
    labels: np.ndarray,
    method: str,
    hours: int = 1,
    medoids: np.ndarray | None = None,
    *,
    emphasis: np.ndarray | None = None,
    rescaled: np.ndarray | None = None,
) -> Aggregation:
    """The Aggregation of checked `series` with these labels, renumbered by first appearance.

    `emphasis` has a positive weight for each hour of the whole periods, and makes the means weighted ones.
    `rescaled` has a flag for each label, as `medoids` has a period. The flagged clusters are rescaled, within each
    column's range, so that the aggregation has the means of `series`. The others stay as they are.
    """
    labels, given = pd.factorize(labels)
    medoids = np.full(len(given), MEAN) if medoids is None else medoids[given]
    if rescaled is not None:
        rescaled = rescaled[given]
    values = represent(series, hours, labels, medoids, emphasis, rescaled)
    return Aggregation(labels, medoids, values, series.columns, series.index, method, emphasis, rescaled)


def _exported_to(folder: Path) -> Clustered | None:
    """The aggregation that was last exported to this folder, if any."""
    try:
        return Aggregation(*saved.from_json((folder / exports.SAVED).read_bytes()))._clustered()
    except (OSError, InputError):
        return None


def _per_cent(change: pd.Series, size: pd.Series) -> pd.Series:
    """0 where `size` is 0."""
    return 100 * change / size.where(size > 0, np.inf)


def every_hour(series: pd.DataFrame) -> Aggregation:
    """The Aggregation of checked `series` in which each hour stands for itself."""
    return from_labels(series, np.arange(len(series)), "none")
