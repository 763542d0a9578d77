import math
import sys

import numpy as np
import pandas as pd
import pytest

import chronocem as cc
from chronocem.paper.planning.alike_hours import alike_hours, spread
from chronocem.paper.planning.problem import Problem, problem_of
from chronocem.paper.planning.replay import with_fleet
from chronocem.paper.planning.timeline import lay_out

BUILT = {"investment": 1, "lifetime": 1}


def on_every_hour(fleet, series, system):
    return with_fleet(problem_of(system, lay_out(series, system, "linked", None)), pd.Series(fleet)).optimum().plan


def random_case(seed):
    random = np.random.default_rng(seed)
    drift = np.sin(np.cumsum(random.uniform(0, 0.3, (240, 2)), axis=0)) / 2 + 0.5
    series = pd.DataFrame(drift * [100, 1], pd.date_range("2030", periods=240, freq="h"), ["demand", "wind"])
    technologies = {"wind": cc.Renewable(**BUILT)}
    for i in range(seed % 3):
        running = {"availability": random.choice([0.2, 1]), "running_cost": random.choice([0, 50, 1500])}
        technologies[f"plant{i}"] = cc.Dispatchable(**BUILT, **running)
    for i in range(seed // 3 % 3):
        losses = {"efficiency": random.choice([0.5, 0.9, 1]), "wear_cost": random.choice([0, 20])}
        technologies[f"store{i}"] = cc.Store(**BUILT, hours=random.choice([0.5, 4, 50]), **losses)
    system = cc.System(technologies)
    fleet = {name: random.uniform(5, 40) for name in system} | {"wind": random.uniform(40, 200)}
    return fleet, series, system


@pytest.mark.parametrize("seed", range(27))
def test_merging_alike_hours_changes_no_cost_and_needs_no_second_solve(seed, monkeypatch):
    fleet, series, system = random_case(seed)
    plain = on_every_hour(fleet, series, system)
    with_optimum, problems = Problem.with_optimum, []

    def watched(*arguments):
        problems.append(with_optimum(*arguments))
        return problems[-1]

    monkeypatch.setattr(Problem, "with_optimum", watched)
    replayed = cc.replay(fleet, series, system)
    assert alike_hours(pd.Series(fleet), series, system).max() < 200 and problems[0].known
    assert (replayed.cost, replayed.unserved) == pytest.approx((plain.cost, plain.unserved), rel=1e-6, abs=0.01)

    # The prices are those of every hour: no plant runs at a loss, and none stands idle at a profit.
    flows = replayed.dispatch
    assert (flows["price"][flows["unserved"] > 1e-3] > system.shedding_cost - 0.01).all()
    assert flows["price"][flows["curtailed"] > 1e-3].abs().sum() < 0.01
    for name, plant in system.of_kind(cc.Dispatchable).items():
        assert (flows["price"][flows[name] > 1e-3] > plant.running_cost - 0.01).all()
        if plant.availability == 1:
            assert (flows["price"][flows[name] < fleet[name] - 1e-3] < plant.running_cost + 0.01).all()


def test_flows_that_break_an_hour_are_not_believed(monkeypatch):
    def without_shedding(solution, merged, hourly, capacities):
        wrong = spread(solution, merged, hourly, capacities)
        wrong.x[hourly.layout["shed"]] = 0
        return wrong

    fleet, series, system = random_case(4)
    monkeypatch.setattr(sys.modules[with_fleet.__module__], "spread", without_shedding)
    replayed = cc.replay(fleet, series, system)
    assert replayed.unserved > 0 and replayed.cost == pytest.approx(on_every_hour(fleet, series, system).cost)


def test_many_plants_are_run_on_every_hour(month):
    system = cc.System({f"plant{i}": cc.Dispatchable(**BUILT, running_cost=i) for i in range(40)})
    fleet = {name: 700 + math.sqrt(i) for i, name in enumerate(system)}
    assert cc.replay(fleet, month[:48], system).cost == pytest.approx(on_every_hour(fleet, month[:48], system).cost)


def test_a_fleet_that_must_serve_all_and_cannot_is_named(month):
    system = cc.System({"plant": cc.Dispatchable(**BUILT)}, shedding_cost=math.inf)
    with pytest.warns(UserWarning, match="cannot serve all demand"):
        assert cc.replay({"plant": month["demand"].max() - 1}, month, system).cost == math.inf
