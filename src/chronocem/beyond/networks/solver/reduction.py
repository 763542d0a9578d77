"""A network's programme in the form that the solvers get, and the way back from it.

Four steps make that form. Each can be undone, for the values and for the duals.

1. Presolve. Over half of PyPSA's rows have one entry, and become bounds.
2. A capacity that costs nothing, and that only ever loosens its rows, is made as large as it may be. Left in, it would
   drift without end in an interior-point solver. Presolve then runs again.
3. The rows and columns are put in the order of time, which PIQP factorises best.
4. Each series is counted in a unit of its own.
"""

from dataclasses import replace

import numpy as np

from chronocem.solving.presolve import presolve
from chronocem.solving.programme import Programme

from ..indexed import TimeIndexed
from .scaling import Units, units_of


class Reduction:
    """The four steps, applied to `whole`.

    Attributes:
        indexed: What is left to solve.
        rows: The place in the whole of each of its rows.
        columns: The same for its columns.
        units: Those of its rows and columns.
    """

    def __init__(self, whole: TimeIndexed) -> None:
        self.whole = whole
        self._first = first = presolve(whole.programme)
        self._free = _FreeCapacities(first.programme, whole.columns.is_static[first.columns])
        self._second = second = presolve(self._free.at_their_largest())

        rows, columns = first.rows[second.rows], first.columns[second.columns]
        self._row_order = np.argsort(whole.rows.step[rows], kind="stable")
        self._column_order = np.argsort(whole.columns.step[columns], kind="stable")
        self.rows, self.columns = rows[self._row_order], columns[self._column_order]
        programme = second.programme.part(self._row_order, self._column_order)
        programme = replace(programme, row_steps=whole.rows.step[self.rows])
        ordered = TimeIndexed(programme, whole.rows.take(self.rows), whole.columns.take(self.columns))

        units = units_of(whole)
        self.units = Units(units.rows[self.rows], units.columns[self.columns])
        self.indexed = ordered.posing(programme.in_units(*self.units))

    def reduced_values(self, x: np.ndarray) -> np.ndarray:
        """The values of the columns that are left, from those of the whole."""
        return x[self.columns] / self.units.columns

    def values(self, x: np.ndarray) -> np.ndarray:
        """The values of the whole. A capacity that costs nothing is the least that serves."""
        unordered = np.empty(len(x))
        unordered[self._column_order] = x * self.units.columns
        values = self._first.values(self._free.at_their_least(self._second.values(unordered)))
        whole = self.whole.programme
        return np.where(whole.integer, values.round(), values).clip(whole.lower, whole.upper)

    def duals(self, duals: np.ndarray) -> np.ndarray:
        """The duals of the whole."""
        unordered = np.empty(len(duals))
        unordered[self._row_order] = duals / self.units.rows
        return self._first.duals(self._second.duals(unordered))

    def contradicted_row(self) -> int | None:
        """A row that presolve took out, and that is broken whatever values the other columns take."""
        left = self.indexed.programme
        x = self.values(np.clip(0, left.lower, left.upper))
        is_broken = self.whole.programme.excess(x) > self.whole.judge().row_tolerances(x)
        is_broken[self.rows] = False
        return int(is_broken.argmax()) if is_broken.any() else None


class _FreeCapacities:
    """The static columns that cost nothing, and that can grow without breaking any row."""

    def __init__(self, programme: Programme, is_static: np.ndarray) -> None:
        self._programme = programme
        is_free = is_static & (programme.cost == 0) & ~programme.integer & np.isfinite(programme.lower)
        entries = programme.matrix.tocoo()
        side_in_the_way = np.where(entries.data > 0, programme.row_upper[entries.row], programme.row_lower[entries.row])
        is_free[entries.col[np.isfinite(side_in_the_way)]] = False
        self._is_free = is_free

    def at_their_largest(self) -> Programme:
        """The programme with each fixed at its upper bound. If it has none, its rows no longer limit anything."""
        programme = self._programme
        is_endless = self._is_free & np.isinf(programme.upper)
        values = np.where(is_endless, programme.lower, programme.upper)
        return programme.freeing(programme.entries_in(is_endless) > 0).fixing(self._is_free, values[self._is_free])

    def at_their_least(self, x: np.ndarray) -> np.ndarray:
        """`x`, in which each starts at its lower bound, and grows until its rows hold."""
        programme, is_free = self._programme, self._is_free
        x = np.where(is_free, programme.lower, x)
        entries = programme.matrix[:, is_free].tocoo()
        growth = np.zeros(is_free.sum())
        np.maximum.at(growth, entries.col, programme.excess(x)[entries.row] / abs(entries.data))
        x[is_free] = np.minimum(x[is_free] + growth, programme.upper[is_free])
        return x
