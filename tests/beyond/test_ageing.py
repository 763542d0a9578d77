import importlib.util
import sys

import numpy as np
import pytest
from makers import hours

import chronocem as cc
from chronocem.beyond import ageing

needs_pybamm = pytest.mark.skipif(not importlib.util.find_spec("pybamm"), reason="needs the battery extra")
DAYS = hours(demand=[100] * 48, solar=([1] * 12 + [0] * 12) * 2)
SYSTEM = cc.System(
    {
        "solar": cc.Renewable(investment=1e6, lifetime=20),
        "cell": cc.Store(investment=6e5, lifetime=80, hours=12, efficiency=0.8, wear_cost=3),
    }
)


def cycling(depth, days=10):
    return 0.5 + depth / 2 * np.sin(np.arange(24 * days + 1) * np.pi / 12)


@pytest.mark.slow
@needs_pybamm
def test_at_the_same_mean_charge_more_cycling_gives_more_fade():
    assert 0 < ageing.fade(cycling(0)) < ageing.fade(cycling(0.5)) < ageing.fade(cycling(1)) < 0.01


@needs_pybamm
def test_a_simulation_that_stops_early_is_an_error(monkeypatch):
    monkeypatch.setattr(ageing, "WINDOW", (-0.3, 1.3))
    with pytest.raises(cc.SolveError, match="stopped after"):
        ageing.fade(cycling(1, days=2))


@needs_pybamm
def test_the_simulated_lifetime_replaces_the_given_one(monkeypatch):
    monkeypatch.setattr(ageing, "HOURS_A_YEAR", 240)
    result = cc.solve_with_ageing(DAYS, SYSTEM, store="cell")
    lifetime = 0.2 / cc.capacity_fade(result.plan, DAYS, "cell")
    assert result.settled
    assert result.history["lifetime"].tolist() == pytest.approx([80, lifetime], rel=1e-3)
    assert result.plan.cost == pytest.approx(225 * 50_000 + 125 * 6e5 / lifetime, rel=1e-4)
    assert not cc.solve_with_ageing(DAYS, SYSTEM, store="cell", max_rounds=1).settled


def test_needless_cycling_does_not_reach_the_cell():
    system = SYSTEM.replace("solar", initial=1000).replace("cell", initial=500, wear_cost=0)
    charge = ageing.state_of_charge(cc.solve(DAYS, system), DAYS, "cell")
    assert abs(np.diff(charge)).sum() / 2 == pytest.approx(365 * 1200 / 6000, rel=1e-3)


def test_zero_wear_leaves_the_plan_unchanged_and_more_wear_costs_more(month):
    costs = [cc.solve(month, cc.System.paper().replace("interday", wear_cost=wear)).cost for wear in (0, 20)]
    assert cc.solve(month).cost == costs[0] < costs[1]


def test_without_pybamm_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pybamm", None)
    with pytest.raises(cc.InputError, match="`battery` extra"):
        cc.solve_with_ageing(DAYS, SYSTEM, store="cell")


def test_the_nudge_against_cycling_does_not_outbid_cheap_shedding():
    system = cc.System(SYSTEM.replace("solar", initial=1000).replace("cell", initial=500, wear_cost=0), 1e-3)
    charge = ageing.state_of_charge(cc.solve(DAYS, system), DAYS, "cell")
    assert abs(np.diff(charge)).sum() / 2 == pytest.approx(365 * 1200 / 6000, rel=1e-2)
