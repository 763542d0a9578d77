"""What each kind of attribute becomes on segments, by hand or against PyPSA on every snapshot."""

import warnings

import numpy as np
import pandas as pd
import pytest

import chronocem as cc
from chronocem.beyond.networks.attributes import rule_for

pypsa = pytest.importorskip("peer", reason="needs the pypsa extra").pypsa
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::FutureWarning")
NAN = np.nan


def network_with(load, snapshots=None):
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2020", periods=len(load), freq="h") if snapshots is None else snapshots)
    network.add("Bus", "grid")
    network.add("Load", "demand", bus="grid", p_set=pd.Series(load, network.snapshots, float))
    network.add("Generator", "gas", bus="grid", p_nom=100, marginal_cost=10)
    return network


def add(network, kind, name, **attributes):
    """Lists are values over time."""
    series = {key: pd.Series(value, network.snapshots) for key, value in attributes.items() if isinstance(value, list)}
    network.add(kind, name, **({} if "bus0" in attributes else {"bus": "grid"}), **attributes | series)


def segments(*lengths):
    hours = pd.Series(0.0, pd.date_range("2020", periods=sum(lengths), freq="h"))
    return cc.Aggregation.from_labels(hours, np.repeat(range(len(lengths)), lengths), period="hour")


def cost(network):
    assert network.optimize(solver_options={"output_flag": False}) == ("ok", "optimal")
    return network.objective


def needs(kind, attribute):
    if attribute not in pypsa.Network().components[kind].defaults.index:
        pytest.skip(f"this PyPSA has no {attribute} on {kind}")


def test_every_attribute_of_pypsa_has_a_rule():
    components = list(pypsa.Network().components.values())
    assert {"Link", "Store", "Transformer"} < {component.name for component in components}
    for component in components:
        for name, row in component.defaults.iterrows():
            rule = rule_for(component, name, over_time=row["varying"])
            assert rule != "unknown", f"{component.name}.{name}"
            assert rule != "keep" or "snapshot" not in str(row["unit"]), f"{component.name}.{name}"


@pytest.mark.parametrize("hour", [7, 23])
def test_a_store_is_as_full_as_it_must_be(hour):
    """The store can only charge, so the 30 MWh are bought on top of the load."""
    network = network_with([1] * 24)
    network.add("Bus", "tank")
    network.add("Link", "charger", bus0="grid", bus1="tank", p_nom=50)
    network.add("Store", "tank", bus="tank", e_nom=40, e_min_pu=0.75 * (network.snapshots.to_series().dt.hour == hour))
    reduced = cc.reduce_network(network, 3)
    ends = reduced.snapshot_weightings["stores"].cumsum()
    assert reduced.stores_t.e_min_pu["tank"].tolist() == (0.75 * (ends == hour + 1)).tolist()
    assert len(ends) == 3
    assert cost(reduced) == pytest.approx((24 + 30) * 10)


@pytest.mark.parametrize(
    ("kind", "attribute", "values", "kept"),
    [
        ("Store", "e_min_pu", [0, 0.75, 0, 0], [0.75, 0]),
        ("Store", "e_max_pu", [1, 0.25, 1, 1], [0.25, 1]),
        ("StorageUnit", "state_of_charge_set", [NAN, 5, NAN, NAN], [5, NAN]),
        ("Generator", "p_set", [2, 4, NAN, NAN], [3, NAN]),
    ],
)
def test_a_limit_inside_a_segment_is_refused_and_one_at_its_end_is_kept(kind, attribute, values, kept):
    network = network_with([1, 2, 2, 9])
    add(network, kind, "mine", **{attribute: values})
    with pytest.raises(cc.InputError, match=f"'mine' has {attribute}.*01:00.*number of segments"):
        cc.reduce_network(network, segments(3, 1))
    with pytest.raises(cc.InputError, match=f"'mine' has {attribute}.*at least 2"):
        cc.reduce_network(network, 1)
    for given in (segments(2, 2), 2):
        np.testing.assert_array_equal(cc.reduce_network(network, given).c[kind].dynamic[attribute]["mine"], kept)


@pytest.mark.parametrize("start", [{"e_cyclic": True}, {"e_nom": 10, "e_initial": 5}])
def test_a_limit_that_holds_from_the_start_needs_no_segment_of_its_own(start):
    network = network_with([1] * 6)
    add(network, "Store", "lake", e_min_pu=[0.5, 0.5, 0.5, 0, 0, 0.5], **start)
    assert cc.reduce_network(network, segments(3, 2, 1)).stores_t.e_min_pu["lake"].tolist() == [0.5, 0, 0.5]


