"""`refine_network` and `replay_network`, against PyPSA's own optimum and against hand calculations."""

import logging
import math
import shutil

import numpy as np
import pandas as pd
import pytest

import chronocem as cc
from chronocem.beyond.networks.problem import Problem
from chronocem.cli import main

peer = pytest.importorskip("peer", reason="needs the pypsa extra")
pypsa = peer.pypsa
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::FutureWarning", "ignore::DeprecationWarning")

from random_networks import cost, cost_of_running, limits, optimum, random_network  # noqa: E402

LOAD = 10 + 5 * np.sin(np.arange(48) / 3)
LOAD[30] = 20


def town(**gas):
    """Gas must cover the peak of 20 MW, so the optimum is `BY_HAND`."""
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2030-01-01", periods=48, freq="h"))
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=LOAD)
    network.add(
        "Generator", "gas", bus="town", **{"p_nom_extendable": True, "capital_cost": 100, "marginal_cost": 2} | gas
    )
    return network


BY_HAND = 100 * 20 + 2 * LOAD.sum()


def windy_town():
    """Means flatter its wind, so one round does not prove the optimum."""
    network, wind = town(), np.random.default_rng(0).random(48)
    network.add("Generator", "wind", bus="town", p_nom_extendable=True, capital_cost=30, p_max_pu=wind)
    return network


