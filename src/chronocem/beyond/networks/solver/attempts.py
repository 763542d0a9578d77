"""The ways in which a network's programme is solved, from the quickest to the most careful.

Each `Attempt` is a row of a table. The caller shows every answer to the judge, and goes on to the next row only if
that answer proves too little.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from chronocem.errors import SolveError
from chronocem.solving.presolve import presolve
from chronocem.solving.programme import LONG, Answer, Programme
from chronocem.solving.solvers import TYPICAL_SIZE, highs_tolerances, run_highs
from chronocem.solving.staircase.solve import is_large_enough, solve_staircase

from ..options import Solver
from .column_generation import with_column_generation
from .ordering import run_in_good_order
from .other_solvers import run_linopy
from .worker import Worker

#: Up to this many entries in the matrix, the simplex method takes about a second.
SMALL = 20_000
#: With more than this, it takes minutes or hours.
LARGE = 150_000
#: The costs are scaled so that the optimum's turnover is about this.
TYPICAL_COST = 1e3
#: A scaled limit above this probably means "unlimited", as a `p_nom` of 1e9 does. It would stall PIQP.
_FAR = 2e5 * TYPICAL_SIZE
#: A variable is nearly fixed if its scaled bounds are closer than this.
_NARROW = 1e-5 * TYPICAL_SIZE
#: An interior-point solver aims no higher than this, or negligible capacities and prices would not show as such. In a
#: round, the staircase solver may stop sooner, as long as a replay of its plan would find the same cost.
_WIDEST_GAP, _WIDEST_GAP_OF_A_ROUND = 1e-5, 5e-5
#: A round leaves assets out if they could save no more than this share of what may stay in doubt.
_FORGONE = 0.04
#: The relative gap at which PyPSA's usual solvers stop branching.
_USUAL_INTEGER_GAP = 1e-4
#: HiGHS cannot weigh costs that lie further apart than this.
_WIDEST_COSTS = 1e10


class Attempt(NamedTuple):
    """One way to solve. Costs and prices are in the scaled unit."""

    #: `staircase` is our own. It hands to PIQP, with the `options`, whatever its blocks do not suit.
    solver: str
    options: Mapping[str, Any] = {}
    #: Of load that goes unserved. Such slack gives PIQP an interior, and a plan that falls short its prices.
    slack_price: float = math.inf
    #: No cost counts for more than this. That changes nothing, unless the optimum uses what is capped.
    cost_cap: float = math.inf
    drops_far_limits: bool = False
    #: Column generation, and fixing the nearly fixed variables.
    takes_shortcuts: bool = False
    #: The solver gets PyPSA's matrices as they are, with no presolve and no scaling.
    as_built: bool = False

    @property
    def is_interior_point(self) -> bool:
        return self.solver in ("staircase", "piqp")


_QUICK = {"eps_abs": 1e-7, "eps_rel": 1e-8, "max_iter": 200}
_STEADY = {"eps_abs": 1e-7, "eps_rel": 1e-8, "iterative_refinement_always_enabled": True}
_EXACTING = {"eps_abs": 1e-9, "eps_rel": 1e-10, "iterative_refinement_always_enabled": True}
_BY_PIQP = [
    Attempt("piqp", _QUICK, slack_price=200, cost_cap=1e4, drops_far_limits=True, takes_shortcuts=True),
    Attempt("piqp", _STEADY, slack_price=2e4, cost_cap=1e7, drops_far_limits=True),
    Attempt("piqp", _EXACTING),
]
_BY_STAIRCASE = _BY_PIQP[0]._replace(solver="staircase")


def _by_vertex(name: str, options: Mapping[str, Any]) -> list[Attempt]:
    return [
        Attempt(name, options, slack_price=200, cost_cap=1e7, drops_far_limits=True, takes_shortcuts=True),
        Attempt(name, options, slack_price=2e6),
        Attempt(name, options),
    ]


def attempts_for(programme: Programme, solver: Solver) -> list[Attempt]:
    """The attempts that suit this programme, in their order."""
    name = "highs" if solver.name == "auto" else solver.name
    plain = Attempt(name, as_built=True)
    by_vertex = _by_vertex(name, highs_tolerances(1e-9) if name == "highs" else {})
    if programme.integer.any():
        if name == "piqp":
            raise SolveError("PIQP cannot solve a model with integer variables. Use solver='highs'.")
        # Slack would blur the solver's dual bound with a penalty, so it is only for a plan that falls short.
        attempts = [Attempt(name), plain, Attempt(name, slack_price=200)]
    elif name == "piqp":
        attempts = _BY_PIQP
    elif programme.matrix.nnz <= SMALL:
        attempts = [plain, *by_vertex]
    elif solver.name == "auto":
        attempts = [*_BY_PIQP, *by_vertex, plain]
    else:
        attempts = [*by_vertex, plain]
    if solver.name == "auto" and not programme.integer.any() and is_large_enough(programme):
        attempts = [_BY_STAIRCASE, *attempts]
    return [attempt._replace(options={**attempt.options, **solver.options}) for attempt in attempts]


@dataclass(frozen=True, eq=False)
class Task:
    """A programme, and what is known about it."""

    programme: Programme
    turnover: float  # about what its optimum costs, with revenues counted as costs
    accuracy: float  # the share of that which may stay in doubt
    loaded_rows: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # the balances that may get slack
    unbuilt: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # capacities that will probably be 0
    is_for_a_round: bool = False  # then its prices are only estimates in any case

    @property
    def money(self) -> float:
        """The scaled unit of cost."""
        return self.turnover / TYPICAL_COST

    def gap(self, widest: float) -> float:
        """The share of the turnover at which a solver may stop. It lies well below what the judge must confirm."""
        return min(self.accuracy / 20, widest)


def run_in(worker: Worker, attempt: Attempt, task: Task) -> Answer:
    """`run`, in the worker's process if it may take long."""
    is_long = task.programme.matrix.nnz > LARGE or bool(task.programme.integer.any())
    return worker.run(is_long, run, attempt, task)


