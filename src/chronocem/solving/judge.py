"""The judge: what an answer proves about a programme whose rows have no common size.

It sees only the programme as it was built, and the answer. So whatever was done to find that answer, a mistake there
can only make a bound weak, with two exceptions. Like every solver, the judge trusts that an error within `TOLERANCE` is
harmless over the range of `REACH`. And it trusts an integer solver's own lower bound, since only that solver has seen
the branches.

The upper bound is the cost of x, if x meets every row to within `TOLERANCE` of that row's own terms. The lower bound
comes from the duals, by weak duality.

Rows and columns come in series, such as one bus's balance in every hour. A series has one unit, so its mean tells how
large an error may be in an hour where next to nothing flows. That never excuses missing a number which the
modeller has stated, such as that hour's load or cost.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .duality import ROUNDING, dual_value, usable, with_implied_bounds
from .programme import Answer, Programme

#: A row or a reduced cost may be off by this share of its own terms.
TOLERANCE = 1e-6
#: However large the rest of its series is, it may miss its own stated side or cost by no more than this share.
_OF_STATED = 1e-3
#: A reduced cost within the tolerance is charged as if its column could grow to this many times its series' largest
#: value. Over an unlimited range, the noise of any solver would prove nothing.
REACH = 10


class Bounds(NamedTuple):
    """The optimum costs between these two. Each is infinite if it is not proven."""

    lower: float = -math.inf
    upper: float = math.inf


class Judge:
    """A programme, with the number of the series that each of its rows and columns belongs to."""

    def __init__(self, programme: Programme, row_series: np.ndarray, column_series: np.ndarray) -> None:
        self.programme = programme
        self.row_series = row_series
        self.column_series = column_series
        # The optimum costs more than this ceiling, or lies within the bounds of `_limited`, which that cost implies.
        # Any ceiling gives a true bound. One is kept only because those bounds are slow to find.
        self._ceiling = -math.inf
        self._limited = programme

    def bounds(self, answer: Answer) -> Bounds:
        """Both bounds. An answer whose bounds contradict each other proves neither."""
        upper = self.upper(answer)
        if not self.programme.integer.any():
            lower = self.lower(answer)
        elif upper < math.inf:
            lower = answer.dual_bound  # only the solver has seen the branches
        else:
            return Bounds()
        if lower - upper > TOLERANCE * self.programme.turnover(answer.x):
            return Bounds()
        # Bounds that cross by less are both widened to hold the other.
        return Bounds(min(lower, upper), max(lower, upper))

    def upper(self, answer: Answer) -> float:
        """What `answer.x` costs, or infinity if it is not feasible. It pays twice the dual for what it breaks."""
        programme, x = self.programme, answer.x
        is_within_bounds = (programme.lower <= x) & (x <= programme.upper)
        is_whole = x[programme.integer] == x[programme.integer].round()
        if not (np.isfinite(x).all() and is_within_bounds.all() and is_whole.all()):
            return math.inf
        excess = programme.excess(x)
        if (excess > self.row_tolerances(x)).any():
            return math.inf
        # To first order, mending a row would cost its dual. Twice that leaves room for a dual that is itself off.
        fine = 2 * (abs(np.nan_to_num(answer.duals, posinf=0, neginf=0)) * excess).sum()
        return programme.objective(x) + float(fine) + 10 * ROUNDING * programme.turnover(x)

    def lower(self, answer: Answer) -> float:
        """A cost that the optimum is not below, even with fractions in place of whole numbers."""
        programme, x = self.programme, answer.x
        if not np.isfinite(x).all():
            return -math.inf
        # A row with one entry counts as the bound that it implies, so it needs no dual.
        duals = np.where(programme.row_lengths == 1, 0, usable(programme, answer.duals))
        if programme.objective(x) >= self._ceiling:
            self._ceiling = programme.objective(x) + programme.turnover(x)  # high enough to serve later answers too
            self._limited = with_implied_bounds(programme, self._ceiling)
        limited = self._limited

        is_noise = abs(programme.reduced_costs(duals)) <= self.cost_tolerances(duals)
        reach = np.where(is_noise, REACH * series_maximum(abs(x), self.column_series), math.inf)
        within_reach = replace(
            limited,
            lower=np.clip(-reach, limited.lower, limited.upper),
            upper=np.clip(reach, limited.lower, limited.upper),
        )
        return min(max(dual_value(within_reach, duals), limited.floor()), self._ceiling)

    def row_tolerances(self, x: np.ndarray) -> np.ndarray:
        """By how much `x` may break each row.

        Terms of one series count by their sum. So a store's balance is held to what flows, however full the store is.
        """
        matrix = self.programme.matrix
        shape = len(x), self.column_series.max(initial=0) + 1
        # Columns × series, with each value in the place of its series. The product sums a row's terms by series.
        by_series = sparse.csr_array((x, self.column_series, np.arange(len(x) + 1)), shape)
        terms = abs(matrix @ by_series).sum(axis=1)
        rounding = 10 * ROUNDING * (abs(matrix) @ abs(x))
        stated = np.minimum(abs(self.programme.row_lower), abs(self.programme.row_upper))
        return _tolerances(terms, self.row_series, stated) + rounding

    def cost_tolerances(self, duals: np.ndarray) -> np.ndarray:
        """Up to what size each column's reduced cost is a solver's noise."""
        terms = abs(self.programme.cost) + abs(self.programme.matrix).T @ abs(duals)
        return _tolerances(terms, self.column_series, abs(self.programme.cost))


def _tolerances(terms: np.ndarray, series: np.ndarray, stated: np.ndarray) -> np.ndarray:
    mean = np.bincount(series, terms)[series] / np.bincount(series)[series]
    from_series = np.where(stated > 0, np.minimum(TOLERANCE * mean, _OF_STATED * stated), TOLERANCE * mean)
    return np.maximum(TOLERANCE * terms, from_series)


def series_maximum(values: np.ndarray, series: np.ndarray) -> np.ndarray:
    """For each of these values, none of which is negative, the largest of its series."""
    largest = np.zeros(series.max(initial=0) + 1)
    np.maximum.at(largest, series, values)
    return largest[series]