def test_a_smooth_rule_curve_holds_between_the_ends_of_few_segments():
    curve = 0.5 * np.sin(np.linspace(0, np.pi, 500))
    network = network_with(np.random.default_rng(0).random(500))
    add(network, "Store", "lake", e_min_pu=list(curve))
    reduced = cc.reduce_network(network, 100)
    ends = reduced.snapshot_weightings["stores"].cumsum() - 1
    level = np.interp(range(500), [-1, *ends], [0, *reduced.stores_t.e_min_pu["lake"]])
    assert len(ends) == 100
    assert (level >= curve - 0.0005).all()


def test_ramp_limits_allow_exactly_what_the_steepest_hourly_path_does():
    limits = [0.01, 0.02, 0.05, 0.03, 0.1, 0.04, 0.07]
    network = network_with([1] * 7)
    add(network, "Generator", "varying", ramp_limit_up=limits, ramp_limit_down=[0.1, NAN, *[0.1] * 5])
    add(network, "Generator", "fixed", ramp_limit_up=0.1)
    ramps = cc.reduce_network(network, segments(2, 4, 1)).generators_t
    path = pd.Series(np.cumsum(limits)).groupby([0, 0, 1, 1, 1, 1, 2]).mean()
    assert ramps.ramp_limit_up["varying"].tolist() == pytest.approx(np.diff(path, prepend=0))
    assert ramps.ramp_limit_up["fixed"].tolist() == pytest.approx([0.15, 0.3, 0.25])
    assert ramps.ramp_limit_down["varying"].tolist() == pytest.approx([NAN, NAN, 0.25], nan_ok=True)
    assert "gas" not in ramps.ramp_limit_up
    assert "fixed" not in network.generators_t.ramp_limit_up


def test_a_plant_that_follows_the_load_by_the_hour_follows_it_on_segments():
    network = network_with(range(0, 80, 10))
    add(network, "Generator", "coal", p_nom=100, marginal_cost=1, ramp_limit_up=0.1)
    assert cost(cc.reduce_network(network, segments(1, 4, 3))) == pytest.approx(280)


@pytest.mark.slow
def test_losses_that_vary_take_what_they_take_by_the_hour():
    network = network_with([0, 0, 0, 0, 50])
    add(network, "Store", "heat", e_nom=100, e_initial=100, standing_loss=[0, 0.1, 0.5, 0.2, 0])
    for model in (network, cc.reduce_network(network, segments(2, 2, 1))):
        assert cost(model) == pytest.approx((50 - 100 * 0.9 * 0.5 * 0.8) * 10)


def test_efficiencies_that_pypsa_divides_by_keep_the_energy_drawn():
    network = network_with([1, 1])
    add(network, "StorageUnit", "lake", efficiency_dispatch=[0.25, 1], efficiency_store=[0.25, 1])
    add(network, "Generator", "coal", efficiency=[0.25, 1])
    reduced = cc.reduce_network(network, 1)
    assert 2 / reduced.storage_units_t.efficiency_dispatch.iloc[0, 0] == pytest.approx(4 + 1)
    assert 2 / reduced.generators_t.efficiency.iloc[0, 0] == pytest.approx(4 + 1)
    assert reduced.storage_units_t.efficiency_store.iloc[0, 0] == 0.625


@pytest.mark.slow
@pytest.mark.parametrize("attribute", ["delay", "delay2"])
def test_a_delay_is_refused_unless_it_is_whole_equal_segments(attribute):
    needs("links", "delay")
    network = network_with([1, 1, 5, 5, 2, 2])
    network.generators.loc["gas", "p_nom"] = 0
    network.add("Bus", "far")
    network.add("Generator", "well", bus="far", p_nom=100, marginal_cost=3)
    add(network, "Link", "pipe", bus0="far", bus1="grid", bus2="far", efficiency2=0.0, p_nom=100, **{attribute: 2})
    for lengths in [(2, 4), (3, 3)]:
        with pytest.raises(cc.InputError, match=f"'pipe' has a {attribute} of 2"):
            cc.reduce_network(network, segments(*lengths))
    assert cost(cc.reduce_network(network, segments(2, 2, 2))) == pytest.approx(16 * 3)


def test_commitment_is_rescaled_with_a_warning():
    network = network_with([1] * 8)
    times = {"min_up_time": 8, "min_down_time": 5, "up_time_before": 1, "down_time_before": 0}
    ramps = {"ramp_limit_up": 0.1, "ramp_limit_start_up": 0.3, "ramp_limit_shut_down": 0.3}
    add(network, "Generator", "coal", committable=True, **times, **ramps)
    with pytest.warns(UserWarning, match=r"committable \(coal\).*min_up_time"):
        units = cc.reduce_network(network, segments(4, 4)).generators
    assert units.loc["coal", list(times)].tolist() == [2, 2, 1, 0]
    assert units.loc["coal", "ramp_limit_start_up"] == pytest.approx(np.mean([0.3, 0.4, 0.5, 0.6]))
    assert units.loc["coal", "ramp_limit_shut_down"] == 1
    assert units.loc["gas"].equals(network.generators.loc["gas"])


