"""A programme in the form that the interior-point method takes:

    minimise    cost · x + offset
    subject to  balances x = sides
                limits x ≤ room

A few columns reach across the whole time: the capacities, and the stores' last levels, with which the year starts
again. Those are the *border*, and all others are *local*. A limit holds at most one local column, as a bound or
`output ≤ capacity` does. Any other inequality gets a slack column, and becomes a balance.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..programme import LONG, Answer, Programme


@dataclass(frozen=True, eq=False)
class Form:
    """The parts of the formula above.

    The balances are in the order of time, and those of no step come last. The local columns come before the border.
    """

    cost: np.ndarray
    offset: float
    balances: sparse.csr_array
    sides: np.ndarray
    limits: sparse.csr_array
    room: np.ndarray
    n_local: int
    n_timed: int  # of the balances
    links_a_step: float  # local columns that are in more than one step, as a store's level is
    to_values: sparse.csr_array  # the programme's columns × these columns
    to_duals: sparse.csr_array  # the programme's rows × these balances and limits

    def answer(self, x: np.ndarray, prices: np.ndarray, rents: np.ndarray) -> Answer:
        """The programme's answer, from these columns' values, and the duals of the balances and of the limits."""
        return Answer(self.to_values @ x, self.to_duals @ np.append(prices, rents))


def form_of(programme: Programme) -> Form:
    """The form of a programme that has `row_steps`."""
    steps = programme.row_steps
    assert steps is not None
    reach = _reach(programme.matrix, steps)
    n_steps = max(steps.max() + 1, 1)
    is_long = np.bincount(programme.matrix.indices, minlength=programme.n_columns) > LONG
    is_border = (reach > n_steps / 2) | is_long
    n_links = (~is_border & (reach > 0)).sum()
    is_equation = programme.row_lower == programme.row_upper
    is_limit = ~is_equation & (programme.entries_in(~is_border) <= 1)
    slackened = _with_slack(programme, np.flatnonzero(~is_equation & ~is_limit))

    is_border = np.pad(is_border, (0, slackened.n_columns - programme.n_columns))
    columns = np.argsort(is_border, kind="stable")
    rows = np.flatnonzero(~is_limit)
    rows = rows[np.argsort(np.where(steps[rows] < 0, np.inf, steps[rows]), kind="stable")]
    each_row = sparse.csr_array(sparse.identity(programme.n_rows))
    each_column = sparse.csr_array(sparse.identity(slackened.n_columns))[:, columns]
    matrix = slackened.matrix[:, columns]

    # A lower side is an upper one with its signs turned round.
    has_upper = is_limit & np.isfinite(programme.row_upper)
    has_lower = is_limit & np.isfinite(programme.row_lower)
    limiting_rows = sparse.vstack([each_row[has_upper], -each_row[has_lower]])
    is_capped = np.isfinite(slackened.upper)
    is_floored = np.isfinite(slackened.lower)
    bounds = sparse.vstack([each_column[is_capped], -each_column[is_floored]])
    room = [programme.row_upper[has_upper], -programme.row_lower[has_lower]]
    room += [slackened.upper[is_capped], -slackened.lower[is_floored]]
    no_rows = sparse.csr_array((bounds.shape[0], programme.n_rows))
    return Form(
        cost=slackened.cost[columns],
        offset=programme.offset,
        balances=_compact(matrix[rows]),
        sides=slackened.row_lower[rows],
        limits=_compact(sparse.vstack([limiting_rows @ matrix, bounds], format="csr")),
        room=np.concatenate(room),
        n_local=int((~is_border).sum()),
        n_timed=int((steps[rows] >= 0).sum()),
        links_a_step=n_links / n_steps,
        to_values=each_column[: programme.n_columns],
        to_duals=sparse.csr_array(sparse.vstack([each_row[rows], -limiting_rows, no_rows]).T),
    )


def _reach(matrix: sparse.csr_array, steps: np.ndarray) -> np.ndarray:
    """By column: how many steps its last row lies after its first."""
    entries = matrix[steps >= 0].tocoo()
    step_of_entry = steps[steps >= 0][entries.row]
    first = np.full(matrix.shape[1], steps.max())
    last = np.zeros(matrix.shape[1], steps.dtype)
    np.minimum.at(first, entries.col, step_of_entry)
    np.maximum.at(last, entries.col, step_of_entry)
    return last - first


def _with_slack(programme: Programme, rows: np.ndarray) -> Programme:
    """The programme in which each of `rows` equals a new column, which has that row's sides as its bounds."""
    row_lower = programme.row_lower.copy()
    row_upper = programme.row_upper.copy()
    row_lower[rows] = row_upper[rows] = 0
    return replace(
        programme.with_slack(rows, price=0, sign=-1),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.append(programme.lower, programme.row_lower[rows]),
        upper=np.append(programme.upper, programme.row_upper[rows]),
    )


def _compact(matrix: sparse.csr_array) -> sparse.csr_array:
    """The matrix with indices of 32 bits. A product with it takes as long as reading it from memory."""
    return sparse.csr_array((matrix.data, matrix.indices.astype("i4"), matrix.indptr.astype("i4")), matrix.shape)
