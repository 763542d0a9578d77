import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from makers import METHODS, hours, random_series, seeds, systems

import chronocem as cc
from chronocem.compendium import printed
from chronocem.paper.planning import problem


def test_a_replay_by_hand():
    system = cc.System({"wind": cc.Renewable(investment=1e6, lifetime=25, initial=20)})
    plan = cc.replay({"wind": 100}, hours(demand=[60, 60], wind=[1, 0.5]), system)
    assert plan.unserved == pytest.approx(10 * 4380)
    assert plan.cost == pytest.approx(80 * 40_000 + 10 * 4380 * 1000)
    assert plan.dispatch["price"].tolist() == pytest.approx([0, 1000], abs=1e-3)
    assert plan.dispatch["curtailed"].tolist() == pytest.approx([40, 0], abs=1e-3)


@pytest.mark.slow
@given(seeds, systems(), st.sampled_from(METHODS), st.integers(1, 6))
def test_no_plan_replays_below_the_optimum(seed, system, method, count):
    series = random_series(seed, 36)
    best = cc.solve(series, system)
    plan = cc.solve(cc.aggregate(series, method, n_clusters=count, period=6), system, storage="sequential")
    assert cc.replay(plan, series).cost >= best.cost * (1 - 1e-6) - 1
    assert cc.replay(best, series).cost == pytest.approx(best.cost, rel=1e-5, abs=1)


def test_a_changed_series_is_not_mistaken_for_the_last_one(month):
    series = month[:48].copy()
    plan = cc.solve(series)
    assert cc.replay(plan, series).unserved < 1
    series.loc[:, "demand"] *= 2
    assert cc.replay(plan, series).unserved > 1e6


def test_bad_fleets_name_their_cause(month):
    fleet = dict.fromkeys(cc.System.paper(), 10)
    for cause, given_fleet in {
        "Did you mean 'wind'": fleet | {"wnd": 1},
        "No capacity is given for solar": {"wind": 1},
        "capacity of wind": fleet | {"wind": -1},
    }.items():
        with pytest.raises(cc.InputError, match=cause):
            cc.replay(given_fleet, month)


def test_an_item_that_the_reference_lacks_is_named_and_left_out(month):
    system = cc.System.paper()
    plan, reference = cc.solve(month[:72], system), cc.solve(month[:72], system.replace("hydrogen", limit=0))
    with pytest.warns(UserWarning, match="hydrogen"):
        errors = cc.error(plan, reference)
    assert np.isnan(errors["hydrogen"])
    assert errors["cost"] == pytest.approx(100 * (1 - plan.cost / reference.cost))
    assert errors["total"] == pytest.approx(errors.drop("total").dropna().sum())


def test_eq_13_on_table_7_gives_table_8_but_for_two_misprints():
    cut, table_8 = np.floor(printed.recomputed_errors().drop(columns="total") + 1e-9), printed.table(8)
    differs = (cut != table_8.drop(columns="total")).stack()
    assert list(differs.index[differs]) == [("hour", "ctpc", "intraday"), ("hour", "ckm", "solar")]
    assert (cut.sum(axis=1) == table_8["total"]).drop(("hour", "ckm")).all()


def test_a_replay_stands_if_its_simultaneous_flows_cannot_be_removed(monkeypatch):
    solve, asked = problem.solve_programme, []

    def only_the_first(programme, solver, size, *precision):
        asked.append(solver)
        if len(asked) > 1:
            raise cc.SolveError("HiGHS found no optimum (infeasible).")
        return solve(programme, solver, size, *precision)

    monkeypatch.setattr(problem, "solve_programme", only_the_first)
    store = cc.Store(investment=1000, lifetime=1, hours=10, efficiency=0.5)
    system = cc.System({"solar": cc.Renewable(investment=1000, lifetime=1), "cell": store, "lake": store})
    plan = cc.replay({"solar": 900, "cell": 400, "lake": 400}, hours(demand=[1] * 4, solar=[1, 0, 1, 0]), system)
    flows = plan.dispatch
    released = flows.filter(like="_discharge").sum(axis=1) - flows.filter(like="_charge").sum(axis=1)
    assert asked[0] == "auto" and set(asked[1:]) == {"highs"}
    assert plan.cost == pytest.approx(1700 * 1000)
    assert (flows["solar"] + released).tolist() == pytest.approx([1] * 4)


def test_a_bad_series_is_named_by_its_own_column_and_hour(month):
    fleet = dict.fromkeys(cc.System.paper(), 10)
    with pytest.raises(cc.InputError, match="no column 'wind'"):
        cc.replay(fleet, month[["demand", "solar"]])
    spiked = month.assign(wind=month["wind"].mask(month.index == month.index[30], 7))
    with pytest.raises(cc.InputError, match="is 7 at 2030-01-02 06:00"):
        cc.replay(fleet, spiked)
