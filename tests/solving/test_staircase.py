"""The staircase solver and its parts, against dense algebra and against HiGHS."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from chronocem.errors import SolveError
from chronocem.solving.duality import lower_bound
from chronocem.solving.programme import Programme
from chronocem.solving.solvers import run_highs
from chronocem.solving.staircase.banded import BorderedBand
from chronocem.solving.staircase.form import form_of
from chronocem.solving.staircase.solve import solve_staircase
from chronocem.solving.staircase.substitution import Substitution

GAP = 1e-6


@pytest.fixture(autouse=True)
def however_small(monkeypatch):
    monkeypatch.setattr("chronocem.solving.staircase.solve._LEAST_ENTRIES", 0)


@pytest.mark.parametrize(
    ("size", "width", "n_border"), [(50, 0, 3), (50, 3, 0), (50, 3, 4), (205, 20, 40), (200, 20, 40), (900, 35, 400)]
)
def test_a_band_with_a_border_is_solved_as_a_dense_matrix_is(size, width, n_border):
    random, n = np.random.default_rng(0), size + n_border
    rows, columns = np.tril_indices(n)
    is_there = (rows - columns <= width) | ((rows >= size) & (random.random(len(rows)) < 0.2))
    rows, columns = rows[is_there], columns[is_there]
    values = random.normal(size=len(rows)) + (rows == columns) * np.where(rows < size, 3 * width + 5, -50)
    lower = sparse.coo_array((values, (rows, columns))).toarray()
    right = random.normal(size=n)

    band = BorderedBand(np.tile(rows, 2), np.tile(columns, 2), size, n)  # each entry comes as two terms
    band.factorise(np.append(0.3 * values, 0.7 * values))
    assert band.solve(right) == pytest.approx(np.linalg.solve(lower + np.tril(lower, -1).T, right), abs=1e-9)


def town(seed, n=30):
    """Wind, gas and a cyclic store whose net output is free, with a ramp limit, a cap, and a limit on capacities."""
    random = np.random.default_rng(seed)
    one, none = np.eye(n), np.zeros((n, n))
    before = np.roll(one, -1, axis=1)

    def capacity(place, factors=1):
        return -np.outer(np.ones(n) * factors, np.eye(3)[place])

    no_capacity = np.zeros((n, 3))
    load = random.uniform(20, 60, n)
    blocks = [  # over the three capacities, wind, gas, the store's output and its level
        ([no_capacity, one, one, one, none], load, load),
        ([no_capacity, none, none, one, one - 0.99 * before], 0, 0),
        ([capacity(0, random.uniform(0, 1, n)), one, none, none, none], -np.inf, 0),
        ([-capacity(1), none, -one, none, none], 0, np.inf),
        ([capacity(2), none, none, none, one], -np.inf, 0),
        ([no_capacity, none, one - before, none, none], -9, 7),
    ]
    cap = np.concatenate([np.zeros(3 + n), np.ones(n), np.zeros(2 * n)])
    matrix = np.vstack([*(np.hstack(block) for block, _, _ in blocks), cap, np.pad([1, 1, 0], (0, 4 * n))])
    return Programme(
        cost=np.concatenate([random.uniform(1, 5, 3), np.zeros(n), random.uniform(0, 0.3, 2 * n), np.zeros(n)]),
        offset=0.0,
        matrix=sparse.csr_array(matrix),
        row_lower=np.concatenate([*(low * np.ones(n) for _, low, _ in blocks), [-np.inf, 90]]),
        row_upper=np.concatenate([*(high * np.ones(n) for _, _, high in blocks), [0.3 * load.sum(), 900]]),
        lower=np.repeat([0, -np.inf, 0], [3 + 2 * n, n, n]),
        upper=np.full(3 + 4 * n, np.inf),
        integer=np.zeros(3 + 4 * n, bool),
        row_steps=np.append(np.tile(np.arange(n), len(blocks)), [-1, -1]),
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_answer_is_feasible_and_its_duals_prove_the_optimum_of_highs(seed):
    programme = town(seed)
    best = programme.objective(run_highs(programme, {}).x)
    answer = solve_staircase(programme, GAP)
    assert programme.violation(answer.x) < 1e-6
    assert programme.objective(answer.x) == pytest.approx(best, rel=2 * GAP)
    assert lower_bound(programme, answer.duals, 2 * best) == pytest.approx(best, rel=10 * GAP)


def test_the_border_is_the_capacities_and_what_joins_the_end_to_the_start():
    smaller = Substitution(town(0)).programme
    assert smaller.matrix.shape == (5 * 30 + 2, 3 + 3 * 30)  # the store's output is gone, with one equation a step
    form = form_of(smaller)
    assert len(form.cost) - form.n_local == 3 + 2  # and the last level, and the last output of gas


@pytest.mark.parametrize("fault", ["infeasible", "unbounded"])
def test_a_programme_without_an_optimum_is_an_error(fault):
    programme = town(0)
    if fault == "infeasible":
        programme = replace(programme, upper=np.minimum(programme.upper, 1))
    else:
        programme = replace(programme, cost=-programme.cost)
    with pytest.raises(SolveError):
        solve_staircase(programme, GAP)


def test_a_wide_grid_without_stores_is_left_to_a_sparse_solver():
    buses, steps = 100, 3
    ring = sparse.identity(buses) - sparse.csr_array(np.roll(np.eye(buses), 1, axis=1))
    matrix = sparse.csr_array(sparse.block_diag([sparse.hstack([sparse.identity(buses), ring])] * steps))
    ones, load = np.ones(matrix.shape[1]), np.ones(matrix.shape[0])
    grid = Programme(ones, 0, matrix, load, load, 0 * ones, 9 * ones, ones < 0, np.arange(steps).repeat(buses))
    assert solve_staircase(grid, GAP) is None