def test_maintenance_gets_a_warning():
    needs("generators", "maintainable")
    network = network_with([1] * 4)
    add(network, "Generator", "coal", maintainable=True, maintenance_duration=1)
    with pytest.warns(UserWarning, match="coal.*maintenance_duration"):
        cc.reduce_network(network, 2)


def test_an_unknown_attribute_gets_a_warning():
    network = network_with([1, 2])
    network.generators_t["reserve"] = pd.DataFrame({"gas": [1, 3]}, network.snapshots)
    network.generators["warm_up"] = 3
    network.buses["country"] = "ES"
    with pytest.warns(UserWarning, match=r"know Generator\.reserve, Generator\.warm_up\. "):
        assert cc.reduce_network(network, 1).generators_t["reserve"]["gas"].tolist() == [2]


def test_the_copy_of_a_solved_network_has_no_results():
    network = network_with([1, 2, 3])
    add(network, "Generator", "sun", p_nom_extendable=True, capital_cost=1, p_nom_mod=1)
    add(network, "Link", "chp", bus0="grid", bus1="grid", bus2="grid", efficiency=0.3, efficiency2=0.3, p_nom=1)
    unsolved = cc.reduce_network(network, 2)
    assert cost(network) == pytest.approx(3)
    reduced = cc.reduce_network(network, 2)
    assert not reduced.is_solved
    assert list(reduced.generators) == list(unsolved.generators)
    assert reduced.generators.p_nom_opt.tolist() == [0, 0]
    assert all(frame.empty for frame in [*reduced.links_t.values(), *reduced.buses_t.values()])
    assert network.generators.p_nom_opt["sun"] == pytest.approx(3)


@pytest.mark.parametrize(
    ("snapshots", "hours"),
    [
        (pd.date_range("2020", periods=4, freq="3h"), 3.01),
        (pd.date_range("2020", periods=4, freq="15min"), 0.25),
        (pd.to_datetime(["2020-02-28 22:00", "2020-02-28 23:00", "2020-03-01 00:00", "2020-03-01 01:00"]), 1),
        (pd.Index(list("abcd")), 2),
    ],
)
def test_snapshots_may_have_any_even_length(snapshots, hours):
    network = network_with([1, 2, 3, 30], snapshots)
    network.snapshot_weightings.loc[:, :] = hours
    with warnings.catch_warnings(action="ignore"):
        series = cc.network_series(network)
    for given in (2, cc.aggregate(series, "ctpc", n_clusters=2, period="hour")):
        reduced = cc.reduce_network(network, given)
        assert list(reduced.snapshots) == list(snapshots[[0, 3]])
        assert reduced.loads_t.p_set["demand"].tolist() == [2, 30]
        np.testing.assert_allclose(reduced.snapshot_weightings, [[3 * hours] * 3, [hours] * 3])


@pytest.mark.parametrize(
    ("given", "message"),
    [(0, "at least 1"), (2.5, "whole number"), (True, "whole number"), (4, "1 to 3"), (segments(2, 2), "3 snapshots")],
)
def test_segments_that_do_not_fit_are_refused(given, message):
    with pytest.raises(cc.InputError, match=message):
        cc.reduce_network(network_with([1, 2, 3]), given)


def test_rows_that_are_no_hours_get_a_warning():
    with pytest.warns(UserWarning, match="means one snapshot"):
        cc.network_series(network_with([1, 2], pd.date_range("2020", periods=2, freq="3h")))


def test_a_gap_in_a_load_is_refused():
    network = network_with([1, 2, 3])
    network.loads_t.p_set.iloc[1] = NAN
    with pytest.raises(cc.InputError, match=r"'demand' has p_set.*missing values"):
        cc.reduce_network(network, segments(1, 1, 1))


def test_an_old_pypsa_is_named(monkeypatch):
    network = network_with([1, 2])
    monkeypatch.setattr(pypsa, "__version__", "0.35.2")
    with pytest.raises(cc.InputError, match=r"PyPSA 1\.0 or later, not 0\.35\.2"):
        cc.network_series(network)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["model-energy-3h", "nigeria-1h", "nigeria-4h-no-co2"])
def test_networks_made_by_others_keep_their_energy(name, shared):
    network = pypsa.Network(shared / "data" / "networks" / f"{name}.nc")
    reduced = cc.reduce_network(network, 100)
    assert len(reduced.snapshots) == 100
    for kind, attribute in [("Load", "p_set"), ("Generator", "p_max_pu"), ("StorageUnit", "inflow")]:
        before, after = (n.snapshot_weightings["stores"] @ n.c[kind].dynamic[attribute] for n in (network, reduced))
        np.testing.assert_allclose(after, before)
