"""What makes a replay quick: it solves about half the steps, and loses nothing by it.

With the capacities fixed, an hour enters the model only through its net load. Whichever order the plants and stores
are called in, the one at the margin changes only where the net load crosses a sum of their powers. So neighbouring
hours between the same two sums can share a step. The flows that serve its mean can then be spread over its hours, at
the same cost and the same price.

No result rests on that argument. The means of any hourly flows serve the merged steps, so the optimum of those is a
lower bound. `Problem.with_optimum` checks the spread flows against every hour, which makes the same cost an upper
bound. If they fail that check, every hour is solved.
"""

import numpy as np
import pandas as pd

from chronocem.solving.optimum import Solution

from .dispatch import net_flows
from .problem import Problem
from .system import Dispatchable, Renewable, Store, System
from .timeline import MW_PER_GW

_BISECTIONS = 50  # enough for all the digits of a float


def alike_hours(capacities: pd.Series, year: pd.DataFrame, system: System) -> np.ndarray:
    """A label for each hour, which changes where the net load crosses a sum of powers."""
    # Away from the margin a plant is off or at full power. A store may also charge at full power.
    powers = [(0, capacities[name]) for name in system.of_kind(Dispatchable)]
    store_powers = [(-capacities[name], 0, capacities[name]) for name in system.of_kind(Store)]
    sums = np.zeros(1)
    for choices in [*powers, *store_powers]:
        sums = np.unique(np.add.outer(sums, choices))
        if len(sums) > len(year):  # they grow fast with the technologies, and then few hours would merge
            return np.arange(len(year))
    net_load = year["demand"] - sum(capacities[name] * year[name] for name in system.of_kind(Renewable))
    band = np.searchsorted(sums, net_load)
    crosses = np.diff(band, prepend=band[0]) != 0
    return np.cumsum(crosses)


def spread(solution: Solution, merged: Problem, hourly: Problem, capacities: pd.Series) -> Solution:
    """A solution of `hourly`, from one of `merged`, which has the same fleet on steps of alike hours."""
    system, time = hourly.system, hourly.time
    step = merged.time.step_of_hour(0)
    flows = net_flows(solution.x, merged.layout, system, merged.time).flows
    power = capacities / MW_PER_GW
    renewables, plants, stores = (list(system.of_kind(kind)) for kind in (Renewable, Dispatchable, Store))

    # Shedding cuts a step's peaks, and curtailment fills its troughs. The plants and the stores supply what is left.
    weather = np.reshape([power[name] * time.factors[name] for name in renewables], (-1, len(step)))
    available = weather.sum(axis=0)
    net_load = time.demand - available
    shed = _poured(flows["unserved"], -net_load, time.demand, step)
    unused = _mean(available, step) - sum(flows[name] for name in renewables)
    curtailed = _poured(unused, net_load - shed, available, step)
    supply = net_load - shed + curtailed

    # Charging counts as a supply of minus that much.
    names = plants + [f"{name}_{way}" for way in ("discharge", "charge") for name in stores]
    signs = np.repeat([1, -1], [len(plants) + len(stores), len(stores)])[:, None]
    means = signs * np.reshape([flows[name] for name in names], (-1, len(merged.time.demand)))
    full = signs * power[plants + 2 * stores].to_numpy()[:, None]
    above_mean = supply - _mean(supply, step)[step]
    by_hour = signs * (means[:, step] + _shares(means, full)[:, step] * above_mean)
    output, discharge, charge = np.split(by_hour, [len(plants), len(plants) + len(stores)])

    # A store reaches the level of each step in that step's last hour.
    efficiency = np.reshape([store.efficiency for store in system.of_kind(Store).values()], (-1, 1))
    gained = (efficiency * charge - discharge).cumsum(axis=1)
    last_hour = np.searchsorted(step, step, side="right") - 1
    levels = solution.x[merged.layout["level"]].reshape(-1, len(merged.time.demand))
    values = {
        "capacity": solution.x[merged.layout["capacity"]],
        "shed": shed,
        "output": np.vstack([weather * (1 - curtailed / np.where(available > 0, available, 1)), output]),
        "charge": charge,
        "discharge": discharge,
        "level": levels[:, step] - (gained[:, last_hour] - gained),
    }
    x = np.concatenate([values[variable].ravel() for variable in hourly.layout])

    # Eq. 12d comes first, and its duals are the prices. The others are no real duals: an upper bound only uses them to
    # charge for what rounding breaks, so they are set high.
    duals = np.full(hourly.programme.n_rows, abs(solution.duals).max())
    duals[: len(step)] = solution.duals[step] / merged.time.duration[step]
    return solution._replace(x=x, duals=duals)