def assert_proven(network, result, **options):
    best = optimum(network, **options)
    assert result.converged
    assert result.history["lower"].max() == result.lower <= best + 1e-9 * abs(best)
    assert best - 1e-9 * abs(best) <= result.upper == pytest.approx(result.history["upper"].min())
    assert cost(result.network) == pytest.approx(result.upper, rel=1e-12)
    assert cost_of_running(result.network) == pytest.approx(result.upper, rel=5e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_hold_on_random_networks(seed):
    network, extra = random_network(seed), limits if seed % 2 else None
    result = cc.refine_network(network, gap=[0.2, 0.05, 1e-5, 0.01][seed], extra_functionality=extra, segments=True)
    assert_proven(network, result, extra_functionality=extra)
    if extra:
        links = result.network.links["p_nom_opt"]
        assert links["chp"] == pytest.approx(1.5 * links["pump"], abs=1e-6 * network.loads_t.p_set.max().max())


@pytest.mark.slow
@pytest.mark.parametrize(("name", "count"), [("model-energy-3h", 168), ("nigeria-1h", 168), ("nigeria-4h-no-co2", 84)])
def test_the_bounds_hold_on_weeks_of_real_networks(shared, name, count):
    network = pypsa.Network(shared / "data" / "networks" / f"{name}.nc")
    network.set_snapshots(network.snapshots[:count])
    network.snapshot_weightings["objective"] *= 8760 / network.snapshot_weightings["objective"].sum()
    assert_proven(network, cc.refine_network(network, segments=True))


@pytest.mark.parametrize("segments", [None, True])
def test_the_result_is_solved_as_pypsa_leaves_it_and_the_original_is_untouched(tmp_path, segments):
    network = town(p_nom=3, p_nom_min=3)
    before = network.copy()
    result = cc.refine_network(network, gap=1e-4, segments=segments)
    solved = result.network
    assert network.equals(before) and not network.is_solved
    assert result.lower <= BY_HAND <= result.upper <= BY_HAND * (1 + 1e-4)
    assert solved.objective_constant == 300
    assert solved.generators_t.p["gas"].tolist() == pytest.approx(LOAD)
    assert solved.buses_t.marginal_price["town"].tolist() == pytest.approx(2 + 100 * (LOAD == 20), abs=0.01)
    assert solved.statistics.capex().sum() + solved.statistics.opex().sum() == pytest.approx(result.upper)
    assert result.history["seconds"].is_monotonic_increasing and result.plot().axes

    result.export(tmp_path)
    assert cost(pypsa.Network(tmp_path / "network.nc")) == pytest.approx(result.upper)
    capacities = pd.read_csv(tmp_path / "capacities.csv", index_col="name")
    assert capacities.loc["gas", ["capacity", "added"]].tolist() == pytest.approx([20, 17], rel=1e-4)
    assert "The optimum costs between" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_capacity_that_costs_nothing_is_the_least_that_serves():
    solved = cc.refine_network(town(capital_cost=0)).network
    assert solved.generators.loc["gas", "p_nom_opt"] == pytest.approx(20)
    assert cost(solved) == pytest.approx(2 * LOAD.sum())


def test_shedding_takes_the_peak_when_that_is_cheaper():
    result = cc.refine_network(town(), gap=1e-5, shedding_cost=70)
    second = np.sort(LOAD)[-2]  # a MW for one hour is not worth its 100, and for two it is
    assert result.upper == pytest.approx(BY_HAND - (100 - 68) * (20 - second), rel=1e-5)
    assert result.network.generators_t.p["town shedding"].sum() == pytest.approx(20 - second, rel=1e-3)


@pytest.mark.parametrize(
    ("gas", "message"),
    [
        ({"p_nom_max": 16}, r"Bus 'town' cannot be served at 2030-01-02 06:00:00 \(4 MW\)\..*shedding_cost"),
        ({"p_nom_min": 30, "p_min_pu": 0.2}, r"Bus 'town' has a surplus that nothing can take in \d+ snapshots"),
        ({"p_nom_min": 30, "p_nom_max": 25}, "Generator-ext-p_nom-upper of 'gas' contradicts"),
    ],
)
def test_an_infeasible_network_says_where_and_when(gas, message):
    with pytest.raises(cc.SolveError, match=message):
        cc.refine_network(town(**gas))


def test_load_that_is_dearer_to_serve_than_the_first_penalty_is_still_served():
    network = town(p_max_pu=np.where(LOAD == 20, 1e-3, 1))
    assert cc.refine_network(network).upper == pytest.approx(100 * 20_000 + 2 * LOAD.sum(), rel=1e-4)


def test_a_small_island_keeps_its_generator():
    network = town()
    network.add("Bus", "island")
    network.add("Load", "lighthouse", bus="island", p_set=1e-4 * LOAD)
    network.add("Generator", "diesel", bus="island", p_nom_extendable=True, capital_cost=1)
    assert cc.refine_network(network).network.generators.loc["diesel", "p_nom_opt"] >= 2e-3 - 1e-5


@pytest.mark.slow
@pytest.mark.parametrize(
    "gas", [{"p_nom_mod": 7}, {"p_nom_extendable": False, "p_nom": 25, "committable": True, "stand_by_cost": 1}]
)
def test_integer_variables_get_a_true_bound(gas):
    network = town(**gas)
    assert_proven(network, cc.refine_network(network))


def test_the_time_limit_gives_the_first_plan_and_its_gap():
    with pytest.warns(UserWarning, match="time_limit"):
        result = cc.refine_network(windy_town(), gap=1e-6, time_limit=0, segments=True)
    assert len(result.history) == 1 and not result.converged
    assert result.lower <= optimum(windy_town()) <= result.upper == cost(result.network)


def test_ctrl_c_gives_the_best_plan_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("chronocem.beyond.networks.search.Search.split", interrupt)
    with pytest.warns(UserWarning, match="interrupted"):
        result = cc.refine_network(windy_town(), gap=1e-6, segments=True)
    assert len(result.history) == 1 and result.lower < result.upper == cost(result.network)
    monkeypatch.setattr(Problem, "resized", interrupt)
    with pytest.raises(KeyboardInterrupt):
        cc.refine_network(windy_town(), gap=1e-6, segments=True)


@pytest.mark.parametrize("stop", [KeyboardInterrupt, TimeoutError, MemoryError])
def test_a_round_that_is_cut_short_keeps_its_lower_bound(monkeypatch, stop):
    resized, calls = Problem.resized, []

    def only_once(*arguments):
        calls.append(arguments)
        if len(calls) > 1:
            raise stop
        return resized(*arguments)

    monkeypatch.setattr(Problem, "resized", only_once)
    monkeypatch.setattr("chronocem.beyond.networks.search._FOR_LESS", 0.05)
    with pytest.warns(UserWarning, match="stopped short"):
        result = cc.refine_network(windy_town(), gap=1e-9, segments=True)
    first, second = result.history["lower"]
    assert first < second == result.lower


def test_a_plan_in_whole_numbers_is_kept_if_its_lower_bound_is_interrupted(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    optimum = Problem.optimum
    monkeypatch.setattr(Problem, "optimum", lambda *arguments: optimum(*arguments)._replace(lower=-math.inf))
    monkeypatch.setattr(Problem, "on_segments", interrupt)
    with pytest.warns(UserWarning, match="interrupted"):
        result = cc.refine_network(town(p_nom_mod=7), segments=False)
    assert result.network.generators["p_nom_opt"]["gas"] == pytest.approx(21)  # three modules, for a peak of 20
    assert math.isnan(result.lower)


def test_a_plan_that_sheds_is_no_upper_bound():
    network = town(p_max_pu=np.where(LOAD == 20, 1e-9, 1))
    network.add("Generator", ["oil", "coal"], bus="town", p_nom_extendable=True, capital_cost=[900, 950])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("chronocem.beyond.networks.search.merge_means", lambda *_, **__: np.arange(48) // 24)
        with pytest.warns(UserWarning, match="cannot serve all demand"):
            result = cc.refine_network(network, time_limit=0, segments=True)
    assert result.upper == result.gap == math.inf
    assert result.network.generators_t.p["town unserved"].max() == pytest.approx(20, rel=1e-4)


def test_what_cannot_be_proven_is_refused_before_any_work(monkeypatch):
    with pytest.raises(cc.InputError, match="marginal_cost_quadratic"):
        cc.refine_network(town(marginal_cost_quadratic=1))
    with pytest.raises(cc.InputError, match="'gas' has no p_max_pu at 2030-01-02 06:00"):
        cc.refine_network(town(p_max_pu=np.where(LOAD == 20, np.nan, 1)))
    monkeypatch.setattr("chronocem.beyond.networks.matrices.build_model", None)
    periods, scenarios = town(), town()
    periods.investment_periods = [2030, 2040]
    scenarios.set_scenarios({"low": 0.5, "high": 0.5})
    for network in (periods, scenarios):
        with pytest.raises(cc.InputError, match="investment periods or scenarios"):
            cc.refine_network(network)
    for options in (
        {"solver": "gorubi"},
        {"gap": -1},
        {"time_limit": "soon"},
        {"shedding_cost": -1},
        {"segments": 5},
        {"transmission_losses": -1},
        {"solver_options": {"threads": 1}},
    ):
        with pytest.raises(cc.InputError, match=next(iter(options))):
            cc.refine_network(town(), **options)


def test_a_replay_costs_what_the_hand_says():
    network = town()
    reduced = cc.reduce_network(network, 1)
    with pytest.raises(cc.InputError, match="holds no solution"):
        cc.replay_network(network, reduced)
    optimum_of_means = cc.refine_network(reduced, gap=1e-6).network
    with pytest.raises(cc.SolveError, match=r"With these capacities.*'town' cannot be served in \d+ snapshots"):
        cc.replay_network(network, optimum_of_means)
    shed = (LOAD - LOAD.mean()).clip(0).sum()
    replayed = cc.replay_network(network, optimum_of_means, shedding_cost=1000)
    assert cost(replayed) == pytest.approx(100 * LOAD.mean() + 2 * LOAD.sum() + 998 * shed, rel=1e-5)


@pytest.mark.slow
def test_the_replay_of_an_optimum_costs_the_optimum():
    network = random_network(4)
    solved = network.copy()
    solved.optimize()
    assert cost(cc.replay_network(network, solved)) == pytest.approx(cost(solved), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["highs", "piqp", "cbc"])
def test_other_solvers_prove_the_same(solver):
    if solver == "cbc" and not shutil.which("cbc"):
        pytest.skip("needs CBC")
    network = random_network(2)
    assert_proven(network, cc.refine_network(network, gap=0.05, solver=solver, segments=True))


@pytest.mark.slow
def test_weeks_of_three_nodes_are_solved_in_a_process_that_can_be_ended(year):
    weeks = {f"node {i}": year[2000 * i :][: 24 * 7 * 12] for i in range(3)}
    result = cc.refine_network(cc.example_network(weeks), gap=0.02)
    assert result.converged and result.n_steps < 24 * 7 * 12
    assert cost_of_running(result.network) == pytest.approx(result.upper, rel=5e-5)


@pytest.mark.parametrize("form", ["network.nc", pytest.param("folder", marks=pytest.mark.slow)])
def test_the_command_plans_a_network(form, tmp_path, capsys):
    network, source = town(), tmp_path / form
    (network.export_to_csv_folder if form == "folder" else network.export_to_netcdf)(source)
    assert main(["plan", str(source), "--refine", "--segments", "--out", str(tmp_path / "out")]) == 0
    shown = capsys.readouterr()
    assert "Round 1: 8 steps, between" in shown.err and "above the optimum" in shown.out
    assert cost(pypsa.Network(tmp_path / "out" / "network.nc")) == pytest.approx(BY_HAND, rel=0.01)
    assert not logging.getLogger("chronocem").handlers
    whole = ["--no-segments", "--transmission-losses", "2", "--linearized-unit-commitment"]
    assert main(["plan", str(source), "--refine", *whole]) == 0
    assert "Round 1: 48 steps" in capsys.readouterr().err
    for wrong in (["--refine", "--steps", "5"], ["--clusters", "5"], []):
        assert main(["plan", str(source), *wrong]) == 2
    (tmp_path / "broken.nc").write_text("no netCDF")
    assert main(["plan", str(tmp_path / "broken.nc"), "--refine"]) == 2
    assert "PyPSA cannot read broken.nc" in capsys.readouterr().err


def test_an_export_that_fails_leaves_the_earlier_one_whole(tmp_path):
    result = cc.refine_network(town())
    (tmp_path / "capacities.csv").write_text("earlier")
    (tmp_path / "report.html").mkdir()
    with pytest.raises(cc.InputError, match=r"report\.html cannot be written"):
        result.export(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["capacities.csv", "report.html"]
    assert (tmp_path / "capacities.csv").read_text() == "earlier"
