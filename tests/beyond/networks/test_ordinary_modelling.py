"""What modellers really write: odd units, commitment, markets and options. And the prices that they read off."""

import numpy as np
import pandas as pd
import pytest

import chronocem as cc
from chronocem.beyond.networks import problem

peer = pytest.importorskip("peer", reason="needs the pypsa extra")
pypsa = peer.pypsa
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::FutureWarning", "ignore::DeprecationWarning")

from random_networks import cost, optimized, optimum  # noqa: E402

HOURS = np.arange(72)
LOAD = 8 + 2 * np.sin(HOURS / 4)
WIND = np.random.default_rng(3).random(72)
either_way = pytest.mark.parametrize("segments", [False, pytest.param(True, marks=pytest.mark.slow)])


def island():
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2030-01-01", periods=72, freq="h"))
    network.add("Carrier", ["AC", "wind", "gas"], co2_emissions=[0, 0, 0.5])
    network.add("Bus", "island")
    network.add("Load", "homes", bus="island", p_set=LOAD)
    new = {"bus": "island", "p_nom_extendable": True}
    network.add("Generator", "wind", carrier="wind", capital_cost=900, p_max_pu=WIND, **new)
    network.add("Generator", "gas", carrier="gas", capital_cost=400, marginal_cost=60, **new)
    return network


@either_way
def test_a_huge_load_in_another_unit_leaves_the_small_one_served(segments):
    network = island()
    best = optimum(network)
    network.add("Bus", "water")
    network.add("Load", "litres", bus="water", p_set=1e10)
    network.add("Generator", "well", bus="water", p_nom=np.inf, marginal_cost=1e-9)
    result = cc.refine_network(network, gap=1e-4, segments=segments, solver="piqp")
    assert result.converged and result.lower <= best + 720 <= result.upper
    assert result.network.generators_t.p[["wind", "gas"]].sum(axis=1).tolist() == pytest.approx(LOAD)


@pytest.mark.slow
def test_commitment_keeps_its_start_up_costs_however_large():
    network = island()
    unit = {"p_nom": 5, "committable": True, "p_min_pu": 0.5, "start_up_cost": 4e3, "shut_down_cost": 4e3}
    network.add("Generator", ["old", "new"], bus="island", marginal_cost=[30, 20], **unit)
    network.snapshot_weightings.iloc[::3] = 2
    solved, result = optimized(network), cc.refine_network(network)
    assert result.converged and result.lower <= cost(solved) * (1 + 1e-9) and cost(solved) <= result.upper
    assert cost(cc.replay_network(network, solved, shedding_cost=1e7)) == pytest.approx(cost(solved), rel=1e-4)


@pytest.mark.parametrize("spoil", ["values", "duals"])
@pytest.mark.parametrize("always", [False, True])
def test_a_spoilt_answer_is_solved_again_or_proves_nothing(monkeypatch, spoil, always):
    real, calls = problem.run_in, []

    def spoilt(*arguments):
        answer = real(*arguments)
        calls.append(answer)
        if len(calls) > 1 and not always:
            return answer
        return answer._replace(x=answer.x / 2) if spoil == "values" else answer._replace(duals=-3 * answer.duals)

    best = 400 * LOAD.max() + 60 * LOAD.sum()
    network = island()
    network.generators.loc["wind", "capital_cost"] = 1e5
    monkeypatch.setattr(problem, "run_in", spoilt)
    monkeypatch.setattr(problem, "mended_values", lambda _, x: x)
    monkeypatch.setattr(problem, "mended_duals", lambda _, duals, money: duals)
    if not always:
        result = cc.refine_network(network)
        assert len(calls) == 2 and (result.lower, result.upper) == pytest.approx((best, best))
    elif spoil == "values":
        with pytest.raises(cc.SolveError, match="No answer meets every constraint"):
            cc.refine_network(network)
    else:
        with pytest.warns(UserWarning, match="stopped short"):
            result = cc.refine_network(network)
        assert not result.converged and not result.lower > 0.99 * best and result.upper == pytest.approx(best)


