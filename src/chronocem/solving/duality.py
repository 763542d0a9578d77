"""Weak duality: any duals give a lower bound on a programme's optimum.

For duals y, let d = cost - matrixᵀ y be the reduced costs. Every x then has

    cost · x  =  y · (matrix x)  +  d · x.

If x is feasible, each term is at least what it is at the cheaper end of its range: a row's side, or a column's bound.
The sum of those ends is the bound. Poor duals make it weak, but they cannot make it false.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from .programme import Programme

#: What floating-point arithmetic may lose in a sum, as a share of its terms.
ROUNDING = 1e-14
#: An implied bound is widened by this share of the terms that it was computed from, so that it is surely true.
_MARGIN = 1e-9
#: Enough to get from the cost to a capacity, from there to its dispatch, and on to what that dispatch feeds.
_PASSES = 4


def usable(programme: Programme, duals: np.ndarray) -> np.ndarray:
    """`duals`, with zero for each that is missing, or that presses on a side which its row does not have."""
    sides = np.where(duals > 0, programme.row_lower, programme.row_upper)
    return np.where(np.isfinite(sides) & np.isfinite(duals), duals, 0)


def dual_value(programme: Programme, duals: np.ndarray) -> float:
    """The bound of the formula above. It is minus infinity if a reduced cost points to a bound that is infinite."""
    duals = usable(programme, duals)
    sides = np.select([duals > 0, duals < 0], [programme.row_lower, programme.row_upper])
    reduced = programme.reduced_costs(duals)
    is_zero = abs(reduced) <= ROUNDING * (abs(programme.matrix).T @ abs(duals))
    ends = np.select([is_zero, reduced > 0], [0, programme.lower], programme.upper)
    terms = np.append(duals * sides, reduced * ends)
    return float(terms.sum() + programme.offset - 10 * ROUNDING * abs(terms).sum())


def lower_bound(programme: Programme, duals: np.ndarray, ceiling: float) -> float:
    """A cost that the optimum is not below. `ceiling` is any number, at best a little above the optimum.

    Duals that are slightly wrong prove nothing while a variable is unbounded. But the optimum either costs more than
    `ceiling`, or lies within the bounds that this cost and the rows imply.
    """
    bound = dual_value(with_implied_bounds(programme, ceiling), duals)
    return max(min(bound, ceiling), programme.floor())


def with_implied_bounds(programme: Programme, ceiling: float) -> Programme:
    """The programme with bounds that hold for every feasible point which costs at most `ceiling`.

    In a row `Σ a x ≤ b`, one term can be at most `b` less the least that the other terms can add up to. If no
    point is that cheap, the bounds may cross.
    """
    # Every side of a row, and the cost, as `Σ a x ≤ b`.
    has_upper = np.isfinite(programme.row_upper)
    has_lower = np.isfinite(programme.row_lower)
    parts = [programme.matrix[has_upper], -programme.matrix[has_lower], sparse.csr_array(programme.cost[None])]
    rows = sparse.csr_array(sparse.vstack(parts, format="csr"))
    sides = np.concatenate(
        [programme.row_upper[has_upper], -programme.row_lower[has_lower], [ceiling - programme.offset]]
    )
    # A term is least at its column's lower bound if its coefficient is positive, and otherwise at the upper one.
    rising = _Terms(rows)
    falling = _Terms(-rows)
    lower, upper = programme.lower, programme.upper
    for _ in range(_PASSES):
        has_no_lower = np.isinf(lower)
        has_no_upper = np.isinf(upper)
        # A missing bound counts as 0, so that column's move is measured from 0.
        low = np.where(has_no_lower, 0, lower)
        high = np.where(has_no_upper, 0, upper)
        least = rising.sizes @ low - falling.sizes @ high
        margin = _MARGIN * (rising.sizes @ abs(low) + falling.sizes @ abs(high) + abs(sides))
        room = sides - least + margin
        n_endless = rising.count(has_no_lower) + falling.count(has_no_upper)
        upper = np.minimum(upper, low + rising.furthest_move(room, n_endless, has_no_lower))
        lower = np.maximum(lower, high - falling.furthest_move(room, n_endless, has_no_upper))
    return replace(programme, lower=lower, upper=upper)


class _Terms:
    """The positive entries of a matrix. A term is *endless* if no bound keeps it from falling without end."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.sizes = matrix.copy()
        self.sizes.data = matrix.data.clip(0)
        self.sizes.eliminate_zeros()
        self._pattern = self.sizes.sign()
        self._entries = self.sizes.tocoo()

    def count(self, columns: np.ndarray) -> np.ndarray:
        """By row: how many of its terms are in the columns that are true in `columns`."""
        return self._pattern @ columns.astype(float)

    def furthest_move(self, room: np.ndarray, n_endless: np.ndarray, is_endless: np.ndarray) -> np.ndarray:
        """By column: how far it can move before one of its rows has no room left."""
        row, column, size = self._entries.row, self._entries.col, self._entries.data
        # A row limits a term only if none of its other terms is endless, since that could make up for any value.
        n_other_endless = n_endless[row] - is_endless[column]
        moves = np.full(len(is_endless), np.inf)
        np.minimum.at(moves, column, np.where(n_other_endless == 0, room[row] / size, np.inf))
        return moves
