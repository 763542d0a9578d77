"""`replay_network`: what a plan costs on every snapshot of a network."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from chronocem.errors import InputError, SolveError, warn

from .access import check_network
from .attributes import with_capacity
from .indexed import TimeIndexed
from .loads import copy_with_shedding, sheds
from .matrices import Matrices
from .options import ExtraFunctionality, Losses, model_options, solver_named
from .own_model import check_own_model
from .prices import of_optimum, of_resized, solved_network
from .problem import Problem
from .resizing import kinds_of_capacity
from .solver.worker import Worker

#: The share of its cost that a replay promises to be right to, and the share that it aims at.
_PROMISED, _ACCURACY = 1e-4, 5e-5


def replay_network(
    network: Any,
    solved: Any,
    *,
    shedding_cost: float | None = None,
    solver: str = "auto",
    extra_functionality: ExtraFunctionality | None = None,
    transmission_losses: Losses | None = None,
    linearized_unit_commitment: bool | None = None,
    solver_options: Mapping[str, Any] | None = None,
    resize: bool = False,
) -> Any:
    """A copy of a PyPSA network with the capacities of `solved`, run on every snapshot.

    The copy's ``objective + objective_constant`` is what that plan really costs, its capital cost included, to
    within 0.01 %. An extendable capacity that costs nothing, such as a fuel supply, stays free.

    Args:
        network: The network on every snapshot. It is left as it is.
        solved: A solved network with the same assets, on any snapshots. Its ``*_nom_opt`` are the plan.
        shedding_cost: What a MWh of unserved load costs. Without it, a plan that falls short is an error that names
            the buses and the snapshots.
        solver: As in :func:`refine_network`.
        extra_functionality: As in :func:`refine_network`.
        transmission_losses: As in :func:`refine_network`.
        linearized_unit_commitment: As in :func:`refine_network`.
        solver_options: As in :func:`refine_network`.
        resize: First repair the plan, as :func:`refine_network` repairs its own: what it adds of each carrier may grow
            or shrink by one factor. The copy then holds the resized plan, and the checked cost of running it. That no
            other factors would be cheaper is only the solver's word.
    """
    check_network(solved)
    copy = copy_with_shedding(network, shedding_cost)
    chosen_solver = solver_named(solver, solver_options)
    if not solved.is_solved:
        raise InputError("`solved` holds no solution. Run its optimize() first, or give the network of a refinement.")
    options = model_options(network, transmission_losses, linearized_unit_commitment)
    plan = _take_capacities(network, solved, copy)
    matrices = Matrices(copy, options, extra_functionality)
    check_own_model(network, matrices, options)
    whole = matrices.indexed if resize else _holding(matrices, plan)
    with Worker() as worker:
        try:
            problem = Problem(matrices, whole, chosen_solver, _ACCURACY, worker, sheds(shedding_cost))
            if resize:
                return _resized(problem, plan)
            result = problem.optimum(unbuilt=np.zeros(0, int))
        except SolveError as error:
            raise SolveError(str(error).replace("The network is", "With these capacities the network is")) from None
    doubt = result.upper - result.lower
    if doubt > _PROMISED * abs(result.upper) and not problem.is_settled(result.lower, result.upper):
        amount = f"up to {doubt:,.6g}" if doubt < np.inf else "an unknown amount"
        warn(f"The replay's dispatch is feasible, but the best one may cost {amount} less. Try solver='highs'.")
    return solved_network(problem, of_optimum(problem, result))


def _take_capacities(network: Any, solved: Any, copy: Any) -> dict[tuple[str, str], float]:
    """Write the fixed capacities of `solved` into `copy`. Returns the extendable ones, by their variable and asset."""
    plan = {}
    for name, attribute, assets in with_capacity(network):
        built = solved.components[name].static[f"{attribute}_opt"].reindex(assets.index)
        is_extendable = assets[f"{attribute}_extendable"]
        missing = assets.index[is_extendable & built.isna()]
        if len(missing):
            raise InputError(
                f"`solved` has no capacity for {name} {missing[0]!r}. Give a solution of the same network."
            )
        fixed = built[~is_extendable].dropna()
        copy.components[name].static.loc[fixed.index, attribute] = fixed
        for asset, capacity in built[is_extendable].clip(lower=0).items():
            plan[f"{name}-{attribute}", asset] = capacity
    return plan


def _resized(problem: Problem, plan: dict[tuple[str, str], float]) -> Any:
    """The network, solved with the plan resized."""
    if (problem.whole.programme.integer & problem.whole.columns.is_static).any():
        raise InputError(
            "Capacities that come in modules cannot be resized. Leave out `resize`, or use refine_network."
        )
    x = problem.reduction.reduced_values(np.nan_to_num(_by_column(problem.matrices, plan)))
    problem.turnover = problem.reduced.programme.turnover(x) or problem.turnover
    result = problem.resized(problem.without_negligible(x), kinds_of_capacity(problem.matrices, problem.reduced))
    if result is None:
        raise SolveError("The solver found no resizing of this plan. Try solver='highs', or use refine_network.")
    if result.upper == np.inf:
        raise SolveError("No resizing of this plan serves all load. Give a `shedding_cost`, or use refine_network.")
    return solved_network(problem, of_resized(problem, result))


def _by_column(matrices: Matrices, plan: dict[tuple[str, str], float]) -> np.ndarray:
    """The plan's capacity for each column that is one, and NaN for all others."""
    by_series = np.array([plan.get(tuple(series), np.nan) for series in matrices.variables.to_numpy()])
    return by_series[matrices.indexed.columns.series]


def _holding(matrices: Matrices, plan: dict[tuple[str, str], float]) -> TimeIndexed:
    """The programme in which each capacity that has a cost is the plan's."""
    whole = matrices.indexed
    values = _by_column(matrices, plan)
    is_held = ~np.isnan(values) & (whole.programme.cost != 0)
    # The plan is run as it is, so the limits that hold between its capacities alone no longer count.
    is_between_held = whole.programme.entries_in(~is_held) == 0
    return whole.posing(whole.programme.freeing(is_between_held).fixing(is_held, values[is_held]))