@either_way
def test_a_cap_that_presolve_turns_into_a_bound_keeps_its_price(segments):
    network = island()
    limit = {"type": "tech_capacity_expansion_limit", "carrier_attribute": "wind", "sense": "<=", "constant": 4}
    network.add("GlobalConstraint", "land", **limit)
    ours, theirs = cc.refine_network(network, gap=1e-4, segments=segments).network, optimized(network)
    assert ours.global_constraints["mu"]["land"] == pytest.approx(theirs.global_constraints["mu"]["land"], rel=0.1)
    assert theirs.global_constraints["mu"]["land"] < -100


@pytest.mark.slow
@pytest.mark.parametrize("segments", [None, True])
@pytest.mark.parametrize(("name", "count"), [("model-energy-3h", 168), ("nigeria-4h-no-co2", 42)])
def test_the_price_of_a_cap_lies_between_its_slopes(shared, name, count, segments):
    network = pypsa.Network(shared / "data" / "networks" / f"{name}.nc")
    network.set_snapshots(network.snapshots[:count])
    network.snapshot_weightings[["objective", "generators"]] *= 8760 / network.snapshot_weightings["objective"].sum()
    if network.global_constraints.empty:
        wind = network.generators["carrier"].str.contains("wind").idxmax()
        limit = {"carrier_attribute": network.generators["carrier"][wind], "sense": "<="}
        half = optimized(network).generators["p_nom_opt"][wind] / 2
        network.add("GlobalConstraint", "cap", type="tech_capacity_expansion_limit", constant=half, **limit)
    solved = cc.refine_network(network, segments=segments).network
    price, limit = -solved.global_constraints["mu"].item(), network.global_constraints["constant"].item()

    def cost_at(constant):
        network.global_constraints["constant"] = constant
        return optimum(network)

    step, best = limit / 50 or 100, cost_at(limit)
    assert price >= 0.9 * (best - cost_at(limit + step)) / step > 0
    assert limit == 0 or price <= 1.1 * (cost_at(limit - step) - best) / step


@either_way
def test_a_congested_line_and_a_bus_that_builds_nothing_have_their_prices(segments):
    network, price = island(), 30 + 10 * np.cos(HOURS)
    network.generators["capital_cost"] = [1e6, 0.0]
    network.add("Bus", "mainland")
    network.add("Generator", "market", bus="mainland", p_nom=1e9, marginal_cost=price)
    network.add("Line", "cable", bus0="mainland", bus1="island", x=1, r=0.1, s_nom=5)
    solved = cc.refine_network(network, segments=segments).network
    assert solved.buses_t.marginal_price["mainland"].tolist() == pytest.approx(price)
    assert solved.buses_t.marginal_price["island"].tolist() == pytest.approx(np.full(72, 60))
    assert solved.model.constraints["Line-fix-s-upper"].dual.values.ravel() == pytest.approx(price - 60)


def test_a_price_that_nothing_sets_is_nan_with_a_warning():
    network = island()
    network.add("Bus", "shed")
    ends = ["island", "shed"]
    network.add("Link", ["there", "back"], bus0=ends, bus1=ends[::-1], p_nom_extendable=True, capital_cost=1)
    limit = {"type": "tech_capacity_expansion_limit", "carrier_attribute": "wind", "sense": "<=", "constant": 4}
    network.add("GlobalConstraint", "land", **limit)
    with pytest.warns(UserWarning, match="prices are NaN: those at the buses 'shed' and of the global .* 'land'"):
        replayed = cc.replay_network(network, optimized(network))
    prices = replayed.buses_t.marginal_price
    assert prices["shed"].isna().all() and prices["island"].min() >= 0 and replayed.global_constraints["mu"].hasnans


