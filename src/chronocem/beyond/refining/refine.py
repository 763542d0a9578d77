"""`refine`: an aggregation with a proven error.

On runs of hours that carry their means, the `linked` optimum is a lower bound on the full optimum,
since any hourly dispatch stays feasible when it is averaged. A replay is an upper bound. The two
meet once no segment hides a change of price. A smaller result, or one of typical days, keeps that
lower bound and has a replay of its own.
"""

import math
import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from chronocem.errors import InputError, choice, number, whole
from chronocem.formats import report
from chronocem.formats.saved import FITTED_TO_ONE
from chronocem.paper.clustering.aggregation import Aggregation
from chronocem.paper.clustering.methods import MAX_DISTANCES
from chronocem.paper.clustering.periods import whole_periods
from chronocem.paper.planning.plan import Plan, shortage, with_warnings
from chronocem.paper.planning.replay import Years, priced
from chronocem.paper.planning.system import System, system_or_paper
from chronocem.paper.planning.timeline import as_years, check_probabilities
from chronocem.paper.series.checks import hourly, warning_once
from chronocem.plots import tables
from chronocem.plots.windows import one_year, window
from chronocem.solving.optimum import FINE, ROUGH

from .proof import gap_between, gap_in_words, proof_in_words
from .rounds import MOST_SPLITS
from .search import Bounds, Search
from .task import Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Refinement:
    """The result of :func:`refine`. The full optimum costs between `lower` and `upper`.

    Attributes:
        plan: The optimum of `aggregation`.
        aggregation: Segments of hours, or typical periods; a list of them for a list of weather years.
        replayed: `plan` run on every hour.
        lower: The best lower bound that a round has proven, in € a year.
        gap: ``upper / lower - 1``.
        converged: Whether the gap that was asked for is met, for the system and for every variant.
        history: For each round, its ``stage``, its ``n_steps``, and its own ``lower``, ``upper`` and ``gap``.
            The stage is ``split``, ``merge`` or ``fit``. A fit proves no lower bound, and repeats the best one. A round
            that replayed only some of the weather years has NaN for ``upper`` and ``gap``.
        variants: For each variant, in their order, its own ``lower``, ``upper`` and ``gap`` on `aggregation`.
    """

    plan: Plan
    aggregation: Aggregation | list[Aggregation]
    replayed: Plan
    lower: float
    gap: float
    converged: bool
    history: pd.DataFrame
    variants: pd.DataFrame = field(default_factory=lambda: _bounds_table([]))

    @property
    def upper(self) -> float:
        """What `plan` really costs, in € a year. Infinite if it must serve all demand and cannot."""
        return self.replayed.cost

    @property
    def n_steps(self) -> int:
        """The number of time steps; for weather years, in the year that has most."""
        return max(year.n_steps for year in as_years(self.aggregation))

    def plot(self, kind: str = "bounds", *, start: Any = None, end: Any = None, year: int = 0) -> "Figure":
        """A matplotlib figure: the ``bounds`` round by round, or where the ``segments`` lie.

        `start`, `end` and `year` choose the segments to show, as in :meth:`Plan.plot`.
        """
        from chronocem.plots import bounds

        kind = choice("kind of plot", kind, ("bounds", "segments"))
        hours = one_year(self.plan.dispatch, year)
        aggregation = as_years(self.aggregation)[year]
        if aggregation.period_hours > 1 and kind == "segments":
            raise InputError("Typical periods have no segments. Use aggregation.plot(series, 'calendar').")
        labels = aggregation.labels.repeat(aggregation.period_hours)
        hours = hours.assign(segment=labels, length=np.bincount(labels)[labels])
        hours = window(hours, start, end)
        return bounds.rounds(self.history) if kind == "bounds" else bounds.segments(hours)

    def export(self, folder: str | os.PathLike[str]) -> None:
        """As :meth:`Plan.export` for the replayed plan, with the proof in the report."""
        report.export(self.replayed, folder, self._proof())

    def _proof(self) -> list[str]:
        short = shortage(self.replayed) if self.replayed.unserved else ""
        proof = proof_in_words(self, f"Refinement on {self.n_steps:,} steps", per="a year", shortage=short)
        return [*proof, self._reach()]

    def _reach(self) -> str:
        """What the proof says of other systems."""
        if self.variants.empty:
            return FITTED_TO_ONE
        worst = gap_in_words(self.variants["gap"].max())
        return f"The worst of the {len(self.variants)} variants: {worst}. Other costs than theirs have no proof."

    def __repr__(self) -> str:
        return "\n".join([*self._proof(), str(self.plan)])

    def _repr_html_(self) -> str:
        return tables.paragraph(*self._proof()) + self.replayed._repr_html_()


