"""A result as a solved network, in which a price that nothing determines is NaN, and never 0.

A price is what one more unit would cost. If every variable of a row is held, as at a hydrogen bus where nothing is
built, no further unit can be had, and any price would fit. The same goes for a limit that held capacities just meet.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from chronocem.errors import warn
from chronocem.solving.presolve import presolve

from .loads import add_unserved, balances, by_bus
from .matrices import Matrices
from .problem import Problem, Result

_NAMES_SHOWN = 5


def of_optimum(problem: Problem, optimum: Result) -> Result:
    """A solve of the whole, with NaN for each price that nothing determines."""
    is_unknown = _undetermined(problem, optimum.x, is_held=np.zeros(len(optimum.x), bool))
    return optimum._replace(duals=np.where(is_unknown, np.nan, optimum.duals))


def of_resized(problem: Problem, plan: Result, relaxed: Result | None = None) -> Result:
    """A resized plan, with the best prices that are known.

    A resizing holds most capacities, so it cannot price what they would do. A relaxation lets all of them move. So
    those prices come from `relaxed`, and without one they are NaN.
    """
    whole = problem.whole
    is_on_capacities = whole.programme.entries_in(~whole.columns.is_static) == 0
    is_unknown = is_on_capacities | _undetermined(problem, plan.x, is_held=whole.columns.is_static)
    if relaxed is None:
        return plan._replace(duals=np.where(is_unknown, np.nan, plan.duals))
    # A cap over time, as on CO₂, tends to be too dear in a plan that can hardly adapt, and too cheap on smooth means.
    # Where the two are that way round, the price is taken from halfway between them.
    of_caps = np.where(abs(plan.duals) > abs(relaxed.duals), (plan.duals + relaxed.duals) / 2, relaxed.duals)
    duals = np.where(whole.rows.is_static, of_caps, plan.duals)
    return plan._replace(duals=np.where(is_unknown, relaxed.duals, duals))


def _undetermined(problem: Problem, x: np.ndarray, is_held: np.ndarray) -> np.ndarray:
    """By row: whether it has no price, in a solution `x` for which the columns in `is_held` could not move."""
    built = problem.matrices.indexed
    is_held = is_held | built.programme.integer
    is_empty = presolve(problem.whole.programme.fixing(is_held, x[is_held])).empty_rows()
    rows = built.programme.matrix @ x
    tolerances = built.judge().row_tolerances(x)
    has_room = (built.programme.row_lower + tolerances < rows) & (rows < built.programme.row_upper - tolerances)
    is_equation = built.programme.row_lower == built.programme.row_upper
    return is_empty & (is_equation | (built.rows.is_static & ~has_room))


def solved_network(problem: Problem, result: Result) -> Any:
    """The network with this solution, whose duals are NaN where they are not known."""
    matrices = problem.matrices
    is_plan = result.upper < math.inf
    cost = result.upper if is_plan else problem.whole.programme.objective(result.x)
    network = matrices.assign(result.x, result.duals, cost)
    if not is_plan:
        add_unserved(network, by_bus(matrices, problem.loaded_rows, problem.shortfall(result.x)))
    _show_unknown_prices(matrices, np.isnan(result.duals))
    return network


def _show_unknown_prices(matrices: Matrices, is_unknown: np.ndarray) -> None:
    """PyPSA fills a missing price at a bus with 0, so it is put back to NaN. One warning names them all."""
    buses = matrices.network.components["Bus"]
    rows = balances(matrices, buses.static.index)
    is_missing = by_bus(matrices, rows, is_unknown[rows]) > 0
    prices = buses.dynamic["marginal_price"]
    buses.dynamic["marginal_price"] = prices.mask(is_missing.reindex_like(prices).eq(True))

    series = np.unique(matrices.indexed.rows.series[is_unknown])
    kinds = matrices.constraints["kind"].iloc[series]
    constraints = kinds[kinds.str.startswith("GlobalConstraint-")].str.removeprefix("GlobalConstraint-")
    unknown = {"at the buses": is_missing.columns[is_missing.any()], "of the global constraints": constraints}
    parts = [f"{where} {_listed(names)}" for where, names in unknown.items() if len(names)]
    if parts:
        warn(
            f"Some prices are NaN: those {' and '.join(parts)}. Nothing there can change once the capacities and any "
            "whole numbers are given, so nothing sets a price. The costs and the dispatch are not affected."
        )


def _listed(names: pd.Index | pd.Series) -> str:
    shown = ", ".join(repr(name) for name in list(names)[:_NAMES_SHOWN])
    return shown if len(names) <= _NAMES_SHOWN else f"{shown} and {len(names) - _NAMES_SHOWN:,} more"