def _mean(values: np.ndarray, step: np.ndarray) -> np.ndarray:
    """By step, the mean of its hours' values."""
    return np.bincount(step, values) / np.bincount(step)


def _poured(means: np.ndarray, ground: np.ndarray, most: np.ndarray, step: np.ndarray) -> np.ndarray:
    """An amount for each hour, with these `means` by step. Like water, it fills the hours whose `ground` is lowest."""
    # Most steps get nothing, and the hour of a step that has only one gets its mean. The others need a search.
    amounts = means.clip(0)[step]
    is_shared = (amounts > 0) & (np.bincount(step)[step] > 1)
    if is_shared.any():
        shared_steps, own_step = np.unique(step[is_shared], return_inverse=True)
        amounts[is_shared] = _levelled(means[shared_steps], ground[is_shared], most[is_shared], own_step)
    return amounts


def _levelled(means: np.ndarray, ground: np.ndarray, most: np.ndarray, step: np.ndarray) -> np.ndarray:
    """`_poured`, by bisection on the height of each step's surface."""
    totals = means * np.bincount(step)
    low = np.full(len(means), ground.min())
    high = np.full(len(means), (ground + most).max())
    for _ in range(_BISECTIONS):
        surface = (low + high) / 2
        is_too_low = np.bincount(step, (surface[step] - ground).clip(0, most)) < totals
        low = np.where(is_too_low, surface, low)
        high = np.where(is_too_low, high, surface)
    amounts = (high[step] - ground).clip(0, most)
    poured = np.bincount(step, amounts)
    return amounts * (totals / np.where(poured > 0, poured, 1))[step]  # which takes out the last rounding


def _shares(means: np.ndarray, full: np.ndarray) -> np.ndarray:
    """Flows × steps: the share that each flow takes when an hour needs more or less than the step's mean.

    Each flow lies between 0 and `full`. Picture its mean as standing at the upper end of that range for a part u of
    the time, and at the lower end for the rest. All flows start high together, and each drops at its own u. Their sum
    is always a sum of powers, so it lies above every hour of the step until some moment m, and below from then on.

    Each hour is therefore a mix of two states: the flows' means before m, and their means after it. As shares of a
    flow's range, those are min(u, m) / m and max(u - m, 0) / (1 - m). They differ by

        min(u, m) (1 - max(u, m)) / (m (1 - m)),

    whose divisor is the same for all flows. Here are two plants of 1 GW in two steps. In the first, one plant runs flat
    out, so the other takes every change. In the second, both have room to move.

    >>> _shares(means=np.array([[1, 0.25], [0.5, 0.5]]), full=np.ones((2, 1))).round(2).tolist()
    [[0.0, 0.33], [1.0, 0.67]]
    """
    ranges = abs(full)
    raised = (means - np.minimum(full, 0)).clip(0, ranges)
    part = raised / np.where(ranges > 0, ranges, 1)  # u
    moment = np.zeros(means.shape[1])  # m: the last drop before which the sum lies above the step's mean
    for drop in part:
        is_above = (ranges * (part >= drop)).sum(axis=0) > raised.sum(axis=0)
        moment = np.where(is_above, np.maximum(moment, drop), moment)
    differences = ranges * np.minimum(part, moment) * (1 - np.maximum(part, moment))
    total = differences.sum(axis=0)
    return differences / np.where(total > 0, total, 1)
