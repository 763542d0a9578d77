"""Solve a symmetric system that is a band with a border:

    ┌               ┐
    │ band   edge   │      The band is positive definite, and has entries only near its diagonal.
    │ edgeᵀ  corner │      The border, which is the edge and the corner, has few columns.
    └               ┘

With the band's Cholesky factor L, and W = L⁻¹ edge, the border's own system is the small matrix `corner - Wᵀ W`.
All of that is work on dense blocks, which LAPACK does many times as fast as a sparse solver does it entry by entry.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.linalg import blas, lapack

from chronocem.errors import SolveError

#: Each entry of the band's diagonal grows by this share, since rows may repeat each other. If rounding still leaves a
#: pivot below zero, the next share is tried.
_SHIFTS = (1e-13, 1e-10, 1e-7)
#: If the band's width times the border's is less than this, a loop over blocks costs more time than it saves.
_WORTH_BLOCKS = 600
#: W is made in pieces of about so many entries, which stay in the processor's cache.
_PIECE = 200_000


class BorderedBand:
    """A matrix of `n` rows, of which the first `size` are the band. Call `factorise` before `solve`.

    `rows` and `columns` are the places of its terms, on or below the diagonal. Terms in the same place add up.
    """

    def __init__(self, rows: np.ndarray, columns: np.ndarray, size: int, n: int) -> None:
        self.size = size
        self.n_border = n - size
        in_band, in_corner = rows < size, columns >= size
        in_edge = ~in_band & ~in_corner
        self.width = int((rows - columns)[in_band].max())

        # The band, the corner and the edge lie end to end in one array. Each term gets its place there.
        self._ends = np.cumsum([size * (self.width + 1), self.n_border**2])
        self._places = np.empty(len(rows), np.int64)
        rows = rows.astype(np.int64)
        columns = columns.astype(np.int64)
        self._places[in_band] = (columns * self.width + rows)[in_band]  # as LAPACK stores a band
        self._places[in_corner] = self._ends[0] + (rows[in_corner] - size) * self.n_border + columns[in_corner] - size
        entries, places = np.unique(columns[in_edge] * n + rows[in_edge], return_inverse=True)
        self._places[in_edge] = self._ends[1] + places
        edge_places = entries // n, entries % n - size
        self._edge = sparse.csr_array((np.ones(len(entries)), edge_places), (size, self.n_border))

    @property
    def operations(self) -> float:
        """About how many one `factorise` takes."""
        return float(self.size) * (self.width + self.n_border) ** 2

    def factorise(self, terms: np.ndarray) -> None:
        """Take these values for the terms."""
        self._band = np.empty(0)  # so that the old factor and the new one need not fit into memory together
        for shift in _SHIFTS:
            sums = np.bincount(self._places, terms, self._ends[1])
            band, corner, self._edge.data = np.split(sums, self._ends)
            band = band.reshape(self.size, self.width + 1).T
            band[0] *= 1 + shift
            self._band, failed_pivot = lapack.dpbtrf(band, lower=True, overwrite_ab=True)
            if not failed_pivot:
                break
        else:
            raise SolveError("The interior-point method met a singular matrix.")
        if self.n_border:
            lower = corner.reshape(self.n_border, self.n_border) - np.tril(self._gram())
            self._border, self._pivots, _ = lapack.dgetrf(lower + np.tril(lower, -1).T)

    def solve(self, right: np.ndarray) -> np.ndarray:
        """The x for which the matrix times x is `right`."""
        if not self.n_border:
            return self._solve_band(right)
        of_band, of_border = np.split(right, [self.size])
        of_border = of_border - self._edge.T @ self._solve_band(of_band)
        in_border, _ = lapack.dgetrs(self._border, self._pivots, of_border)
        return np.append(self._solve_band(of_band - self._edge @ in_border), in_border)

    def _solve_band(self, right: np.ndarray) -> np.ndarray:
        return lapack.dpbtrs(self._band, right, lower=True)[0]

    def _gram(self) -> np.ndarray:
        """Wᵀ W, or at least its lower triangle.

        Cut into square blocks as wide as the band, L has a lower triangle on its diagonal, and an upper triangle to the
        left of each. So each block of W follows from the one before: Wᵢ = Lᵢᵢ⁻¹ (edgeᵢ - Lᵢ,ᵢ₋₁ Wᵢ₋₁).
        """
        size, width = self.size, self.width
        if width * self.n_border < _WORTH_BLOCKS:
            solved, _ = lapack.dtbtrs(self._band, self._edge.toarray(order="F"), uplo="L", overwrite_b=True)
            return blas.dsyrk(1, solved, trans=True, lower=True)

        # In this view, the band's entries stand where they do in L. Outside the band it holds nonsense.
        factor = as_strided(self._band, (size, size), (self._band.itemsize, width * self._band.itemsize))
        upper_triangle = np.triu(np.ones((width, width)))
        piece = width * max(_PIECE // (width * self.n_border), 1)
        gram = np.zeros((self.n_border, self.n_border), order="F")
        before = None
        for first in range(0, size, piece):
            solved = self._edge[first : first + piece].toarray().T  # of Wᵀ, whose blocks BLAS can change in place
            for start in range(first, min(first + piece, size), width):
                end = min(start + width, size)
                block = solved[:, start - first : end - first]
                if before is not None:
                    left = factor[start:end, start - width : start] * upper_triangle[: end - start]
                    blas.dgemm(-1, before, left, 1, block, trans_b=True, overwrite_c=True)
                diagonal = factor[start:end, start:end]
                before = blas.dtrsm(1, diagonal, block, side=1, lower=True, trans_a=True, overwrite_b=True)
            gram = blas.dsyrk(1, solved, 1, gram, lower=True, overwrite_c=True)
        return gram
