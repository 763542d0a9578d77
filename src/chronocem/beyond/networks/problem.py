"""A network's programme, solved in three ways: on segments, with a plan resized, and whole.

Each way runs through the table of attempts in `solver/attempts.py`. An answer is taken back to PyPSA's own matrices and
judged there. The attempts end when the judge is content. One bound cannot be checked in that way: with whole numbers,
the lower bound of a whole solve is the solver's own.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from chronocem.errors import SolveError
from chronocem.solving.programme import Answer, Programme
from chronocem.solving.solvers import TYPICAL_SIZE

from .indexed import TimeIndexed
from .loads import balances, demand
from .matrices import Matrices
from .options import Solver
from .relaxation import Relaxation, relax
from .resizing import resize, without_negligible
from .shortage import check_feasible
from .solver.attempts import LARGE, TYPICAL_COST, Attempt, Task, attempts_for, run_in, without_far_limits
from .solver.mending import mended_duals, mended_values
from .solver.reduction import Reduction
from .solver.worker import Worker

#: Scaled load that goes unserved beyond this is no solver's noise.
_SHORT = 1e-5 * TYPICAL_SIZE
#: Bounds can be no closer than this share of the turnover, however small the cost that is left after revenues.
_FINEST = 1e-9
#: Duals are mended once their noise costs this share of what may stay in doubt. On a large programme, mending can take
#: minutes, so there it waits until the noise costs all of that.
_WORTH_MENDING = 0.05
#: A capacity is negligible if it is worth less than this share of what a solve may leave in doubt.
_NEGLIGIBLE = 0.02


class Result(NamedTuple):
    """An answer in the whole's rows and columns, and what the judge makes of it."""

    x: np.ndarray
    duals: np.ndarray
    lower: float = -math.inf
    upper: float = math.inf


