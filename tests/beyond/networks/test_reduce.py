import numpy as np
import pytest

import chronocem as cc

peer = pytest.importorskip("peer", reason="needs the pypsa extra")
PAPER = cc.System.paper()
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


@pytest.mark.parametrize("method", ["ctpc", "eahcm"])
def test_pypsa_on_our_segments_costs_what_solve_says(month, method):
    network = peer.network_of(month, PAPER)
    segments = cc.aggregate(cc.network_series(network), method, n_clusters=150, period="hour")
    reduced = cc.reduce_network(network, segments)
    assert len(network.snapshots) == len(month)
    assert reduced.snapshot_weightings.sum().tolist() == [len(month)] * 3
    assert peer.yearly_cost(reduced, PAPER) == pytest.approx(cc.solve(segments.apply(month)).cost, rel=1e-6)


@pytest.mark.slow
def test_the_case_study_reduced_by_refine(case_study):
    result = cc.refine(case_study, n_steps=1000)
    reduced = cc.reduce_network(peer.network_of(case_study, PAPER), result.aggregation)
    assert peer.yearly_cost(reduced, PAPER) == pytest.approx(result.plan.cost, rel=1e-4)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:refine stopped")
def test_pypsa_on_weighted_means_costs_what_refine_says(month):
    result = cc.refine(month[:240], n_steps=12)
    plain = cc.Aggregation.from_labels(month[:240], result.aggregation.labels, period="hour")
    assert cc.solve(plain).cost != pytest.approx(result.plan.cost, rel=1e-4)
    reduced = cc.reduce_network(peer.network_of(month[:240], PAPER), result.aggregation)
    assert peer.yearly_cost(reduced, PAPER) == pytest.approx(result.plan.cost, rel=1e-6)


@pytest.mark.slow
def test_results_of_a_solve_are_not_taken_for_inputs(month):
    network = peer.network_of(month[:48], PAPER)
    peer.yearly_cost(network, PAPER)
    series = cc.network_series(network)
    assert set(series) == {"Load.p_set.demand", "Generator.p_max_pu.wind", "Generator.p_max_pu.solar"}
    reduced = cc.reduce_network(network, cc.aggregate(series, "ctpc", n_clusters=9, period="hour"))
    assert reduced.generators_t.p.empty
    assert not network.generators_t.p.empty


def test_what_pypsa_cannot_represent_is_refused(month):
    network = peer.network_of(month, PAPER)
    for method, period in (("ctpc", "day"), ("tkm", "hour")):
        with pytest.raises(cc.InputError, match="storage runs from each snapshot to the next"):
            cc.reduce_network(network, cc.aggregate(month, method, n_clusters=5, period=period))
    segments = cc.aggregate(month, "ctpc", n_clusters=5, period="hour")
    network.storage_units_t.state_of_charge_set["intraday"] = np.where(np.arange(len(month)) == 5, 1, np.nan)
    with pytest.raises(cc.InputError, match="some hours only"):
        cc.reduce_network(network, segments)