def test_a_replay_leaves_a_capacity_that_costs_nothing_free():
    network = island()
    network.generators["capital_cost"] = [1e6, 0.0]
    means = optimized(cc.reduce_network(network, 1))
    assert means.generators["p_nom_opt"]["gas"] < LOAD.max()
    assert cost(cc.replay_network(network, means, shedding_cost=1e4)) == pytest.approx(60 * LOAD.sum())


@pytest.mark.slow
def test_the_new_components_api_gives_the_same_plan(tmp_path):
    network = island()
    with pypsa.option_context("api.new_components_api", True):
        result = cc.refine_network(network, shedding_cost=500, segments=True)
        result.export(tmp_path)
        replayed = cc.replay_network(network, result.network, shedding_cost=500)
        assert len(cc.reduce_network(network, 5).snapshots) == 5
    assert result.converged and cost(replayed) == pytest.approx(result.upper, rel=1e-4)


def less_wind(network, snapshots):
    network.model.add_constraints(network.model["Generator-p_nom"].loc["wind"] <= 2, name="Generator-less_wind")


@pytest.mark.slow
def test_changes_to_the_network_s_own_model_are_refused_with_a_way_out():
    network = island()
    network.optimize.create_model()
    assert cc.refine_network(network, shedding_cost=500).converged
    network.model.objective = 2 * network.model.objective.expression
    with pytest.raises(cc.InputError, match="differs from the one"):
        cc.refine_network(network)
    less_wind(network, network.snapshots)
    for _ in ("before it is solved", "and after"):
        with pytest.raises(cc.InputError, match=r"'Generator-less_wind'.*extra_functionality.*del network\.model"):
            cc.refine_network(network)
        network.optimize.solve_model()
    del network.model
    solved = cc.refine_network(network, extra_functionality=less_wind).network
    assert solved.generators["p_nom_opt"]["wind"] == pytest.approx(2)
    with pytest.raises(cc.InputError, match="has replaced the network's model"):
        cc.refine_network(network, extra_functionality=lambda network, _: network.optimize.create_model())


@pytest.mark.slow
def test_an_option_in_meta_that_the_call_lacks_gets_a_warning():
    network = island()
    network.meta = {"solving": {"options": {"transmission_losses": 2, "linearized_unit_commitment": False}}}
    with pytest.warns(UserWarning, match="meta has transmission_losses=2.*transmission_losses=0"):
        cc.refine_network(network)
    cc.refine_network(network, transmission_losses=0)


@pytest.mark.slow
def test_solver_options_reach_the_named_solver():
    assert cc.refine_network(island(), solver="highs", solver_options={"solver": "ipm"}).converged
    for solver in ("highs", "piqp"):
        with pytest.raises(cc.InputError, match="nonesuch"):
            cc.refine_network(island(), solver=solver, solver_options={"nonesuch": 1})


def test_resizing_repairs_a_plan_that_was_made_on_one_mean():
    network = island()
    network.remove("Generator", "wind")
    means = optimized(cc.reduce_network(network, 1))
    assert means.generators.p_nom_opt["gas"] == pytest.approx(LOAD.mean())
    resized = cc.replay_network(network, means, resize=True)
    assert resized.generators.p_nom_opt["gas"] == pytest.approx(LOAD.max(), rel=1e-3)
    assert cost(resized) == pytest.approx(400 * LOAD.max() + 60 * LOAD.sum(), rel=1e-4)


@pytest.mark.slow
def test_resizing_cannot_add_what_the_plan_lacks_or_split_a_module():
    network = island()
    network.generators_t.p_max_pu["wind"] = np.where(HOURS == 5, 0, 1)
    network.generators.loc["wind", "capital_cost"] = 10
    network.add("Generator", "oil", bus="island", p_nom_extendable=True, capital_cost=300, marginal_cost=90)
    only_wind = optimized(cc.reduce_network(network, 1))
    with pytest.raises(cc.SolveError, match="shedding_cost"):
        cc.replay_network(network, only_wind, resize=True)
    network.generators["p_nom_mod"] = 2.0
    with pytest.raises(cc.InputError, match="modules"):
        cc.replay_network(network, only_wind, resize=True)