def run(attempt: Attempt, task: Task) -> Answer:
    """The answer, or a `SolveError`. Any slack is left out of it, and so shows as a broken balance."""
    programme = task.programme
    if attempt.slack_price < math.inf:
        programme = programme.with_slack(task.loaded_rows, attempt.slack_price * task.money)
    if attempt.drops_far_limits:
        programme = without_far_limits(programme)
    solve = _branched if programme.integer.any() else _linear
    answer = solve(attempt, replace(task, programme=programme))
    return answer._replace(x=answer.x[: task.programme.n_columns])


def without_far_limits(programme: Programme) -> Programme:
    """A relaxation of a scaled programme, without the limits that probably mean "unlimited"."""
    is_range = programme.row_lower < programme.row_upper
    is_free = programme.lower < programme.upper
    loosened = replace(
        programme,
        row_lower=np.where(is_range & (programme.row_lower < -_FAR), -np.inf, programme.row_lower),
        row_upper=np.where(is_range & (programme.row_upper > _FAR), np.inf, programme.row_upper),
        lower=np.where(is_free & (programme.lower < -_FAR), -np.inf, programme.lower),
        upper=np.where(is_free & (programme.upper > _FAR), np.inf, programme.upper),
    )
    has_no_side = np.isinf(loosened.row_lower) & np.isinf(loosened.row_upper)
    return loosened.freeing(has_no_side) if has_no_side.any() else loosened


