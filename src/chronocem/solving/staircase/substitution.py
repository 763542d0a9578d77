"""Take out each free column that only joins two equations, as a store's net output joins its bus and its level.

One of the two equations, the pivot, gives the column's value, and is added to the other so that the column cancels.
That leaves a narrower band, and no column whose weight in a Newton step would be infinite.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..programme import Answer, Programme


class Substitution:
    """`programme` is what is left of `whole`."""

    def __init__(self, whole: Programme) -> None:
        self._whole = whole
        self._pivots, self._columns = _pivots(whole)
        self._rows_left = np.delete(np.arange(whole.n_rows), self._pivots)
        self._columns_left = np.delete(np.arange(whole.n_columns), self._columns)
        pivot_rows = whole.matrix[self._pivots]
        self._coefficients = pivot_rows[:, self._columns].diagonal()

        # Each of the columns is `constants - multiples x`, where x is the columns that are left.
        self._constants = whole.row_lower[self._pivots] / self._coefficients
        self._multiples = sparse.csr_array(pivot_rows[:, self._columns_left].multiply(1 / self._coefficients[:, None]))
        left = whole.part(self._rows_left, self._columns_left)
        entries = whole.matrix[self._rows_left][:, self._columns]
        self.programme = replace(
            left,
            cost=left.cost - self._multiples.T @ whole.cost[self._columns],
            offset=whole.offset + (whole.cost[self._columns] * self._constants).sum(),
            matrix=sparse.csr_array(left.matrix - entries @ self._multiples),
            row_lower=left.row_lower - entries @ self._constants,
            row_upper=left.row_upper - entries @ self._constants,
        )

    def undone(self, answer: Answer) -> Answer:
        """The whole's answer. A pivot gets the dual at which its column's reduced cost is zero."""
        x = np.empty(self._whole.n_columns)
        x[self._columns_left] = answer.x
        x[self._columns] = self._constants - self._multiples @ answer.x
        duals = np.zeros(self._whole.n_rows)
        duals[self._rows_left] = answer.duals
        duals[self._pivots] = self._whole.reduced_costs(duals)[self._columns] / self._coefficients
        return Answer(x, duals)


def _pivots(programme: Programme) -> tuple[np.ndarray, np.ndarray]:
    """The pivots, and the column that each takes out. No pivot holds another of those columns."""
    matrix = programme.matrix
    is_equation = programme.row_lower == programme.row_upper
    n_entries = np.bincount(matrix.indices, minlength=programme.n_columns)
    n_in_equations = np.bincount(matrix[is_equation].indices, minlength=programme.n_columns)
    is_joining = np.isinf(programme.lower) & np.isinf(programme.upper) & (n_entries == 2) & (n_in_equations == 2)
    candidates = np.flatnonzero(programme.entries_in(is_joining) == 1)
    their_columns = np.flatnonzero(is_joining)[matrix[candidates][:, is_joining].indices]
    columns, first_places = np.unique(their_columns, return_index=True)
    return candidates[first_places], columns
