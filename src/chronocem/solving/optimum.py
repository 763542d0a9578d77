"""The optimum of a `Programme` whose variables share one size, at any ratio of its costs.

A solver's tolerances suit costs of one size, but shedding may cost 1e12 times as much as fuel. So the solver is given

    min(cost / scale, cap).

A cap changes nothing as long as the optimum does not use what is capped. To tell, each answer is priced at the true
costs, and set beside the value of its duals. If the two differ, its cost sets the next scale, and the cap rises.
"""

import contextlib
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from chronocem.errors import SolveError, warn

from .duality import dual_value, lower_bound
from .feasible import upper_bound
from .long_rows import as_running_totals
from .presolve import presolve
from .programme import Answer, Programme
from .solvers import TYPICAL_SIZE, highs_tolerances, run_highs, run_piqp, set_up_piqp

#: An answer is settled once its cost is known to this share.
ACCURACY = 3e-7
#: An answer may break a constraint by this share of the size of the larger variables.
TOLERANCE = 1e-7
#: A value under this share of the size of the larger variables cannot be told from zero.
NOISE = TOLERANCE / 100

#: What an optimum costs once it is scaled.
_TYPICAL_COST = 1e4
#: Each solver's caps on the scaled costs, in the order in which they are tried. The simplex method bears higher ones.
_CAPS = {"piqp": (1e4, 1e5, 1e6, 1e7), "highs": (1e4, 1e6, 1e8, 1e10, 1e13, 1e16)}


class Precision(NamedTuple):
    """When an answer is good enough."""

    accuracy: float  # as `ACCURACY`
    tolerance: float  # as `TOLERANCE`
    piqp_settings: tuple[dict[str, Any], ...]  # tried in turn


_QUICKEST = {"kkt_solver": "sparse_ldlt_ineq_cond"}
_LOOSER = {"eps_abs": 1e-6, "eps_rel": 1e-7, "eps_duality_gap_abs": 1e-6, "eps_duality_gap_rel": 1e-7}
_LOOSEST = {"eps_abs": 1e-4, "eps_rel": 1e-5, "eps_duality_gap_abs": 1e-5 * _TYPICAL_COST, "eps_duality_gap_rel": 1e-5}
#: A nearly optimal fleet makes a degenerate replay, which can stall PIQP at its tightest tolerances.
#: So the quickest settings come first, and then steadier and looser ones.
FINE = Precision(ACCURACY, TOLERANCE, (_QUICKEST, _LOOSER))
#: For answers that only guide a search. Where many fleets tie, PIQP needs ten times as long for the last digits.
ROUGH = Precision(1e-3, 1e-4, (_QUICKEST | _LOOSEST, _LOOSEST))


class Solution(NamedTuple):
    """The best of the answers."""

    x: np.ndarray
    duals: np.ndarray
    solver: str
    seconds: float
    doubt: float = 0.0  # an estimate of the error in its cost, and no proof


class _Try(NamedTuple):
    """One solver's answer at one scale, in the programme's own units."""

    solver: str
    x: np.ndarray
    duals: np.ndarray
    estimate: float  # of the optimum, from below


def solve_programme(programme: Programme, solver: str, size: float, precision: Precision = FINE) -> Solution:
    """The optimum, or a `SolveError`. `size` is that of the larger variables."""
    start = time.perf_counter()
    if programme.integer.any():
        if solver == "piqp":
            raise SolveError("PIQP cannot solve a model with integer variables. Use solver='highs'.")
        solver = "highs"
    low = programme.floor()
    high = math.inf
    cheapest = duals = None
    for attempt in _tries(programme, solver, size, precision=precision):
        cost = _cost_with_excess(programme, attempt)
        # Of two answers that cost the same, the earlier one saw the small costs better.
        if cheapest is None or cost < high - ACCURACY / 10 * abs(high):
            cheapest, high = attempt, cost
        if duals is None or attempt.estimate > low:
            duals = attempt.duals
        low = max(low, attempt.estimate)
        if high - low <= precision.accuracy * abs(high):
            break
    assert cheapest is not None and duals is not None
    return Solution(cheapest.x, duals, cheapest.solver, time.perf_counter() - start, doubt=high - low)


def proven_lower(programme: Programme, solution: Solution, size: float) -> float:
    """A true lower bound on the optimum: from the solution's duals or, if those prove too little, from HiGHS's."""
    cost = programme.objective(solution.x)
    ceiling = cost + abs(cost) / 100
    bound = lower_bound(programme, solution.duals, ceiling)
    further = itertools.islice(_tries(programme, "highs", size, cost), 3)
    with contextlib.suppress(SolveError, StopIteration):
        while cost - bound > 10 * ACCURACY * abs(cost):
            bound = max(bound, lower_bound(programme, next(further).duals, ceiling))
    return bound


