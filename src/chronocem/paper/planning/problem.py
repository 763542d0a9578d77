"""`Problem`: the model as matrices, and its optimum as a `Plan`."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chronocem.errors import SolveError
from chronocem.solving import arrays
from chronocem.solving.optimum import (
    ACCURACY,
    FINE,
    NOISE,
    TOLERANCE,
    Precision,
    Solution,
    proven_lower,
    proven_upper,
    solve_programme,
)
from chronocem.solving.programme import Programme

from .cem import EUROS_PER_MILLION, MONEY, declare
from .dispatch import Layout, net_flows, read_plan
from .plan import Plan, shortage
from .system import System
from .timeline import MW_PER_GW, Timeline

#: €/MWh that stand in for an infinite shedding cost, so that a system which falls short shows by how much.
#: No real price comes near it, yet it is finite, so shedding nothing costs nothing. No solver sees this number:
#: `solve_programme` caps the costs that it hands over, and only judges the answers at the true ones.
_FORBIDDING_PRICE = 1e60
#: M€ a year for each GW of peak demand, above which a cost can only come from shedding at that price. It lies far
#: from both sides: a fleet at 1e15 €/MW costs about 1e12, and shedding a billionth of the peak for an hour 1e48.
_BEYOND_ANY_FLEET = 1e35
#: The share of a plan's cost that may be in doubt without a warning. A smaller doubt changes no decision.
_TOLERATED_DOUBT = 100 * ACCURACY


class Optimum(NamedTuple):
    """A solved `Problem`."""

    plan: Plan
    x: np.ndarray  # the value of every column


@dataclass(frozen=True, eq=False)
class Problem:
    """A programme, and what is needed to read its solution. It is solved once, when a result is first asked for."""

    programme: Programme
    layout: Layout
    system: System
    time: Timeline
    solver: str = "auto"
    precision: Precision = FINE
    known: Solution | None = None  # an optimum that was found in another way

    def optimum(self) -> Optimum:
        """The cheapest plan. A `SolveError` if demand must be served and cannot be."""
        best = self.best_effort()
        if best.plan.cost == np.inf:
            # The cost is nearly all for shedding. If half of it is beyond doubt, every fleet sheds.
            is_certain = self._solution.doubt < self._objective / 2
            which = "that this system allows" if is_certain else "that the solver can find"
            raise SolveError(
                f"No fleet {which} can serve all demand. At best, {shortage(best.plan)}. "
                "Add a dispatchable plant with no limit, or give a finite shedding_cost."
            )
        return best

    def best_effort(self) -> Optimum:
        """The same, but a plan that must serve all demand and cannot costs infinity."""
        doubt = self._solution.doubt
        if doubt > _TOLERATED_DOUBT * abs(self._objective) and self._cost < np.inf:
            warnings.warn(
                "The system's costs or sizes lie too far apart for the solver: the plan's cost may be off by "
                f"{EUROS_PER_MILLION * doubt:.2g} € a year. Bring the extreme ones closer to the rest.",
                stacklevel=4,
            )
        return self._read(self.solution(one_way=True))

    def draft(self) -> Plan:
        """The cost, fleet and prices of `best_effort`, sooner. A store may charge and discharge at once."""
        return self._read(self._solution).plan

    def solution(self, one_way: bool) -> Solution:
        """The solver's answer, in added capacity. Unless `one_way`, a store may charge and discharge at once."""
        return self._without_simultaneous_flows(self._solution) if one_way else self._solution

    def with_optimum(self, solution: Solution) -> "Problem":
        """The problem with this solution, or still unsolved if that breaks a row.

        Nothing else is checked. The caller must know that the optimum costs no less.
        """
        programme = self._posed
        solution = solution._replace(x=solution.x.clip(programme.lower, programme.upper))
        is_feasible = programme.violation(solution.x) <= TOLERANCE * self._peak
        return replace(self, known=solution) if is_feasible else self

    def lower(self) -> float:
        """€ a year that the optimum is proven not to be below."""
        return EUROS_PER_MILLION * proven_lower(self._posed, self._solution, self._peak)

    def upper(self) -> float:
        """€ a year that the optimum is proven not to be above."""
        if self._cost == np.inf:
            return np.inf
        return self._in_euros(proven_upper(self._posed, self._solution, self._peak))

    @property
    def _peak(self) -> float:
        """The highest demand in GW, which is the size of the larger variables."""
        return self.time.demand.max()

    @cached_property
    def _initial(self) -> np.ndarray:
        """By column: the capacity that stands already, and 0 for all else."""
        x = np.zeros(len(self.programme.cost))
        x[self.layout["capacity"]] = [technology.initial / MW_PER_GW for technology in self.system.values()]
        x[self.programme.integer] = 0  # counted from a fraction, a whole number would not stay whole
        return x

    @cached_property
    def _posed(self) -> Programme:
        """The programme in added capacity, since the value of what stands could drown the rest of the cost."""
        programme = self.programme.counted_from(self._initial)
        if self.system.shedding_cost < np.inf:
            return programme
        shed = self.layout["shed"]
        cost = programme.cost.copy()
        cost[shed] = MONEY * _FORBIDDING_PRICE * self.time.yearly_hours
        upper = programme.upper.copy()
        upper[shed] = self.time.demand
        return replace(programme, cost=cost, upper=upper)

    @cached_property
    def _solution(self) -> Solution:
        return self.known or solve_programme(self._posed, self.solver, self._peak, self.precision)

    @property
    def _objective(self) -> float:
        """What the solution costs in M€ a year, with any forbidden shedding at its stand-in price."""
        return self._posed.objective(self._solution.x)

    @property
    def _cost(self) -> float:
        """What the solution costs in € a year."""
        return self._in_euros(self._objective)

    def _in_euros(self, objective: float) -> float:
        if self.system.shedding_cost == np.inf and objective > _BEYOND_ANY_FLEET * self._peak:
            return np.inf
        return EUROS_PER_MILLION * objective

    def _read(self, solution: Solution) -> Optimum:
        x = solution.x + self._initial
        plan = read_plan(solution._replace(x=x), self.layout, self.system, self.time, self._cost)
        return Optimum(plan, x)

    def _without_simultaneous_flows(self, solution: Solution) -> Solution:
        """A solution of the same cost in which no store charges and discharges at once, if one is found.

        `net_flows` mends most such steps. Only where one store feeds another's losses does it take a second solve.
        """
        if net_flows(solution.x, self.layout, self.system, self.time).surplus <= TOLERANCE * self._peak:
            return solution
        try:
            second = solve_programme(self._least_discharge(solution.x), "highs", self._peak)
        except SolveError:
            return solution
        return solution._replace(x=second.x, seconds=solution.seconds + second.seconds)

    def _least_discharge(self, x: np.ndarray) -> Programme:
        """Minimise the stores' discharge, with the fleet of `x` and at no more than its cost."""
        programme = self._posed
        # No variable may move the way that costs money.
        lower = np.where(programme.cost < 0, x, programme.lower)
        upper = np.where(programme.cost > 0, x, programme.upper)
        # No supply needs to grow, which leaves the solver little to search.
        for name in ("output", "discharge"):
            columns = self.layout[name]
            upper[columns] = np.minimum(x[columns] + NOISE * self._peak, upper[columns])
        capacities = self.layout["capacity"]
        lower[capacities] = upper[capacities] = x[capacities]
        # Each row gives way by the noise in `x`, so that `x` itself is feasible.
        rows = programme.matrix @ x
        row_lower = np.minimum(programme.row_lower, rows)
        row_upper = np.maximum(programme.row_upper, rows)
        cost = np.zeros(len(x))
        cost[self.layout["discharge"]] = 1
        return replace(programme, cost=cost, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)


def problem_of(system: System, time: Timeline, solver: str = "auto") -> Problem:
    """The model's own rules as matrices, without a Pyomo model in between."""
    model = declare(arrays, system, time)
    return Problem(model.programme(), model.columns, system, time, solver)
