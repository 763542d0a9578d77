"""The bounds hold PyPSA's optimum on seeded networks that are made to be awkward. The rounds are forced on all."""

import os

import pytest

import chronocem as cc

pytest.importorskip("peer", reason="needs the pypsa extra")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error::UserWarning", "ignore:Some prices are NaN", "ignore::FutureWarning"),
]

from random_networks import cost, in_other_units, made_awkward, merchant_site, optimum, random_network  # noqa: E402

N_SEEDS = int(os.environ.get("SEEDS", 9))


@pytest.fixture(autouse=True)
def in_blocks_however_small(monkeypatch):
    """So `auto` starts with the staircase solver, which otherwise only large networks get."""
    monkeypatch.setattr("chronocem.solving.staircase.solve._LEAST_ENTRIES", 0)


def check(network, seed, **options):
    """PyPSA solves the network in its first units, since its own tolerances do not suit the others."""
    best, awkward = optimum(network, **options), in_other_units(network, seed)
    is_integer = options.get("linearized_unit_commitment") is False
    options["solver"] = "piqp" if seed // 2 % 2 and not is_integer else "auto"
    gap = [0.1, 0.01, 1e-5][seed // 4 % 3]
    result = cc.refine_network(awkward, gap=gap, segments=True, **options)
    rounding = 2e-7 * abs(best)
    assert result.converged
    assert result.history["lower"].max() <= best + rounding and best - rounding <= result.history["upper"].min()
    assert cost(result.network) == pytest.approx(result.upper, rel=1e-9)

    whole = cc.refine_network(awkward, gap=1e-5, segments=False, **options)
    assert whole.converged and whole.lower - rounding <= best <= whole.upper + rounding
    assert cost(cc.replay_network(awkward, whole.network, **options)) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("seed", range(N_SEEDS))
def test_the_bounds_hold_in_any_units(seed):
    network = random_network(seed, 24)
    check(network, seed, **made_awkward(network, seed))


@pytest.mark.parametrize("seed", range(N_SEEDS // 2))
def test_the_bounds_hold_without_a_load(seed):
    check(merchant_site(seed), seed)
