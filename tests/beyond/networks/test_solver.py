"""The pieces that bound a network's optimum, on programmes that are small enough for SciPy's solver."""

import time

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from chronocem.beyond.networks.indexed import Places, TimeIndexed
from chronocem.beyond.networks.relaxation import relax
from chronocem.beyond.networks.solver.column_generation import with_column_generation
from chronocem.beyond.networks.solver.mending import mended_values
from chronocem.beyond.networks.solver.scaling import units_of
from chronocem.beyond.networks.solver.worker import Worker
from chronocem.solving.programme import Programme
from chronocem.solving.solvers import run_highs

STEPS = 12


def optimum(programme):
    rows = LinearConstraint(programme.matrix.toarray(), programme.row_lower, programme.row_upper)
    return milp(programme.cost, constraints=rows, bounds=Bounds(programme.lower, programme.upper)).fun


def simplex(programme):
    return run_highs(programme, {})


def plants(seed, n=6):
    """`n` capacities, then each plant's output. Odd seeds have efficiencies and costs that vary."""
    random = np.random.default_rng(seed)
    varying = random.choice([0.5, 1], (2, n * STEPS)) if seed % 2 else np.ones((2, n * STEPS))
    step, plant = np.tile(np.arange(STEPS), n), np.repeat(np.arange(n), STEPS)
    limits = np.hstack([-np.eye(n)[plant] * random.uniform(0.1, 1, (n * STEPS, 1)), np.eye(n * STEPS)])
    balances = np.hstack([np.zeros((STEPS, n)), np.eye(STEPS)[step].T * varying[0]])
    load, cost = (
        random.uniform(1, 9, STEPS),
        np.append(random.uniform(1, 90, n), random.uniform(0, 9, n)[plant] * varying[1]),
    )
    rows = np.append(np.full(n * STEPS, -np.inf), load), np.append(np.zeros(n * STEPS), load)
    columns = np.zeros(len(cost)), np.full(len(cost), np.inf), np.zeros(len(cost), bool)
    return TimeIndexed(
        Programme(cost, 0, sparse.csr_array(np.vstack([limits, balances])), *rows, *columns),
        Places(np.append(plant, np.full(STEPS, n)), np.append(step, np.arange(STEPS))),
        Places(np.append(np.arange(n), n + plant), np.append(np.full(n, -1), step)),
    )


@pytest.mark.parametrize("seed", range(8))
def test_finer_segments_cost_more_and_single_steps_cost_the_optimum(seed):
    timed = plants(seed)
    costs = [optimum(relax(timed, np.arange(STEPS) // length).programme) for length in (12, 6, 2, 1)]
    assert (np.diff(costs) > -1e-9).all() and costs[0] < costs[-1] == pytest.approx(optimum(timed.programme))


def test_columns_that_are_alike_become_one():
    assert relax(plants(0), np.arange(STEPS) // 4).programme.matrix.shape == (7 * 3, 6 + 6 * 3)


@pytest.mark.parametrize("seed", range(8))
def test_column_generation_finds_the_optimum_whatever_it_first_leaves_out(seed):
    indexed = plants(seed)
    best, left_out = optimum(indexed.programme), np.random.default_rng(seed).permutation(6)[: 3 + seed % 4]
    answer = with_column_generation(indexed.programme, left_out, simplex, simplex)
    assert indexed.judge().bounds(answer) == pytest.approx((best, best))


@pytest.mark.parametrize("seed", range(4))
def test_the_duals_of_a_relaxation_prove_its_cost_on_the_whole(seed):
    indexed = plants(seed)
    relaxation = relax(indexed, np.arange(STEPS) // 4)
    spread = relaxation.spread(simplex(relaxation.programme))
    assert indexed.judge().lower(spread) == pytest.approx(optimum(relaxation.programme))
    assert indexed.judge().upper(spread) == np.inf


def test_scaling_undoes_any_change_of_units():
    indexed, random = plants(0), np.random.default_rng(0)
    rows, columns = (10 ** random.uniform(-6, 6, 12)[places.series] for places in (indexed.rows, indexed.columns))
    awkward = indexed.posing(indexed.programme.in_units(rows, columns))
    scaled = awkward.programme.in_units(*units_of(awkward))
    assert abs(scaled.matrix.data).min() > 0.02 and abs(scaled.matrix.data).max() < 2
    assert 10 < scaled.row_upper.max() < 200


def test_mending_clears_the_noise_of_a_plant_that_is_not_built():
    indexed = plants(0)
    judge, answer = indexed.judge(), simplex(indexed.programme)
    unbuilt = np.flatnonzero(answer.x[:6] == 0)[0]
    noisy = answer.x + 1e-10 * (indexed.columns.series == 6 + unbuilt)
    assert judge.upper(answer._replace(x=noisy)) == np.inf
    assert judge.upper(answer._replace(x=mended_values(judge, noisy))) == pytest.approx(optimum(indexed.programme))


def test_a_worker_is_ended_at_its_deadline():
    with pytest.raises(TimeoutError), Worker() as worker:
        assert worker.run(True, abs, -2) == 2
        worker.deadline = time.perf_counter() + 0.1
        worker.run(True, time.sleep, 86400)


@pytest.mark.parametrize(("limit", "n_solves"), [(1e-3, 1), (np.inf, 2)])
def test_a_candidate_whose_limit_allows_little_profit_costs_no_second_solve(limit, n_solves, monkeypatch):
    monkeypatch.setattr("chronocem.beyond.networks.solver.column_generation._MOST_LEFT", 1)
    indexed = plants(0)
    largest = simplex(indexed.programme).x[:6].argmax()
    indexed.programme.upper[largest] = limit
    solved = []

    def counting(programme):
        solved.append(programme)
        return simplex(programme)

    answer = with_column_generation(indexed.programme, np.array([largest]), counting, simplex, allowance=1)
    lower, upper = indexed.judge().bounds(answer)
    assert len(solved) == n_solves
    assert upper - 1 <= lower <= optimum(indexed.programme) <= upper
