import gc
import json
import warnings

import joblib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from makers import hours, random_series, seeds, systems

import chronocem as cc


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds, systems(), st.sampled_from([None, 1, 5, 20]), st.sampled_from([0, 1e-4, 0.05]))
def test_the_bounds_hold_the_optimum(seed, system, n_steps, gap):
    series = random_series(seed, 48)
    best = cc.solve(series, system, solver="highs").cost
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = cc.refine(series, system, n_steps=n_steps, gap=gap)
    slack = 1e-6 * best + 1
    assert result.history["lower"].max() <= best * (1 + 1e-9)
    assert best <= result.history["upper"].min() * (1 + 1e-9)
    assert result.lower <= result.upper
    assert result.n_steps == result.aggregation.n_clusters <= (n_steps or 48)
    assert result.converged == (result.gap <= gap) != any("short of" in str(w.message) for w in caught)
    assert result.converged or n_steps or gap == 0
    assert cc.solve(result.aggregation, system).cost == pytest.approx(result.plan.cost, abs=slack)
    assert cc.replay(result.plan, series).cost == pytest.approx(result.upper, abs=slack)


def test_a_system_that_costs_nothing_has_no_gap():
    system = cc.System({"wind": cc.Renewable(investment=1e6, lifetime=20, initial=100)})
    result = cc.refine(hours(demand=[10, 20, 10], wind=[0.5, 0.9, 0.3]), system)
    assert (result.gap, result.converged) == (0, True)


@pytest.mark.slow
@settings(max_examples=15)
@given(seeds, systems(), st.sampled_from([None, [0.7, 0.3, 0], [0.1, 0.1, 0.8]]))
def test_information_has_a_value_and_refine_agrees(seed, system, probabilities):
    years = [random_series(seed + i, 24 + 12 * i) for i in range(3)]
    own, shared = [cc.solve(year, system) for year in years], cc.solve(years, system, probabilities=probabilities)
    slack = 1e-6 * shared.cost + 1
    perfect = sum(p * plan.cost for p, plan in zip(probabilities or [1 / 3] * 3, own, strict=True))
    assert (
        perfect - slack
        <= shared.cost
        <= min(cc.replay(p, years, probabilities=probabilities).cost for p in own) + slack
    )
    result = cc.refine(years, system, probabilities=probabilities)
    assert result.converged
    assert result.lower - slack <= shared.cost <= result.upper + slack
    assert len(result.aggregation) == 3
    assert len(result.plan.dispatch.loc[2]) == 48


def test_a_list_of_one_year_equals_that_year(month):
    days = cc.aggregate(month, "tkm", n_clusters=6)
    for data in (month, days):
        alone, listed = cc.solve(data), cc.solve([data])
        assert listed.cost == alone.cost
        assert listed.dispatch.loc[0].equals(alone.dispatch)
    assert cc.solve([days, days]).cost == pytest.approx(alone.cost)


def test_each_year_has_its_own_storage_cycle():
    store = cc.Store(investment=1, lifetime=1, hours=10, efficiency=1)
    system = cc.System({"wind": cc.Renewable(investment=1, lifetime=1), "lake": store})
    windy, calm = hours(demand=[10], wind=[1]), hours(demand=[10], wind=[0])
    assert cc.solve([windy, calm], system, probabilities=[0.75, 0.25]).unserved == pytest.approx(0.25 * 10 * 8760)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["sequential", "multiprocessing"])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_the_caller_s_joblib_backend_changes_no_result(month, backend):
    years = [month[start : start + 72] for start in range(0, 8 * 72, 72)]  # enough to start workers on two cores
    with joblib.parallel_config(backend=backend):
        history = cc.refine(years).history
    assert history.equals(cc.refine(years).history)


def test_bad_years_leave_no_worker_busy(month, recwarn):
    with pytest.raises(cc.InputError, match="no column 'wind'"):
        cc.refine([month[["demand"]]] * 8)
    gc.collect()
    assert not recwarn.list


@pytest.mark.parametrize("probabilities", [[1], [0.5, 0.6], [-1, 2], 1])
def test_bad_probabilities_are_refused(month, probabilities):
    with pytest.raises(cc.InputError, match="probabilities"):
        cc.solve([month, month], probabilities=probabilities)


@pytest.mark.parametrize(("n_steps", "most"), [(None, 2300), (1500, 1500), (1000, 1000)])
def test_the_case_study_is_proven_on_few_steps(case_study, case_optimum, n_steps, most):
    result = cc.refine(case_study, n_steps=n_steps)
    assert result.converged
    assert result.n_steps <= most
    assert result.lower <= case_optimum.cost <= result.upper <= 1.0001 * case_optimum.cost
    assert cc.error(result.plan, case_optimum)["total"] <= 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["germany-2018", "italy-2016", "france-2019"])
def test_the_same_defaults_serve_other_countries(case_study, name):
    assert cc.refine(cc.load(name), n_steps=1500).gap <= 0.001


@pytest.mark.slow
def test_five_spanish_years(case_study, shared):
    known = json.loads((shared / "reference.json").read_text())["spain_weather_years"]
    years = [cc.load(f"spain-{year}", demand_scale=1.13) for year in range(2015, 2020)]
    assert cc.refine(years).upper == pytest.approx(9068.5e6, rel=2e-4)
    rare = cc.refine(years, probabilities=[0.245, 0.02, 0.245, 0.245, 0.245])
    assert rare.upper == pytest.approx(
        known["one_fleet_if_2016_has_probability_0.02_and_the_rest_0.245"]["cost"], rel=2e-4
    )
    assert cc.replay(cc.solve(years[2]), years).cost == pytest.approx(11_126e6, rel=2e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("probabilities", "cost"), [(None, 9068.5e6), ([0.245, 0.02, 0.245, 0.245, 0.245], 8880.17e6)])
def test_five_spanish_years_solved_directly(case_study, probabilities, cost):
    years = [cc.load(f"spain-{year}", demand_scale=1.13) for year in range(2015, 2020)]
    assert cc.solve(years, probabilities=probabilities).cost == pytest.approx(cost, rel=2e-4)