def proven_upper(programme: Programme, solution: Solution, size: float) -> float:
    """A true upper bound on the optimum: from the solution or, if it is hard to make feasible, from HiGHS's."""
    cost = programme.objective(solution.x)
    bound = upper_bound(programme, solution.x, solution.duals, size or 1)
    if bound - cost > 10 * ACCURACY * abs(cost):
        with contextlib.suppress(SolveError):
            exact = next(_tries(programme, "highs", size, cost))
            bound = min(bound, upper_bound(programme, exact.x, exact.duals, size or 1))
    return bound


def _cost_with_excess(programme: Programme, attempt: _Try) -> float:
    """What an answer costs, if it pays the duals for whatever it breaks."""
    cost = programme.objective(attempt.x)
    if cost > programme.floor():
        cost += np.nansum(abs(attempt.duals) * programme.excess(attempt.x))
    return cost


def _tries(
    programme: Programme, solver: str, size: float, expected: float = 0, precision: Precision = FINE
) -> Iterator[_Try]:
    """Each answer that the solver gives as the cap rises. `expected` is about what the optimum costs, or 0."""
    unit = 1 if programme.integer.any() or size == 0 else size / TYPICAL_SIZE
    # Until the optimum's cost is known, the costs stay as they are, unless even the dearest is tiny.
    dearest = abs(programme.cost[programme.lower < programme.upper]).max(initial=0)
    scale = min(100 * dearest, 1) or 1
    has_answered = False
    failure = None
    for name in ("piqp", "highs") if solver == "auto" else (solver,):
        for cap in _CAPS[name]:
            if expected:
                scale = abs(expected) / unit / _TYPICAL_COST
            try:
                attempt = _try(programme, name, unit, scale, cap, precision, is_scale_known=bool(expected))
            except SolveError as error:
                failure = error
                can_hand_on = name == "piqp" and solver == "auto"
                if not has_answered and not can_hand_on:
                    raise
                if name == "piqp":  # a higher cap would only be harder for it
                    break
                continue
            if failure and not has_answered:
                warn(f"{failure} HiGHS solved the model instead.")
            has_answered = True
            yield attempt
            expected = programme.objective(attempt.x)


def _try(
    programme: Programme, solver: str, unit: float, scale: float, cap: float, precision: Precision, is_scale_known: bool
) -> _Try:
    """Solve with the variables counted in `unit`, and the costs in `scale`."""
    cost = programme.cost / scale
    # A variable that can fall without end keeps its cost: with a lower one, it might do so.
    capped = np.where(np.isfinite(programme.lower), np.minimum(cost, cap), cost)
    scaled = replace(
        programme,
        cost=capped,
        offset=0.0,
        row_lower=programme.row_lower / unit,
        row_upper=programme.row_upper / unit,
        lower=programme.lower / unit,
        upper=programme.upper / unit,
    )
    if solver == "piqp":
        answer, scaled = _by_piqp(scaled, precision)
    else:
        answer = _by_highs(scaled, tolerance=1e-10 if is_scale_known else 1e-7)

    lower, upper = scaled.lower * unit, scaled.upper * unit
    reach = unit * TYPICAL_SIZE
    x = _without_noise(programme, (answer.x * unit).clip(lower, upper), NOISE * reach)
    duals = answer.duals * scale
    if programme.integer.any():
        return _Try(solver, x, duals, replace(programme, cost=capped * scale).objective(x))
    nearby = replace(programme, lower=np.maximum(lower, x - reach), upper=np.minimum(upper, x + reach))
    return _Try(solver, x, duals, dual_value(nearby, duals))


def _by_highs(programme: Programme, tolerance: float) -> Answer:
    try:
        return run_highs(programme, highs_tolerances(tolerance))
    except SolveError as error:
        raise SolveError(f"{error} Check the limits and any added constraints.") from None


def _by_piqp(programme: Programme, precision: Precision) -> tuple[Answer, Programme]:
    """PIQP's answer, and the programme with the bounds that presolve found. A row that became a bound has no dual."""
    presolved = presolve(programme, only_bounds=True)
    posed = as_running_totals(presolved.programme)
    failure = SolveError("PIQP found no optimum (its answer breaks a constraint).")
    for settings in precision.piqp_settings:
        answer = Answer(np.zeros(0), np.zeros(0))
        if posed.n_columns:
            try:
                answer = run_piqp(set_up_piqp(posed, settings), posed)
            except SolveError as error:
                failure = error
                continue
        x = presolved.values(answer.x[: len(presolved.columns)])
        duals = np.zeros(programme.n_rows)
        duals[presolved.rows] = answer.duals[: len(presolved.rows)]
        if programme.violation(x) <= precision.tolerance * TYPICAL_SIZE:
            limited = presolved.whole
            return Answer(x, duals), replace(limited, upper=np.maximum(limited.lower, limited.upper))
    raise failure


def _without_noise(programme: Programme, x: np.ndarray, noise: float) -> np.ndarray:
    """`x` within its bounds, and on the lower one wherever mere noise would show in the cost."""
    x = x.clip(programme.lower, programme.upper)
    is_noise = (programme.cost > 0) & (x - programme.lower <= noise)
    clean = np.where(is_noise, programme.lower, x)
    cost = programme.objective(clean)
    return clean if programme.objective(x) - cost > ACCURACY / 10 * abs(cost) else x
