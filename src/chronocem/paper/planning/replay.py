"""`replay`: run a given fleet on every real hour."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from chronocem.errors import InputError, number, unknown
from chronocem.paper.clustering.aggregation import from_labels
from chronocem.paper.series.checks import hourly, warning_once

from .alike_hours import alike_hours, spread
from .dispatch import basis, stack_years
from .plan import Plan, shortage
from .problem import Problem, problem_of
from .system import System, Technology, system_or_paper
from .timeline import MW_PER_GW, as_years, check_probabilities, lay_out

Years: TypeAlias = pd.DataFrame | Sequence[pd.DataFrame]
#: A capacity may pass its limits by this share, as one does that was printed and typed in again.
_ROUNDING = 1e-6


@warning_once()
def replay(
    plan: Plan | Mapping[str, float] | pd.Series,
    series: Years,
    system: System | None = None,
    *,
    probabilities: Sequence[float] | None = None,
) -> Plan:
    """What a fleet really costs: the same capacities, run as well as they can be on every hour.

    Args:
        plan: A :class:`Plan`, or the MW of each technology, initial capacity included.
        series: Hourly series, or a list of weather years.
        system: By default the plan's own, or else the paper's.
        probabilities: One for each weather year. By default they are equally likely.
    """
    if system is None and isinstance(plan, Plan):
        system = plan.system
    system = system_or_paper(system)
    capacities = _checked(plan.capacities if isinstance(plan, Plan) else plan, system)
    years = [hourly(year) for year in as_years(series)]
    chances = check_probabilities(probabilities, len(years))
    plans = [run_fleet(capacities, year, system) for year in years]
    replayed = expected(plans, chances) if isinstance(series, list | tuple) else plans[0]
    if replayed.cost == math.inf:
        warnings.warn(
            f"This fleet cannot serve all demand, so its cost is infinite: {shortage(replayed)}. "
            "Plan on every hour or with refine, or give a finite shedding_cost.",
            stacklevel=2,
        )
    return priced(replayed)


def run_fleet(
    capacities: pd.Series, year: pd.DataFrame, system: System, proven: bool = False, one_way: bool = True
) -> Plan:
    """The optimum on every hour of `year`, with these capacities.

    If `proven`, its cost is a true upper bound. Unless `one_way`, a store may charge and discharge at once.
    """
    every_hour = with_fleet(problem_of(system, lay_out(year, system, "linked", None)), capacities)  # it checks `year`
    segments = from_labels(year, alike_hours(capacities, year, system), "labels", 1)
    merged = with_fleet(problem_of(system, lay_out(segments, system, "linked", None)), capacities)
    problem = every_hour.with_optimum(spread(merged.solution(one_way), merged, every_hour, capacities))
    plan = problem.best_effort().plan if one_way else problem.draft()
    cost = problem.upper() if proven else plan.cost
    return replace(plan, capacities=capacities.copy(), cost=cost)


def with_fleet(problem: Problem, capacities: pd.Series) -> Problem:
    """`problem` itself, with its capacities fixed. It must not have been solved yet."""
    for bounds in (problem.programme.lower, problem.programme.upper):
        bounds[problem.layout["capacity"]] = capacities.to_numpy() / MW_PER_GW
    return problem


def priced(plan: Plan) -> Plan:
    """`plan`, with no prices if its cost is infinite. They would only show where it falls short."""
    if plan.cost < math.inf:
        return plan
    return replace(plan, dispatch=plan.dispatch.assign(price=np.nan))


def expected(plans: list[Plan], probabilities: np.ndarray) -> Plan:
    """One fleet's replays on several years, as one Plan."""
    # A year that cannot happen is left out, since its cost may be infinite.
    possible = [(chance, plan) for chance, plan in zip(probabilities, plans, strict=True) if chance > 0]
    solvers = dict.fromkeys(plan.solver for plan in plans)  # each once, in order
    n_hours = sum(len(plan.dispatch) for plan in plans)
    return replace(
        plans[0],
        cost=float(sum(chance * plan.cost for chance, plan in possible)),
        unserved=float(probabilities @ [plan.unserved for plan in plans]),
        dispatch=stack_years([plan.dispatch for plan in plans]),
        solver=", ".join(solvers),
        seconds=sum(plan.seconds for plan in plans),
        _energy=sum(chance * plan._energy for chance, plan in possible),
        _basis=basis(n_hours, n_hours),
    )


def _checked(given: Mapping[str, float] | pd.Series, system: System) -> pd.Series:
    """MW for each technology, in the system's order."""
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"replay needs a Plan or a mapping of capacities, not a {type(given).__name__}.")
    strangers = [name for name in dict(given) if name not in system]
    if strangers:
        raise unknown("technology", strangers[0], system)
    capacities = {}
    for name, technology in system.items():
        if name not in given:
            raise InputError(f"No capacity is given for {name}. Give one for each of {', '.join(system)}.")
        capacities[name] = _checked_capacity(name, given[name], technology)
    return pd.Series(capacities)


def _checked_capacity(name: str, given: float, technology: Technology) -> float:
    capacity = number(f"The capacity of {name}", given)
    initial, limit = technology.initial, technology.limit
    if capacity < initial * (1 - _ROUNDING):
        raise InputError(f"{name} has {capacity:g} MW, below its initial {initial:g} MW. Capacities include those.")
    if limit is not None and capacity > (initial + limit) * (1 + _ROUNDING):
        warnings.warn(f"{name} is above its limit, so this fleet may cost less than the optimum.", stacklevel=4)
    return max(capacity, initial)  # or rounding below it would earn its investment back
