"""Run PIQP on a network, so that it factorises the programme in a good order.

Each iteration factorises one sparse matrix, and the order of its rows decides how long that takes. PIQP chooses the
order itself, and on a network its choice is erratic: one programme took 0.1 s an iteration in one order, and 3.5 s in
another. The order cannot be given, but it can be steered, and a bad one shows in the first iteration.
"""

import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from chronocem.solving.programme import LONG, Answer, Programme
from chronocem.solving.solvers import run_piqp, set_up_piqp

#: With fewer entries than this in the matrix, any order is quick.
_LARGE = 50_000
#: In a good order, factorising takes at most so many times as long as solving with the factors.
_USUAL_RATIO = 25
#: If two orders differ by less than this factor in time, the programme is hard in any order.
_SIMILAR = 1.5
#: An iterate that has stalled this near to the optimum is still worth showing to the judge.
_NEAR_ENOUGH = 1e-4


class _SetUp(NamedTuple):
    solver: Any
    order: np.ndarray  # the programme's columns, as the solver has them
    seconds: float = 0.0  # for one iteration


def run_in_good_order(programme: Programme, settings: Mapping[str, Any]) -> Answer:
    """PIQP's answer."""
    if programme.matrix.nnz <= _LARGE:
        chosen = _SetUp(set_up_piqp(programme, settings), np.arange(programme.n_columns))
    else:
        chosen = _quickest(programme, settings)
    answer = run_piqp(chosen.solver, programme, _NEAR_ENOUGH)
    return Answer(answer.x[np.argsort(chosen.order)], answer.duals)


def _quickest(programme: Programme, settings: Mapping[str, Any]) -> _SetUp:
    """Time one iteration. If it is slow, try other orders of the columns, which break PIQP's ties in other ways."""
    rows = np.arange(programme.n_rows)
    columns = np.arange(programme.n_columns)
    shuffled = np.random.default_rng(0).permutation(columns)
    best = None
    for order in (columns, columns[::-1], np.roll(columns, len(columns) // 2), shuffled):
        solver = _with_long_columns_last(programme.part(rows, order), {**settings, "compute_timings": True})
        most_iterations = solver.settings.max_iter
        solver.settings.max_iter = 1
        start = time.thread_time()
        solver.solve()
        tried = _SetUp(solver, order, time.thread_time() - start)
        solver.settings.max_iter = most_iterations

        is_good = solver.result.info.kkt_factor_time < _USUAL_RATIO * solver.result.info.kkt_solve_time
        is_as_before = best is not None and best.seconds / _SIMILAR < tried.seconds < best.seconds * _SIMILAR
        if best is None or tried.seconds < best.seconds:
            best = tried
        if is_good or is_as_before:
            break
    assert best is not None
    return best


def _with_long_columns_last(programme: Programme, settings: Mapping[str, Any]) -> Any:
    """PIQP's solver, set up so that the long columns, which are the capacities, are factorised last.

    PIQP sets a column aside if it has more entries than ten times the root of the system's size. One with somewhat
    fewer can keep its ordering busy for many minutes. So each long column is padded over that line: it gets a
    quadratic cost of zero with each of many new columns, which are in no row.
    """
    n_rows, n_columns = programme.matrix.shape
    n_new = int(10.2 * (n_rows + n_columns) ** 0.5) + 50
    long = np.flatnonzero(np.bincount(programme.matrix.indices, minlength=n_columns) > LONG)
    pairs = np.repeat(long, n_new), np.tile(n_columns + np.arange(n_new), len(long))
    zeros = sparse.csc_array((np.zeros(len(long) * n_new), pairs), shape=(n_columns + n_new, n_columns + n_new))
    padded = programme.with_columns(sparse.csr_array((n_rows, n_new)), np.zeros(n_new), np.ones(n_new))
    return set_up_piqp(padded, settings, quadratic=zeros)
