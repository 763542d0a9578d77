"""Replay a fleet on the weather years: the hardest years first, and in parallel where that pays."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import joblib
import numpy as np
import pandas as pd

from chronocem.jobs.progress import progress
from chronocem.paper.planning.plan import Plan
from chronocem.paper.planning.replay import expected, run_fleet
from chronocem.paper.planning.system import Store

from .segments import PRICE_NOISE, net_load
from .task import Task, investment

Result = TypeVar("Result")
_DOUBTFUL = 4  # years that have no price yet, and are replayed before the rest
_WORST_SPELL = 48  # hours, about what the paper's longer store bridges
#: On two cores, starting the workers holds this process up for as long as about three replays. Most rounds replay only
#: the hard years, so it takes this many years to win that back.
_YEARS_WORTH_WORKERS = 8


def replay_years(task: Task, plan: Plan, places: list[int], one_way: bool = False) -> dict[int, Plan]:
    """The replays of these years, whose costs are true upper bounds. This process does the first itself.

    Unless `one_way`, a store may charge and discharge at once, which is quicker and changes no cost.
    """
    if not places:
        return {}
    is_proven = True
    first, *others = [(plan.capacities, task.years[place], task.system, is_proven, one_way) for place in places]
    replaying = on_workers(run_fleet, others, workers_for(task))
    return dict(zip(places, [run_fleet(*first), *replaying], strict=True))


def final_replay(task: Task, plan: Plan, replays: list[Plan]) -> Plan:
    """The replays of all years as one Plan, in which no store charges and discharges at once."""
    cycling = [place for place, replayed in enumerate(replays) if _charges_while_discharging(replayed)]
    again = replay_years(task, plan, cycling, one_way=True)
    replays = [again.get(place, replayed) for place, replayed in enumerate(replays)]
    return expected(replays, task.chances) if task.is_list else replays[0]


def hardest_first(task: Task, plan: Plan, earlier_prices: list[np.ndarray]) -> list[list[int]]:
    """The years in batches: those with a price in `plan` or an earlier replay, then the rest by their worst spell."""
    noise = PRICE_NOISE * task.usual_price(plan)
    seen = [*enumerate(task.prices(plan)), *enumerate(earlier_prices)]
    priced = sorted({place for place, price in seen if price.max() > noise})
    worst = [pd.Series(net_load(year, plan)).rolling(_WORST_SPELL, min_periods=1).sum().max() for year in task.years]
    rest = [place for place in range(len(task.years)) if place not in priced]
    rest.sort(key=lambda place: -worst[place])
    return [batch for batch in (priced, rest[:_DOUBTFUL], rest[_DOUBTFUL:]) if batch]


def least_cost(task: Task, plan: Plan, replays: dict[int, Plan]) -> float:
    """What `plan` costs even if every year that is not yet replayed runs for free."""
    costs = [replays[place].cost if place in replays else investment(plan) for place in range(len(task.years))]
    return sum(chance * cost for chance, cost in zip(task.chances, costs, strict=True) if chance > 0)


def workers_for(task: Task) -> int:
    """The most processes that are worth starting for the years' replays. 1 means that this one does them all."""
    has_spare_cores = joblib.effective_n_jobs(-1) > 2
    if has_spare_cores or len(task.years) >= _YEARS_WORTH_WORKERS:
        return len(task.years)
    return 1


def on_workers(function: Callable[..., Result], calls: list[tuple[Any, ...]], most_workers: int) -> Iterable[Result]:
    """The results, which other processes compute while this one goes on. With one worker, this one computes them."""
    if not calls:
        return []
    n_workers = min(joblib.effective_n_jobs(-1), most_workers)
    backend, _ = joblib.parallel.get_active_backend()  # the caller may have set one
    return_as = "generator" if backend.supports_return_generator else "list"
    parallel = joblib.Parallel(n_workers, max_nbytes=None, return_as=return_as)
    return parallel(joblib.delayed(function)(*call) for call in calls)


def for_each(function: Callable[..., Result], calls: list[tuple[Any, ...]], label: str = "") -> list[Result]:
    """The results of a call for each system, on all cores if there are several. A `label` gives a progress bar."""
    if len(calls) <= 1:
        return [function(*call) for call in calls]
    results = on_workers(_alone, [(function, call) for call in calls], len(calls))
    return list(progress(results, label, len(calls), quiet=not label))


def _alone(function: Callable[..., Result], call: tuple[Any, ...]) -> Result:
    with joblib.parallel_config(backend="sequential"):  # every core is busy already
        return function(*call)


def wake_workers(most_workers: int) -> Iterable[None]:
    """Start the workers, so that their imports run beside the first solve. The caller must exhaust the result."""
    n_workers = min(joblib.effective_n_jobs(-1), most_workers)
    return on_workers(_do_nothing, [()] * n_workers, most_workers)


def _do_nothing() -> None:
    """A worker must import this module to call it."""


def _charges_while_discharging(plan: Plan) -> bool:
    flows = plan.dispatch
    return any((flows[f"{name}_charge"] * flows[f"{name}_discharge"]).any() for name in plan.system.of_kind(Store))
