"""Rewrite a long row, such as Eq. 12g, as a running total over short ones.

A few long rows keep a sparse solver's ordering busy for minutes. So `a₁x₁ + … + aₙxₙ ≤ b` is cut into pieces:

    first piece = t₁,    t₁ + second piece = t₂,    …,    the last total + last piece ≤ b.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from .programme import LONG, Programme


def as_running_totals(programme: Programme) -> Programme:
    """The same programme without long rows. The new columns and rows come last, so the old ones keep their places."""
    entries = programme.matrix.tocoo()
    values = [entries.data]
    rows = [entries.row.copy()]
    columns = [entries.col]
    n_totals = 0
    for long in np.flatnonzero(programme.row_lengths > LONG):
        first, end = programme.matrix.indptr[long : long + 2]
        piece = np.arange(end - first) // LONG
        totals = n_totals + np.arange(piece[-1])
        n_totals += len(totals)
        row_of_piece = np.append(programme.n_rows + totals, long)
        rows[0][first:end] = row_of_piece[piece]

        # Each total leaves one piece's row and enters the next. Its coefficient keeps it the size of the variables.
        coefficient = np.full(len(totals), abs(entries.data[first:end]).sum())
        values += [-coefficient, coefficient]
        rows += [row_of_piece[:-1], row_of_piece[1:]]
        columns += [programme.n_columns + totals] * 2

    def padded(array: np.ndarray, fill: float) -> np.ndarray:
        return np.pad(array, (0, n_totals), constant_values=fill)

    shape = (programme.n_rows + n_totals, programme.n_columns + n_totals)
    return replace(
        programme,
        cost=padded(programme.cost, 0),
        matrix=sparse.csr_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), shape),
        row_lower=padded(programme.row_lower, 0),
        row_upper=padded(programme.row_upper, 0),
        lower=padded(programme.lower, -np.inf),
        upper=padded(programme.upper, np.inf),
        integer=padded(programme.integer, False),
    )