def _branched(attempt: Attempt, task: Task) -> Answer:
    """Solve an integer programme at its own costs. Then hold its whole numbers, and solve again for the duals."""
    programme, is_integer = task.programme, task.programme.integer
    costs = abs(programme.cost[programme.cost != 0])
    # One factor on all costs keeps the smallest of them clear of the solver's tolerance.
    money = 1.0 if attempt.as_built or not len(costs) else max(costs.min(), costs.max() / _WIDEST_COSTS)
    posed = replace(
        programme,
        cost=programme.cost / money,
        offset=programme.offset / money,
        lower=np.where(is_integer, np.ceil(programme.lower.round(6)), programme.lower),
        upper=np.where(is_integer, np.floor(programme.upper.round(6)), programme.upper),
    )
    found = _by_solver(attempt, min(task.accuracy / 2, _USUAL_INTEGER_GAP), posed)
    held = programme.fixing(is_integer, found.x[is_integer].round()).continuous()
    try:
        answer = _linear(attempt, replace(task, programme=held, turnover=programme.turnover(found.x) or 1))
    except SolveError:
        answer = found
    return answer._replace(dual_bound=found.dual_bound * money)


def _linear(attempt: Attempt, task: Task) -> Answer:
    """Solve a linear programme, at scaled and capped costs."""
    programme = task.programme
    if attempt.as_built:
        return _by_solver(attempt, 0, programme)
    cost = programme.cost / task.money
    # A variable that can fall without end keeps its cost: with a lower one, it might do so.
    capped = np.where(np.isfinite(programme.lower), np.minimum(cost, attempt.cost_cap), cost)
    scaled = replace(programme, cost=capped, offset=0.0)
    may_stop_sooner = attempt.solver == "staircase" and task.is_for_a_round
    gap = task.gap(_WIDEST_GAP_OF_A_ROUND if may_stop_sooner else _WIDEST_GAP)
    solve = functools.partial(_presolved, attempt, gap)
    if attempt.takes_shortcuts:
        # A candidate's trading problem has one asset, so it has no dense blocks to gain from.
        finer = attempt._replace(solver="piqp") if attempt.is_interior_point else attempt
        solve_finely = functools.partial(_presolved, finer, task.gap(_WIDEST_GAP) / 100)
        allowance = _FORGONE * task.accuracy * TYPICAL_COST if task.is_for_a_round else 0
        answer = with_column_generation(scaled, task.unbuilt, solve, solve_finely, allowance)
    else:
        answer = solve(scaled)
    return Answer(answer.x, answer.duals * task.money)


def _presolved(attempt: Attempt, gap: float, programme: Programme) -> Answer:
    """Presolve, solve and postsolve."""
    presolved = presolve(programme)
    smaller = presolved.programme
    if attempt.takes_shortcuts and attempt.is_interior_point:
        # An interior-point plan has a negligible capacity of every asset, whose dispatch would stall PIQP.
        is_narrow = smaller.upper - smaller.lower < _NARROW
        if is_narrow.sum() > 0.01 * smaller.n_columns:
            held = smaller.fixing(is_narrow, np.clip(0, smaller.lower, smaller.upper)[is_narrow])
            return presolved.postsolve(_presolved(attempt._replace(takes_shortcuts=False), gap, held))
    if not smaller.n_columns:
        return presolved.postsolve(Answer(np.zeros(0), np.zeros(0)))
    return presolved.postsolve(_by_solver(attempt, gap, smaller))


def _by_solver(attempt: Attempt, gap: float, programme: Programme) -> Answer:
    """`gap` is the share of the turnover at which an interior-point method, or HiGHS's branching, may stop."""
    if attempt.is_interior_point:
        return _by_interior_point(attempt, gap, programme)
    if attempt.solver == "highs":
        return run_highs(programme, {"mip_rel_gap": gap, **attempt.options})
    return run_linopy(programme, attempt.solver, attempt.options)


def _by_interior_point(attempt: Attempt, gap: float, programme: Programme) -> Answer:
    # A long row, such as a cap on CO₂, gets the length 1. As a running total, it would make a replay stall.
    lengths = programme.matrix.power(2).sum(axis=1) ** 0.5
    row_units = np.where(programme.row_lengths > LONG, lengths, 1.0)
    programme = programme.in_units(row_units, np.ones(programme.n_columns))
    answer = solve_staircase(programme, gap) if attempt.solver == "staircase" else None
    if answer is None:
        answer = run_in_good_order(programme, {"eps_duality_gap_abs": gap * TYPICAL_COST, **attempt.options})
    return Answer(answer.x, answer.duals / row_units)
