"""The relaxation of a time-indexed programme on segments of its steps.

Take one bus and a segment of three hours. The three balances `gₜ + wₜ = loadₜ` become their mean, and so do the three
limits `wₜ ≤ windₜ W`. A point that meets each row meets their mean, so the optimum can only fall: it is a lower bound.

In those means, g₁, g₂ and g₃ have the same coefficients and the same cost. So one column can stand for all three,
which changes nothing and makes the programme small. Columns that differ, as under an efficiency that varies, stay
apart. A store's levels inside the segment cancel in the mean of its balances, and are left out with their limits.

None of this needs to know what a row means, so it holds for any linear model.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from chronocem.solving.programme import Answer, Programme

from .indexed import Places, TimeIndexed


class Relaxation(NamedTuple):
    """A small programme whose rows and columns are means."""

    programme: Programme
    row_means: sparse.csr_array  # its rows × the whole's rows
    members: sparse.csr_array  # the whole's columns × its columns: 1 where a column stands for another

    def spread(self, answer: Answer) -> Answer:
        """An answer on every step. Its duals prove the same bound on the whole. Its values are not feasible."""
        return Answer(self.members @ answer.x, self.row_means.T @ answer.duals)


def relax(indexed: TimeIndexed, labels: np.ndarray) -> Relaxation:
    """The relaxation on the segments that `labels` gives to the steps. Whole numbers may be fractions in it."""
    whole = indexed.programme
    is_timed = ~indexed.columns.is_static
    # A limit is a row with one column of a step, which it often holds against a capacity. Other rows are balances.
    is_limit = ~indexed.rows.is_static & (whole.entries_in(is_timed) == 1)
    balance_means = _means(_by_segment(indexed.rows, labels), ~is_limit)
    balances = balance_means @ whole.matrix

    kinds = _kinds_of_columns(indexed, labels, balances, is_limit)
    matters = ~is_timed | (whole.cost != 0) | (abs(balances).sum(axis=0) > 0)
    column_means = _means(kinds, matters)
    members = sparse.csr_array((column_means > 0).T, dtype=float)

    # Limits merge as their columns do, and go if those go.
    entries = whole.matrix[is_limit].indices
    limited = entries[is_timed[entries]]  # the one timed column of each limit
    # One number for each pair of a series of limits and a kind of column.
    keys = np.zeros(whole.n_rows, np.int64)
    keys[is_limit] = indexed.rows.series[is_limit].astype(np.int64) * whole.n_columns + kinds[limited]
    is_kept = is_limit.copy()
    is_kept[is_limit] = matters[limited]
    row_means = sparse.csr_array(sparse.vstack([balance_means, _means(keys, is_kept)]))

    matrix = sparse.csr_array(row_means @ whole.matrix @ members)
    matrix.eliminate_zeros()
    first_members = indexed.rows.take(row_means.indices[row_means.indptr[:-1]])
    programme = Programme(
        cost=members.T @ whole.cost,
        offset=whole.offset,
        matrix=matrix,
        row_lower=row_means @ whole.row_lower,
        row_upper=row_means @ whole.row_upper,
        lower=column_means @ whole.lower,
        upper=column_means @ whole.upper,
        integer=np.zeros(members.shape[1], bool),
        row_steps=np.where(first_members.is_static, -1, labels[first_members.step]),
    )
    return Relaxation(programme, row_means, members)


def _kinds_of_columns(
    indexed: TimeIndexed, labels: np.ndarray, balances: sparse.csr_array, is_limit: np.ndarray
) -> np.ndarray:
    """A number that columns share if they are of one series and one segment, and alike in cost and coefficients.

    Columns that are alike have the same sum under random weights, and others almost surely do not.
    """
    whole = indexed.programme
    random = np.random.default_rng(0).random
    limit_weights = random(indexed.rows.series.max(initial=0) + 1)[indexed.rows.series]
    fingerprint = balances.T @ random(balances.shape[0]) + whole.cost * random()
    fingerprint += whole.matrix.T @ (is_limit * limit_weights)
    pairs = _by_segment(indexed.columns, labels) + 1j * fingerprint  # a complex number holds both
    return pd.factorize(pairs)[0]


def _by_segment(places: Places, labels: np.ndarray) -> np.ndarray:
    """A number that is the same within one series and one segment."""
    segment = np.where(places.is_static, 0, labels[places.step] + 1)
    return places.series.astype(np.int64) * (labels[-1] + 2) + segment


def _means(keys: np.ndarray, is_kept: np.ndarray) -> sparse.csr_array:
    """A matrix with a row for each key, which takes the mean of that key's entries. The others are left out."""
    group = pd.factorize(keys[is_kept])[0]
    sizes = np.bincount(group)
    return sparse.csr_array((1 / sizes[group], (group, np.flatnonzero(is_kept))), (len(sizes), len(keys)))
