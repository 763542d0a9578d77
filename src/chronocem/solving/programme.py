"""A linear programme as matrices:

minimise    cost · x + offset
subject to  row_lower ≤ matrix x ≤ row_upper
            lower ≤ x ≤ upper

The dual of a row is what one more unit on its right-hand side would cost. It is positive where the row presses on
`row_lower`, and negative where it presses on `row_upper`. The reduced cost of a column is its cost, less what it is
worth to the rows at those duals.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

#: A row or a column with more entries than this is long. Each long one makes a dense block in a sparse factorisation.
LONG = 200


class Answer(NamedTuple):
    """What a solver says. Nobody has checked it yet."""

    x: np.ndarray
    duals: np.ndarray  # NaN for an integer programme, which has none
    dual_bound: float = -np.inf  # for an integer programme: the least cost that branching has not ruled out


@dataclass(frozen=True, eq=False)
class Programme:
    """The parts of the formula above."""

    cost: np.ndarray
    offset: float
    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray  # by column: whether it must be a whole number
    #: By row: its step of time, or -1 if it has none. This is only a hint, with which a solver can be quicker.
    row_steps: np.ndarray | None = None

    @property
    def n_rows(self) -> int:
        return len(self.row_lower)

    @property
    def n_columns(self) -> int:
        return len(self.cost)

    @property
    def row_lengths(self) -> np.ndarray:
        """How many entries each row has."""
        return np.diff(self.matrix.indptr)

    def entries_in(self, columns: np.ndarray) -> np.ndarray:
        """For each row, how many entries it has in the columns that are true in `columns`."""
        running_count = np.append(0, np.cumsum(columns[self.matrix.indices]))
        return np.diff(running_count[self.matrix.indptr])

    def objective(self, x: np.ndarray) -> float:
        """What `x` costs. A dot product would wake BLAS's threads, which then spin on the other cores."""
        return float((self.cost * x).sum() + self.offset)

    def turnover(self, x: np.ndarray) -> float:
        """What `x` costs if revenues count as costs. Errors grow with this, and not with the difference of the two."""
        return float(abs(self.cost * x).sum() + abs(self.offset))

    def floor(self) -> float:
        """The cost with every variable at its cheaper bound."""
        cheaper = np.select([self.cost > 0, self.cost < 0], [self.lower, self.upper])
        return self.objective(cheaper)

    def reduced_costs(self, duals: np.ndarray) -> np.ndarray:
        return self.cost - self.matrix.T @ duals

    def excess(self, x: np.ndarray) -> np.ndarray:
        """By how much `x` breaks each row."""
        rows = self.matrix @ x
        return np.maximum(self.row_lower - rows, rows - self.row_upper).clip(0)

    def violation(self, x: np.ndarray) -> float:
        """The most by which `x` breaks a bound, or a row in proportion to that row's coefficients."""
        row_sizes = abs(self.matrix) @ np.ones(self.n_columns)
        outside = self.excess(x) / np.maximum(row_sizes, 1)
        return float(np.concatenate([[0], outside, self.lower - x, x - self.upper]).max())

    def counted_from(self, origin: np.ndarray) -> "Programme":
        """The programme in `x - origin`, whose cost is zero at `origin`."""
        rows = self.matrix @ origin
        return replace(
            self,
            offset=0.0,
            row_lower=self.row_lower - rows,
            row_upper=self.row_upper - rows,
            lower=self.lower - origin,
            upper=self.upper - origin,
        )

    def in_units(self, row_units: np.ndarray, column_units: np.ndarray) -> "Programme":
        """The same programme, with each row and each column counted in its unit. Its optimum costs the same.

        Multiply its `x` by `column_units`, and divide its duals by `row_units`, to get those of this one.
        """
        matrix = self.matrix.copy()
        matrix.data *= column_units[matrix.indices] / np.repeat(row_units, self.row_lengths)
        return replace(
            self,
            cost=self.cost * column_units,
            matrix=matrix,
            row_lower=self.row_lower / row_units,
            row_upper=self.row_upper / row_units,
            lower=self.lower / column_units,
            upper=self.upper / column_units,
        )

    def part(self, rows: np.ndarray, columns: np.ndarray) -> "Programme":
        """The programme of these rows and columns, in this order."""
        return Programme(
            cost=self.cost[columns],
            offset=self.offset,
            matrix=self.matrix[rows][:, columns],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            lower=self.lower[columns],
            upper=self.upper[columns],
            integer=self.integer[columns],
            row_steps=None if self.row_steps is None else self.row_steps[rows],
        )

    def with_columns(self, matrix: sparse.sparray, cost: np.ndarray, upper: np.ndarray) -> "Programme":
        """The programme with further columns at its end, each from 0 to `upper`."""
        return replace(
            self,
            cost=np.append(self.cost, cost),
            matrix=sparse.csr_array(sparse.hstack([self.matrix, sparse.csr_array(matrix)], format="csr")),
            lower=np.append(self.lower, np.zeros(len(cost))),
            upper=np.append(self.upper, upper),
            integer=np.append(self.integer, np.zeros(len(cost), bool)),
        )

    def with_slack(self, rows: np.ndarray, price: float, sign: float = 1) -> "Programme":
        """With a further column for each of `rows`. It adds to that row, or takes from it if `sign` is -1."""
        n = len(rows)
        matrix = sparse.csr_array((np.full(n, float(sign)), (rows, np.arange(n))), (self.n_rows, n))
        return self.with_columns(matrix, np.full(n, float(price)), np.full(n, np.inf))

    def fixing(self, columns: np.ndarray, values: np.ndarray | float) -> "Programme":
        """The programme with `columns` held at `values`."""
        lower = self.lower.copy()
        upper = self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def freeing(self, rows: np.ndarray) -> "Programme":
        """The programme in which the rows that are true in `rows` are empty, and hold for any values."""
        matrix = sparse.csr_array(sparse.diags(1.0 - rows) @ self.matrix)
        matrix.eliminate_zeros()
        return replace(
            self,
            matrix=matrix,
            row_lower=np.where(rows, -np.inf, self.row_lower),
            row_upper=np.where(rows, np.inf, self.row_upper),
        )

    def continuous(self) -> "Programme":
        """The linear relaxation, in which whole numbers may be fractions."""
        return replace(self, integer=np.zeros(self.n_columns, bool))
