"""The linear system of one Newton step. With the balances A, the limits G, and a weight D for each limit, it is

    H Δx - Aᵀ Δy = p,      where H = Gᵀ D G,
    A Δx         = q.

No limit holds two local columns, so among those H is a diagonal, with the inverse Θ. They can thus be solved for at
once. Write ₗ for the local columns and ᵦ for the border, and let S be Aₗ on top of Hᵦₗ. What is left is

    ⎛           ⎡  0     Aᵦ  ⎤ ⎞ ⎡  Δy  ⎤     ⎡ q  ⎤
    ⎜ S Θ Sᵀ -  ⎢            ⎥ ⎟ ⎢      ⎥  =  ⎢    ⎥ - S Θ pₗ.
    ⎝           ⎣ Aᵦᵀ   Hᵦᵦ  ⎦ ⎠ ⎣ -Δxᵦ ⎦     ⎣ pᵦ ⎦

A balance meets only those of its own step and of the next, so this matrix is a band with a border. The balances of no
step, such as a cap on CO₂, join the border's columns there. The entries keep their places from one iteration to the
next. So the places are found once, and `factorise` only multiplies and adds.
"""

import numpy as np
from scipy import sparse

from .banded import BorderedBand
from .form import Form

#: These are added to the diagonal, for a column that nothing limits and for a balance that repeats others.
_COLUMN_SHIFT, _ROW_SHIFT = 1e-10, 1e-10


class Newton:
    """The system of a form. Call `factorise` before `solve`."""

    def __init__(self, form: Form) -> None:
        self._n_local = n_local = form.n_local
        n_balances, n_columns = form.balances.shape
        border_limits = form.limits[:, n_local:]
        self._squares = sparse.csr_array(form.limits[:, :n_local].power(2).T)  # times D, the diagonal of H
        self._s = _S(form)

        # The matrix has four kinds of terms. Those of S Θ Sᵀ and of Hᵦᵦ are products of two entries in a row.
        self._pairs_of_s = _pairs(self._s.transposed)
        left, right = _pairs(border_limits)
        self._corner_limits = border_limits.tocoo().row[left]
        self._corner_products = border_limits.data[left] * border_limits.data[right]
        # Those of Aᵦ, and the shifts on the diagonal, never change.
        edge = form.balances[:, n_local:].tocoo()
        shifts = np.repeat([_ROW_SHIFT, -_COLUMN_SHIFT], [n_balances, n_columns - n_local])
        self._constants = np.append(-edge.data, shifts)

        diagonal = np.arange(len(shifts))
        places = [
            [self._s.transposed.indices[entries] for entries in self._pairs_of_s],
            [n_balances + border_limits.indices[left], n_balances + border_limits.indices[right]],
            [n_balances + edge.col, edge.row],
            [diagonal, diagonal],
        ]
        rows, columns = np.hstack(places)
        self.matrix = BorderedBand(rows, columns, form.n_timed, len(diagonal))

    def factorise(self, weights: np.ndarray) -> None:
        """Take these weights for D."""
        self._theta = 1 / (self._squares @ weights + _COLUMN_SHIFT)
        self._s.weigh(weights)
        s = self._s.transposed.data
        left, right = self._pairs_of_s
        products = (s * self._theta[self._s.local_columns])[left] * s[right]
        corner = self._corner_products * weights[self._corner_limits]
        self.matrix.factorise(np.concatenate([products, -corner, self._constants]))

    def solve(self, p: np.ndarray, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Δx and Δy."""
        local, border = np.split(p, [self._n_local])
        solution = self.matrix.solve(np.append(q, border) - self._s.transposed.T @ (self._theta * local))
        local_step = self._theta * (local + self._s.transposed @ solution)
        return np.append(local_step, -solution[len(q) :]), solution[: len(q)]


class _S:
    """S, kept as its transpose, which has a row for each local column.

    Beside the balances' entries, it has one for each limit that ties a local column to one of the border. Two limits
    may tie the same pair. Their entries stay apart, since each has a weight of its own.
    """

    def __init__(self, form: Form) -> None:
        n_balances, n_columns = form.balances.shape
        balances = form.balances[:, : form.n_local].tocoo()
        local_terms = form.limits[:, : form.n_local].tocoo()  # a limit has one at most
        ties = form.limits[local_terms.row][:, form.n_local :].tocoo()  # with a row for each of those terms

        rows = np.append(balances.col, local_terms.col[ties.row])
        columns = np.append(balances.row, n_balances + ties.col).astype(np.int32)
        values = np.append(balances.data, local_terms.data[ties.row] * ties.data)
        limits = np.append(np.full(balances.nnz, -1), local_terms.row[ties.row])
        order = np.lexsort((columns, rows))
        starts = np.append(0, np.bincount(rows, minlength=form.n_local).cumsum()).astype(np.int32)
        shape = form.n_local, n_balances + n_columns - form.n_local
        self.transposed = sparse.csr_array((values[order], columns[order], starts), shape)
        self.local_columns = rows[order]  # of each entry

        self._ties = np.flatnonzero(limits[order] >= 0)
        self._limits = limits[order][self._ties]
        self._unweighted = values[order][self._ties]

    def weigh(self, weights: np.ndarray) -> None:
        """Take these weights for D."""
        self.transposed.data[self._ties] = self._unweighted * weights[self._limits]


def _pairs(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of entries that share a row, and whose product lies on or below the diagonal of `matrixᵀ matrix`."""
    lengths = np.diff(matrix.indptr)
    n_partners = lengths.repeat(lengths)
    one = np.arange(matrix.nnz).repeat(n_partners)
    count_before = (n_partners.cumsum() - n_partners)[one]
    other = matrix.indptr[:-1].repeat(lengths)[one] + np.arange(len(one)) - count_before
    is_lower = matrix.indices[one] >= matrix.indices[other]
    return one[is_lower], other[is_lower]
