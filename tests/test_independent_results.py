"""The real data against the results of a separate implementation."""

import json

import pytest

import chronocem as cc

pytestmark = pytest.mark.filterwarnings("ignore:The last 24 hours")


@pytest.fixture(scope="module")
def reference(shared, case_study):
    return json.loads((shared / "reference.json").read_text())


def test_the_full_year_costs_8590_69_million(case_optimum):
    assert case_optimum.cost == pytest.approx(8590.69e6, rel=1e-4)


def test_a_country_that_builds_no_intraday_store(reference):
    plan = cc.solve(cc.load("germany-2018"))
    assert plan.cost == pytest.approx(reference["full"]["germany-2018"]["cost"], rel=1e-6)
    assert plan.capacities["intraday"] == 0


@pytest.mark.parametrize("row", [pytest.param(row, marks=[pytest.mark.slow] if row % 5 else []) for row in range(28)])
def test_every_aggregated_row(reference, case_study, case_optimum, row):
    assert len(reference["aggregated"]) == 28
    row = reference["aggregated"][row]
    aggregation = cc.aggregate(case_study, **{key: row[key] for key in ("method", "n_clusters", "period", "scaling")})
    plan = cc.solve(aggregation, storage=row["storage"])
    assert aggregation.weights[:18].tolist() == row["first_sizes"]
    assert plan.cost == pytest.approx(row["cost"], rel=1e-2 if row["period"] == "hour" else 1e-3)
    assert cc.error(plan, case_optimum)["total"] == pytest.approx(row["error"], abs=1)
    assert 100 * (cc.replay(plan, case_study).cost / case_optimum.cost - 1) == pytest.approx(row["regret"], abs=1)


def test_the_counts(reference, case_study):
    demand, known = case_study["demand"], reference["weekly_demand_eahcm"]
    count = cc.emsc(demand, rule="variance", scaling="none", full=True)
    assert count.trace["ssd"].tolist() == pytest.approx(known["ssd_for_1_to_52"], rel=1e-5)
    assert cc.silhouette(demand).trace["score"].tolist() == pytest.approx(known["silhouette_for_2_to_51"], abs=1e-4)
    assert (count.n_clusters, cc.emsc(demand, rule="plateau").n_clusters) == (3, 22)
