"""Column generation: solve without the capacities that will probably stay at zero, and check that they do.

An asset that is not built takes its dispatch and its store out of the programme, and stores are what makes a solve
slow. So the candidates are first held at zero. Each is then offered the prices of that solution: may it be built, and
trade at those prices for a profit? If so, it comes back, and the programme is solved again. If none can, the duals of
those small trading problems complete the duals of the whole.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from chronocem.errors import SolveError
from chronocem.solving.presolve import presolve
from chronocem.solving.programme import Answer, Programme
from chronocem.solving.solvers import TYPICAL_SIZE

Solve = Callable[[Programme], Answer]

_MOST_ROUNDS = 6
#: If more than this share of the work is left, two solves take longer than one of the whole.
_MOST_LEFT = 0.45
#: With this many capacities, the dense part of a factorisation takes as long as all else.
_MANY_CAPACITIES = 150
#: At fixed prices, a profit grows without end. So a candidate is at most of the typical size, and no other column
#: moves by more than this.
_WIDEST_MOVE = 100 * TYPICAL_SIZE
#: A candidate that trades at a profit goes to its full size. One that stays under this share of it is only noise.
_BUILT = 1e-3


class _Pricing(NamedTuple):
    duals: np.ndarray  # of every row
    profitable: list[int]  # the candidates that could earn something
    profit: float  # an estimate of what they could earn together, by which the duals' bound falls short


def with_column_generation(
    programme: Programme, candidates: np.ndarray, solve: Solve, solve_finely: Solve, allowance: float = 0
) -> Answer:
    """An answer to the whole programme. `solve_finely` is for the trading problems, whose optimum is near zero.

    A profit up to `allowance` is not worth another solve.
    """
    for _ in range(_MOST_ROUNDS):
        if not len(candidates):
            break
        restricted = presolve(programme.fixing(candidates, 0))
        if _work(restricted.programme) > _MOST_LEFT * _work(programme):
            break
        try:
            answer = solve(restricted.programme)
            x = restricted.values(answer.x)
            pricing = _priced(programme, Answer(x, answer.duals), restricted.rows, candidates, solve_finely)
        except SolveError:  # a candidate may be one that the programme cannot do without
            break
        if pricing.profit <= allowance:
            return Answer(x, pricing.duals)
        candidates = np.setdiff1d(candidates, pricing.profitable)
    return solve(programme)


def _work(programme: Programme) -> float:
    """About how long a solve takes, in no unit. It grows with the columns, and with the square of the capacities."""
    n_steps = 0 if programme.row_steps is None else programme.row_steps.max(initial=0)
    is_capacity = np.bincount(programme.matrix.indices) > max(n_steps / 2, 20)
    return programme.n_columns * (1 + (is_capacity.sum() / _MANY_CAPACITIES) ** 2)


def _priced(programme: Programme, answer: Answer, rows: np.ndarray, candidates: np.ndarray, solve: Solve) -> _Pricing:
    """Let the candidates trade at the answer's duals, which are those of `rows`.

    The other rows went out with the candidates. They fall into separate parts, such as the hydrogen system of one bus.
    """
    duals = np.zeros(programme.n_rows)
    duals[rows] = answer.duals
    lower = np.maximum(programme.lower, answer.x - _WIDEST_MOVE)
    upper = np.minimum(programme.upper, answer.x + _WIDEST_MOVE)
    upper[candidates] = np.minimum(upper[candidates], TYPICAL_SIZE)
    trading = replace(programme, cost=programme.reduced_costs(duals), offset=0.0, lower=lower, upper=upper)

    gone = np.delete(np.arange(programme.n_rows), rows)
    matrix = programme.matrix[gone]
    _, parts = connected_components(sparse.bmat([[None, matrix], [matrix.T, None]]), directed=False)
    part_of_row, part_of_column = np.split(parts, [len(gone)])
    profitable = []
    most_profit = 0.0
    x = np.zeros(programme.n_columns)
    for part in np.unique(part_of_column[candidates]):
        own_rows = gone[part_of_row == part]
        own_columns = np.flatnonzero(part_of_column == part)
        traded = solve(trading.part(own_rows, own_columns))
        x[own_columns] = traded.x
        duals[own_rows] = traded.duals
        own_candidates = candidates[part_of_column[candidates] == part]
        is_built = (x[own_candidates] > _BUILT * upper[own_candidates]).any()
        profit = (trading.cost[own_columns] * (answer.x[own_columns] - traded.x)).sum()
        if is_built and profit > 0:  # the solver's noise can fill a candidate whose limit is tiny
            profitable += own_candidates.tolist()
            most_profit += profit * _room_to_grow(programme, upper, own_candidates)
    return _Pricing(duals, profitable, most_profit)


def _room_to_grow(programme: Programme, trading_limits: np.ndarray, candidates: np.ndarray) -> float:
    """How many times as large the candidates may be as they were while trading. It is infinite without a limit."""
    return float((programme.upper[candidates] / trading_limits[candidates]).max())