@warning_once()
def refine(
    series: Years,
    system: System | None = None,
    *,
    gap: float = 1e-4,
    n_steps: int | None = None,
    probabilities: Sequence[float] | None = None,
    period: str | int = "hour",
    real_periods: bool = False,
    variants: Iterable[System] = (),
) -> Refinement:
    """Few time steps whose plan is provably close to the optimum, without solving every hour at once.

    It splits segments of hours where a replay's price changes, until the bounds meet. If that takes more than
    `n_steps`, it merges the segments whose prices agree, or groups whole periods. Where their plain means miss
    the gap, it fits weighted means that lead to the same fleet. Stopping short of `gap` gives a warning.

    The steps suit the systems that they were made for. To run other costs on them, give those as `variants`.

    Args:
        series: Hourly series, or a list of weather years, which are replayed in parallel where that saves time.
        system: What may be built. By default, the paper's.
        gap: How far above the optimum the plan may be, as a fraction.
        n_steps: The most steps that the result may have, in each year. Rounds on the way may have more.
        probabilities: One for each weather year. By default they are equally likely.
        period: ``hour`` gives segments. ``day``, ``week`` or a number of hours gives typical periods. Without
            `n_steps`, their number doubles until the gap is met.
        real_periods: Represent each cluster of periods by one of its members, as Calliope needs.
        variants: Further systems that the same steps must serve, such as ``system.varied(0.3)``. They have the same
            technologies, at other costs or limits. Each gets bounds of its own.

    >>> import chronocem as cc
    >>> result = cc.refine(cc.load("synthetic")[:720], gap=0.001, n_steps=200)
    >>> result.converged, result.n_steps <= 200
    (True, True)
    >>> cc.refine(cc.load("synthetic")[:720], gap=0.01, n_steps=200, period="day").aggregation.n_clusters
    8
    """
    gap = number("gap", gap)
    years = [hourly(year) for year in as_years(series)]
    ceiling = math.inf if n_steps is None else whole("n_steps", n_steps)
    hours = _checked_period(years, period, real_periods, ceiling)
    chances = check_probabilities(probabilities, len(years))
    system = system_or_paper(system)
    variants = _checked_variants(variants, system)
    # Steps can fit one system exactly, but never many. Then the last digits of a small solve are not worth their time.
    precision = ROUGH if variants else FINE
    is_list = isinstance(series, list | tuple)
    task, *others = (Task(years, chances, is_list, own, precision) for own in [system, *variants])

    search = Search(task, others, gap, ceiling, hours, real_periods)
    answer = search.run()
    lower = search.rounds.lower()
    proven_gap = gap_between(lower, answer.replayed.cost)
    bounds = _bounds_table(answer.variants)
    aggregations = answer.aggregations
    if others:
        aggregations = [replace(own, method=f"refine for {1 + len(others)} systems") for own in aggregations]
    result = Refinement(
        plan=with_warnings(priced(answer.plan)),
        aggregation=aggregations if task.is_list else aggregations[0],
        replayed=priced(answer.replayed),
        lower=lower,
        gap=proven_gap,
        converged=bool(proven_gap <= gap and (bounds["gap"] <= gap).all()),
        history=search.history(),
        variants=bounds,
    )
    if not result.converged:
        stop = f"refine stopped short of {100 * gap:g} %."
        warnings.warn(" ".join([stop, *result._proof(), _way_out(result, gap, ceiling)]), stacklevel=2)
    return result


def _bounds_table(bounds: list[Bounds]) -> pd.DataFrame:
    rows = [(lower, upper, gap_between(lower, upper)) for lower, upper in bounds]
    return pd.DataFrame(rows, pd.RangeIndex(len(rows), name="variant"), ["lower", "upper", "gap"], dtype=float)


def _checked_variants(variants: Any, system: System) -> list[System]:
    """The variants as a list, if each is a System with the technologies of `system`."""
    if variants is None:
        return []
    is_many = isinstance(variants, Iterable) and not isinstance(variants, System | str)
    listed = list(variants) if is_many else [variants]
    kinds = {name: type(technology) for name, technology in system.items()}
    for place, variant in enumerate(listed):
        if not isinstance(variant, System):
            raise InputError(f"variants must be a list of Systems, such as system.varied(0.3), not {variant!r}.")
        if {name: type(technology) for name, technology in variant.items()} != kinds:
            raise InputError(
                f"Variant {place} has other technologies ({', '.join(variant)}) than the system ({', '.join(system)}). "
                "To leave one out, give it a limit of 0."
            )
    return listed


def _checked_period(years: list[pd.DataFrame], period: str | int, real_periods: bool, ceiling: float) -> int:
    """The length of `period` in hours, if it suits the other arguments."""
    for year in years:
        hours = whole_periods(year.index, period)
        if hours > 1 and (len(year) // hours) ** 2 > MAX_DISTANCES:
            raise InputError(
                f"refine groups at most {math.isqrt(MAX_DISTANCES):,} periods, not {len(year) // hours:,}. "
                "Choose a longer period, or give a list of weather years."
            )
    if not isinstance(real_periods, bool | np.bool_):
        raise InputError(f"real_periods must be True or False, not {real_periods!r}.")
    if real_periods and hours == 1:
        raise InputError("Segments of hours carry means. With `real_periods`, choose the period day or week.")
    if ceiling < hours:
        raise InputError(f"One period takes {hours} steps, and only {ceiling} are allowed. Allow at least {hours}.")
    return hours


def _way_out(result: Refinement, gap: float, ceiling: float) -> str:
    """What would bring `result` closer to `gap`."""
    if not result.variants.empty:
        return _more_steps(result, ceiling)
    splits = result.history.query("stage == 'split'")
    least_gap = gap_between(result.lower, splits["upper"].min())  # that of the best segments, however many
    if least_gap <= gap:
        return _more_steps(result, ceiling)
    if result.gap > 2 * least_gap:
        return f"{_more_steps(result, ceiling)} The best that any round reached is {gap_in_words(least_gap)}."
    if len(splits) >= MOST_SPLITS:
        return f"It makes at most {MOST_SPLITS} rounds of splits. Use solve on every hour."
    return "The solver's tolerance allows no less. Ask for a larger gap."


def _more_steps(result: Refinement, ceiling: float) -> str:
    """The way out where the steps are too few, or where every period has its own and some hours are left over."""
    years = as_years(result.aggregation)
    all_periods_fit = all(len(year.index) - year.leftover_hours <= ceiling for year in years)
    if all_periods_fit and any(year.leftover_hours for year in years):
        return "Cut the series to whole periods."
    return "Allow more steps, or ask for a larger gap."