class Problem:
    """`whole`, which is `matrices.indexed` or a restriction of it, made ready to be solved many times.

    `accuracy` is the share of a cost that may stay in doubt after a solve. A network that `sheds` at a price of its own
    needs no slack.
    """

    def __init__(
        self, matrices: Matrices, whole: TimeIndexed, solver: Solver, accuracy: float, worker: Worker, sheds: bool
    ) -> None:
        self.matrices = matrices
        self.whole = whole
        self.solver = solver
        self.accuracy = accuracy
        self.worker = worker
        self.judge = whole.judge()
        self.reduction = Reduction(whole)
        self.reduced = self.reduction.indexed
        self.loaded_rows = balances(matrices, demand(matrices.network).columns)
        may_fall_short = np.isin(self.reduction.rows, self.loaded_rows) & (not sheds)
        self._slack_rows = np.flatnonzero(may_fall_short)
        #: About what the optimum costs, with revenues counted as costs. Every answer improves this guess.
        self.turnover = _guessed_turnover(self.reduced)
        self._is_feasible = False
        self._failure = ""  # what the last solver that failed has said
        if self.reduction.contradicted_row() is not None:
            self._check_feasible()

    def on_segments(self, labels: np.ndarray, unbuilt: np.ndarray) -> Result | None:
        """The relaxation's answer and its lower bound, or None if it has no optimum.

        `unbuilt` are the reduced programme's capacities that will probably be 0.
        """
        relaxation = relax(self._loosened(), labels)
        programme = relaxation.programme
        best = None
        for attempt in self._attempts(programme):
            if best is not None and best.lower > -math.inf and self._is_slow(attempt, programme):
                break
            small = self._relaxed(attempt, relaxation, unbuilt)
            if small is None:
                continue
            cost = programme.objective(small.x)
            found = self._with_lower(relaxation.spread(small), cost)
            if best is None or found.lower > best.lower:
                best = found
            if self.is_settled(best.lower, cost):
                break
        return best

    def trial(self, labels: np.ndarray, unbuilt: np.ndarray) -> np.ndarray | None:
        """The relaxation's values, in the whole's columns. They are not judged, so they may only guide a search."""
        relaxation = relax(self._loosened(), labels)
        for attempt in self._attempts(relaxation.programme):
            small = self._relaxed(attempt, relaxation, unbuilt)
            if small is not None:
                return self.reduction.values(relaxation.spread(small).x)
        return None

    def resized(self, x: np.ndarray, kinds: np.ndarray) -> Result | None:
        """The reduced programme's plan `x`, resized to every snapshot. None if the solver finds no such plan.

        Its `upper` is infinite if it leaves load unserved.
        """
        resizing = resize(self.reduced, x, kinds)
        for attempt in self._attempts(resizing.programme):
            if self._is_slow(attempt, resizing.programme):
                break
            small = self._run(attempt, resizing.programme, loaded_rows=self._slack_rows, is_for_a_round=True)
            if small is None:
                continue
            answer = resizing.applied(small)
            restored = self._restored(answer)
            upper = self.judge.upper(restored)
            if upper < math.inf:
                self._is_feasible = True
                return Result(restored.x, restored.duals, upper=upper)
            if self._falls_short(answer.x):
                return Result(restored.x, restored.duals)
        return None

    def optimum(self, unbuilt: np.ndarray) -> Result:
        """The whole programme's answer with both bounds, or a `SolveError`."""
        programme = self.reduced.programme
        best = None
        for attempt in attempts_for(programme, self.solver):
            if best is not None and self._is_slow(attempt, programme):
                break
            found = self._as_built(attempt) if attempt.as_built else self._whole(attempt, unbuilt)
            if found is None or found.upper == math.inf:
                self._check_feasible()
                continue
            if best is None or found.upper - found.lower < best.upper - best.lower:
                best = found
            # Branching has stopped at its own gap, and another attempt would stop there too.
            if programme.integer.any() or self.is_settled(best.lower, best.upper):
                break
        if best is None:
            raise SolveError(self._why_unsolved())
        return best

    def without_negligible(self, x: np.ndarray) -> np.ndarray:
        """The reduced programme's plan `x`, without the capacities that are too small to matter."""
        return without_negligible(self.reduced.programme, x, _NEGLIGIBLE * self.accuracy * self.turnover)

    def shortfall(self, x: np.ndarray) -> np.ndarray:
        """For each of `loaded_rows`: the load that the whole's values `x` leave unserved."""
        excess = self.whole.programme.excess(x)
        return np.where(excess > self.judge.row_tolerances(x), excess, 0)[self.loaded_rows]

    def _attempts(self, programme: Programme) -> list[Attempt]:
        """Those for a programme that is made from the reduced one."""
        return [attempt for attempt in attempts_for(programme, self.solver) if not attempt.as_built]

    def _is_slow(self, attempt: Attempt, programme: Programme) -> bool:
        """Whether this is the simplex method on a large programme, which `auto` keeps as its last resort.

        That can take hours. So it is not tried to improve a bound, nor for a resizing, which a round can do without.
        """
        is_simplex = attempt.solver == "highs" and not programme.integer.any()
        return is_simplex and self.solver.name == "auto" and programme.matrix.nnz > LARGE

    def is_settled(self, lower: float, upper: float) -> bool:
        return upper - lower <= self.accuracy * abs(upper) + _FINEST * self.turnover

    def _run(self, attempt: Attempt, programme: Programme, **known: Any) -> Answer | None:
        """The attempt's answer, or None if it fails. If that is since the network is infeasible, a `SolveError`.

        `known` are further fields of the `Task`.
        """
        try:
            return run_in(self.worker, attempt, Task(programme, self.turnover, self.accuracy, **known))
        except SolveError as error:
            self._failure = str(error)
            self._check_feasible()  # or every further attempt would fail as slowly
            return None

    def _loosened(self) -> TimeIndexed:
        return self.reduced.posing(without_far_limits(self.reduced.programme))

    def _relaxed(self, attempt: Attempt, relaxation: Relaxation, unbuilt: np.ndarray) -> Answer | None:
        """An attempt on a relaxation, in its own rows and columns."""
        programme = relaxation.programme
        answer = self._run(attempt, programme, unbuilt=relaxation.members[unbuilt].indices, is_for_a_round=True)
        if answer is not None:
            self.turnover = programme.turnover(answer.x) or self.turnover
        return answer

    def _whole(self, attempt: Attempt, unbuilt: np.ndarray) -> Result | None:
        """An attempt on the reduced programme, judged."""
        programme = self.reduced.programme
        answer = self._run(attempt, programme, loaded_rows=self._slack_rows, unbuilt=unbuilt)
        if answer is None:
            return None
        self.turnover = programme.turnover(answer.x) or self.turnover
        restored = self._restored(answer)
        bounds = self.judge.bounds(restored)
        if bounds.upper < math.inf and not self.is_settled(*bounds) and not programme.integer.any():
            mended = restored._replace(duals=self._mended_duals(answer.duals))
            second = self.judge.bounds(mended)
            if second.lower > bounds.lower:
                restored, bounds = mended, second
        return Result(restored.x, restored.duals, *bounds)

    def _as_built(self, attempt: Attempt) -> Result | None:
        """An attempt on PyPSA's own matrices, judged."""
        answer = self._run(attempt, self.whole.programme)
        if answer is None:
            return None
        self.turnover = self.whole.programme.turnover(answer.x) or self.turnover
        # The way through the reduced programme clears the noise, and makes each free capacity the least that serves.
        answer = answer._replace(x=self._mended_values(self.reduction.reduced_values(answer.x)))
        return Result(answer.x, answer.duals, *self.judge.bounds(answer))

    def _with_lower(self, answer: Answer, cost: float) -> Result:
        """A relaxation's answer, with the bound that its duals prove. They are mended if that is below `cost`."""
        plain = Answer(self.reduction.values(answer.x), self.reduction.duals(answer.duals))
        lower = self.judge.lower(plain)
        share = 1 if self.reduced.programme.matrix.nnz > LARGE else _WORTH_MENDING
        if cost - lower > share * self.accuracy * abs(cost):
            mended = plain._replace(duals=self._mended_duals(answer.duals))
            if (better := self.judge.lower(mended)) > lower:
                return Result(mended.x, mended.duals, better)
        return Result(plain.x, plain.duals, lower)

    def _restored(self, answer: Answer) -> Answer:
        """An answer to the reduced programme, as one to the whole."""
        return Answer(self._mended_values(answer.x), self.reduction.duals(answer.duals), answer.dual_bound)

    def _mended_values(self, x: np.ndarray) -> np.ndarray:
        if not self._falls_short(x):
            x = mended_values(self.reduced.judge(), x)
        return self.reduction.values(x)

    def _mended_duals(self, duals: np.ndarray) -> np.ndarray:
        mended = mended_duals(self._loosened().judge(), duals, self.turnover / TYPICAL_COST)
        return self.reduction.duals(mended)

    def _falls_short(self, x: np.ndarray) -> bool:
        return bool(self.reduced.programme.excess(x)[self._slack_rows].max(initial=0) > _SHORT)

    def _check_feasible(self) -> None:
        if not self._is_feasible:
            check_feasible(self.matrices, self.whole, self.solver, self.worker)
            self._is_feasible = True

    def _why_unsolved(self) -> str:
        if "unbounded" in self._failure or "dual infeasible" in self._failure:
            return f"{self._failure} The network is feasible: look for an asset that earns without limit."
        return (
            f"No answer meets every constraint of the network. {self._failure or 'Each breaks one.'} Look for an asset "
            "that earns without limit, or for numbers at one bus that lie many orders of magnitude apart. If the load "
            "can only just be served, give a `shedding_cost`."
        )


def _guessed_turnover(reduced: TimeIndexed) -> float:
    """A first guess: one usual capacity, and one usual kind of dispatch on every snapshot, each of the typical size."""
    cost = abs(reduced.programme.cost)
    columns = reduced.columns

    def usual(is_chosen: np.ndarray) -> float:
        costs = cost[is_chosen & (cost > 0)]
        return float(np.median(costs)) if len(costs) else 0.0

    n_steps = columns.step.max(initial=0) + 1
    guess = TYPICAL_SIZE * (usual(columns.is_static) + n_steps * usual(~columns.is_static))
    return guess + abs(reduced.programme.offset) or 1.0
