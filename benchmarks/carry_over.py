"""What an aggregation costs on systems that it was not made for. Writes `data/carry_over.csv`, series by series."""

import argparse
import dataclasses
import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from budget import EXTREMES, SHAPES, SYSTEMS, tsams

import chronocem as cc
from chronocem.files import DATA
from chronocem.formats.writing import to_csv
from chronocem.jobs.running import run_all
from chronocem.publishing import publish

N_STEPS, SPREAD, N_DRAWS = 365, 0.3, 10
GAS = cc.Dispatchable(investment=800_000, lifetime=30, running_cost=120)
#: tsam's settings are tried on this many of the fitted systems at a time, so that a poor one can be dropped early.
BATCH = 4


class Test(NamedTuple):
    """A system that an aggregation is tried on."""

    change: str
    system: cc.System
    demand_scale: float = 1


class Way(NamedTuple):
    """An aggregation, and how it was made."""

    name: str
    shape: str
    aggregation: cc.Aggregation
    setting: str = ""


def draws(system: cc.System, seed: int) -> Iterator[Test]:
    """Systems whose investments are drawn evenly and independently. No fit sees them."""
    random = np.random.default_rng(seed)
    for _ in range(N_DRAWS):
        drawn = system
        for name, technology in system.items():
            drawn = drawn.replace(name, investment=technology.investment * random.uniform(1 - SPREAD, 1 + SPREAD))
        yield Test("investments", drawn)


def optimum(year: pd.DataFrame, test: Test) -> float:
    return cc.solve(cc.load(year, demand_scale=test.demand_scale), test.system).cost


def real_cost(aggregation: cc.Aggregation, year: pd.DataFrame, test: Test) -> float:
    if test.demand_scale != 1:
        year = cc.load(year, demand_scale=test.demand_scale)
        aggregation = aggregation.apply(year)
    fleet = cc.solve(aggregation, test.system).capacities.to_dict()
    return cc.replay(fleet, year, test.system).cost


def clustered(year: pd.DataFrame) -> Iterator[Way]:
    """CHC, which sees only the series."""
    yield Way("CHC", "days", cc.aggregate(year, "chc", n_clusters=N_STEPS // 24))
    yield Way("CHC with extremes", "days", cc.aggregate(year, "chc", n_clusters=N_STEPS // 24, extremes=EXTREMES))


def refined(year: pd.DataFrame, system: cc.System, shape: str) -> tuple[list[Way], list[float]]:
    """`refine` for one system and with variants; and the lower bound of each system that the second was fitted to."""
    alone = cc.refine(year, system, n_steps=N_STEPS, **SHAPES[shape])
    general = cc.refine(year, system, n_steps=N_STEPS, variants=system.varied(SPREAD), **SHAPES[shape])
    ways = [Way("refine", shape, alone.aggregation), Way("refine with variants", shape, general.aggregation)]
    return ways, [general.lower, *general.variants["lower"]]


def best_tsam(year: pd.DataFrame, system: cc.System, lowers: list[float], python: str) -> Way:
    """The setting with the least mean regret on the systems that `refine` was fitted to."""
    fitted = [Test("fitted", own) for own in [system, *system.varied(SPREAD)]]

    def summed_regret(days: cc.Aggregation, first: int) -> float:
        costs = run_all(real_cost, [(days, year, test) for test in fitted[first : first + BATCH]], "tsam")
        return sum(cost / lower - 1 for cost, lower in zip(costs, lowers[first:], strict=False))

    settings = tsams(year, python, [N_STEPS])[N_STEPS]
    settings.sort(key=lambda setting: summed_regret(setting[1], 0))
    least = math.inf
    for setting, days in settings:
        total = 0.0
        for first in range(0, len(fitted), BATCH):
            total += summed_regret(days, first)
            if total >= least:  # no regret is negative, so this setting has lost
                break
        else:
            least, best = total, Way("best of tsam", "days", days, setting)
    return best


def rows(year: pd.DataFrame, ways: list[Way], tests: list[Test]) -> Iterator[dict[str, Any]]:
    """A row for each way and test, with the regret in per cent."""
    optima = run_all(optimum, [(year, test) for test in tests], "solving")
    for way in ways:
        costs = run_all(real_cost, [(way.aggregation, year, test) for test in tests], "replaying")
        for test, cost, best in zip(tests, costs, optima, strict=True):
            regret = round(100 * (cost / best - 1), 3) + 0.0
            yield {"way": way.name, "shape": way.shape, "setting": way.setting, "change": test.change, "regret": regret}


def study(name: str, python: str) -> pd.DataFrame:
    """All rows of one series."""
    year, system = cc.load(name), cc.System.paper()
    ways = list(clustered(year))
    for shape in SHAPES:
        own, lowers = refined(year, system, shape)
        ways += own
    tsam = best_tsam(year, system, lowers, python)
    tests = [
        Test("none", system),
        *draws(system, seed=100 + SYSTEMS.index(name)),
        Test("shedding cost", dataclasses.replace(system, shedding_cost=3 * system.shedding_cost)),
        Test("demand", system, demand_scale=1.1),
    ]
    found = list(rows(year, [*ways, tsam], tests))

    # The paper's system has no gas. So typical days are fitted again with such a plant, whose fuel then costs more.
    with_gas = cc.System({**system, "gas": GAS}, system.shedding_cost, system.discount_rate)
    if cc.solve(year, with_gas).capacities["gas"] >= 1:  # or its price would change nothing
        ways = [*clustered(year), *refined(year, with_gas, "days")[0], tsam]
        dearer = with_gas.replace("gas", running_cost=1.5 * GAS.running_cost)
        found += rows(year, ways, [Test("gas price", dearer)])
    return pd.DataFrame(found, index=pd.Index([name] * len(found), name="series"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers", help="the Python of an environment with the packages of peers.txt")
    peers = parser.parse_args().peers
    warnings.simplefilter("ignore")
    tables = []
    for name in SYSTEMS:
        tables.append(study(name, peers))
        publish({DATA / "carry_over.csv": to_csv(pd.concat(tables))})
        unseen = tables[-1].query("change == 'investments'").groupby(["shape", "way"])["regret"]
        print(name, unseen.agg(["median", "max"]), sep="\n", flush=True)
