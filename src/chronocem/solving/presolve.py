"""Presolve takes out what needs no solver, and postsolve gives the whole programme its solution back.

Three rules take turns until none applies. An interior-point method stalls on what any of them removes.

- A column whose bounds meet is fixed. Its value moves to the right-hand sides. A row that this leaves empty goes,
  and is not checked.
- A singleton row, `a x ≤ b`, becomes the bound `x ≤ b / a`.
- A forcing row holds only with every column at one of its bounds, as a cap of 0 on CO₂ does. It fixes them there.

Postsolve undoes the passes from the last to the first. A column with the reduced cost `d` would like to move. If a row
that went is what stops it, that row gets the dual `d / a`, which takes the wish away.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .programme import Answer, Programme

#: A chain, such as a store that must stay empty, loses one link in a pass. A solver copes with what is left.
_MOST_PASSES = 50


class _Singletons(NamedTuple):
    """The rows that one pass has turned into bounds. Each has one place in every array."""

    rows: np.ndarray
    columns: np.ndarray
    coefficients: np.ndarray
    lower: np.ndarray  # the bounds that it puts on its column
    upper: np.ndarray

    def tighten(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Put these bounds into the whole's."""
        np.maximum.at(lower, self.columns, self.lower)
        np.minimum.at(upper, self.columns, self.upper)

    def duals(self, reduced: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """The rows' duals, from the whole's reduced costs and its final bounds."""
        reduced = reduced[self.columns]
        stops_fall = (reduced > 0) & (self.lower >= lower[self.columns])
        stops_rise = (reduced < 0) & (self.upper <= upper[self.columns])
        candidates = np.flatnonzero(stops_fall | stops_rise)
        # Of several rows that set the same bound, one takes the price: an equation, if there is one.
        is_inequality = self.lower[candidates] < self.upper[candidates]
        candidates = candidates[np.argsort(is_inequality, kind="stable")]
        _, firsts = np.unique(self.columns[candidates], return_index=True)
        chosen = candidates[firsts]
        duals = np.zeros(len(self.rows))
        duals[chosen] = reduced[chosen] / self.coefficients[chosen]
        return duals


class _Forcing(NamedTuple):
    """The forcing rows that one pass has found."""

    rows: np.ndarray
    signs: np.ndarray  # -1 for a row that was turned round
    matrix: sparse.csr_array  # the rows, each turned so that it reads `Σ a x ≤ b`
    columns: np.ndarray  # the place in the whole of each of the matrix's columns

    def tighten(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Fix each column at the bound where it adds least to its row."""
        columns, rises = self.columns[self.matrix.indices], self.matrix.data > 0
        upper[columns[rises]] = lower[columns[rises]]
        lower[columns[~rises]] = upper[columns[~rises]]

    def duals(self, reduced: np.ndarray, *_: np.ndarray) -> np.ndarray:
        """Each row's dual is the least that stops all its columns: what the first unit of room would save."""
        ratios = reduced[self.columns[self.matrix.indices]] / self.matrix.data
        least_by_row = np.minimum.reduceat(ratios, self.matrix.indptr[:-1])
        return self.signs * least_by_row.clip(max=0)  # the dual of `≤` is never positive


@dataclass(frozen=True, eq=False)
class Presolved:
    """A smaller programme, and the way back from it."""

    whole: Programme  # with the bounds that the passes have found
    programme: Programme  # what is left to solve
    rows: np.ndarray  # the place in the whole of each row that is left
    columns: np.ndarray  # and of each column
    passes: list[_Singletons | _Forcing]

    def values(self, x: np.ndarray) -> np.ndarray:
        """The value of every column of the whole."""
        values = self.whole.lower.copy()  # a column that went is fixed there
        values[self.columns] = x
        return values

    def duals(self, duals: np.ndarray) -> np.ndarray:
        """The dual of every row of the whole."""
        restored = np.zeros(self.whole.n_rows)
        restored[self.rows] = duals
        for gone in reversed(self.passes):
            restored[gone.rows] = gone.duals(self.whole.reduced_costs(restored), self.whole.lower, self.whole.upper)
        return restored

    def postsolve(self, answer: Answer) -> Answer:
        """The whole programme's answer, from that of the smaller one."""
        return Answer(self.values(answer.x), self.duals(answer.duals), answer.dual_bound)

    def empty_rows(self) -> np.ndarray:
        """By row of the whole: whether all its columns are fixed by something else, so that nothing sets its dual."""
        is_empty = np.ones(self.whole.n_rows, bool)
        is_empty[self.rows] = False
        for gone in self.passes:
            is_empty[gone.rows] = False
        return is_empty


def presolve(programme: Programme, only_bounds: bool = False) -> Presolved:
    """Apply the rules. With `only_bounds`, forcing rows and equations stay, and so keep the solver's own duals."""
    whole = replace(programme, lower=programme.lower.copy(), upper=programme.upper.copy())
    rows = np.arange(whole.n_rows)
    passes: list[_Singletons | _Forcing] = []
    while True:
        columns = np.flatnonzero(whole.lower < whole.upper)
        smaller, rows = _without_fixed_columns(whole, rows)
        gone: _Singletons | _Forcing = _singletons(smaller, rows, columns, only_bounds)
        if not len(gone.rows) and not only_bounds:
            gone = _forcing(smaller, rows, columns)
        if not len(gone.rows) or len(passes) == _MOST_PASSES:
            return Presolved(whole, smaller, rows, columns, passes)
        gone.tighten(whole.lower, whole.upper)
        passes.append(gone)
        rows = np.delete(rows, np.searchsorted(rows, gone.rows))


def _without_fixed_columns(whole: Programme, rows: np.ndarray) -> tuple[Programme, np.ndarray]:
    """The programme of those of `rows` that are not left empty, and their places.

    Bounds that cross, as rounding can make them, fix a column at the lower one.
    """
    is_free = whole.lower < whole.upper
    fixed = np.where(is_free, 0, whole.lower)
    rows = rows[whole.entries_in(is_free)[rows] > 0]
    matrix = whole.matrix[rows] if len(rows) < whole.n_rows else whole.matrix
    taken = matrix @ fixed
    smaller = Programme(
        cost=whole.cost[is_free],
        offset=whole.objective(fixed),
        matrix=matrix if is_free.all() else matrix[:, is_free],
        row_lower=whole.row_lower[rows] - taken,
        row_upper=whole.row_upper[rows] - taken,
        lower=whole.lower[is_free],
        upper=whole.upper[is_free],
        integer=whole.integer[is_free],
        row_steps=None if whole.row_steps is None else whole.row_steps[rows],
    )
    return smaller, rows


def _singletons(smaller: Programme, rows: np.ndarray, columns: np.ndarray, only_inequalities: bool) -> _Singletons:
    is_single = smaller.row_lengths == 1
    if only_inequalities:
        is_single &= smaller.row_lower < smaller.row_upper
    entries = smaller.matrix.indptr[:-1][is_single]
    coefficients = smaller.matrix.data[entries]
    one, other = smaller.row_lower[is_single] / coefficients, smaller.row_upper[is_single] / coefficients
    own_columns = columns[smaller.matrix.indices[entries]]
    return _Singletons(rows[is_single], own_columns, coefficients, np.minimum(one, other), np.maximum(one, other))


def _forcing(smaller: Programme, rows: np.ndarray, columns: np.ndarray) -> _Forcing:
    """The inequalities that the least, or the most, which their terms can add up to only just meets."""
    matrix = smaller.matrix
    at_lower, at_upper = matrix.data * smaller.lower[matrix.indices], matrix.data * smaller.upper[matrix.indices]
    least = np.add.reduceat(np.minimum(at_lower, at_upper), matrix.indptr[:-1])
    most = np.add.reduceat(np.maximum(at_lower, at_upper), matrix.indptr[:-1])
    is_inequality = smaller.row_lower < smaller.row_upper
    meets_upper = is_inequality & np.isfinite(least) & (least == smaller.row_upper)
    meets_lower = is_inequality & np.isfinite(most) & (most == smaller.row_lower)
    is_forcing = meets_upper | meets_lower
    signs = np.where(meets_upper, 1.0, -1.0)
    turned = sparse.csr_array(matrix[is_forcing].multiply(signs[is_forcing, None]))
    return _Forcing(rows[is_forcing], signs[is_forcing], turned, columns)
