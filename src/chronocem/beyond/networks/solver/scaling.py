"""A unit for every series, so that a solver sees numbers of one size even where litres stand beside megawatts.

With a unit 2^r for a series of rows and 2^c for a series of columns, a coefficient `a` between them becomes
`a 2^(c - r)`. The exponents bring these as near to 1 as they can be:

    minimise  Σ | log₂|a| + c - r |   over the pairs of series that share a coefficient.

This is Curtis and Reid's scaling, with absolute values in place of squares, so that one odd coefficient moves no other.
It leaves one exponent open for each part of the network that hangs together. The part's largest load sets that one.
Powers of two change no digit of a number.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from chronocem.solving.solvers import TYPICAL_SIZE

from ..indexed import TimeIndexed

#: The absolute values are minimised by least squares, each time with less weight on the pairs that fit worst.
_REWEIGHTINGS = 10


class Units(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray


def units_of(indexed: TimeIndexed) -> Units:
    """The unit of each row and each column."""
    programme = indexed.programme
    # Every series is a node of one graph, the rows' first.
    row_node, row_series = pd.factorize(indexed.rows.series)
    column_node, column_series = pd.factorize(indexed.columns.series)
    column_node += len(row_series)
    n_nodes = len(row_series) + len(column_series)

    pairs = _pairs(indexed, row_node, column_node)
    fitted = pairs[~pairs["is_sum"]]
    exponents = _fitted_exponents(fitted, n_nodes)
    graph = sparse.coo_array((np.ones(len(fitted)), (fitted["row"], fitted["column"])), (n_nodes, n_nodes))
    n_parts, part = connected_components(graph, directed=False)
    sizes = _sizes_of_parts(indexed, row_node, column_node, 2**exponents, part)
    sizes = sizes.reindex(range(n_parts), fill_value=TYPICAL_SIZE).to_numpy()
    column_units = _power_of_two((2**exponents * sizes[part] / TYPICAL_SIZE)[column_node])
    column_units[programme.integer] = 1

    # A series of rows gets the unit in which its largest coefficient is 1. Whole numbers count only if it has no other.
    unit_of_node = np.ones(n_nodes)
    is_integer = np.zeros(n_nodes, bool)
    unit_of_node[column_node] = column_units
    is_integer[column_node] = programme.integer
    scaled = pairs["size"] * unit_of_node[pairs["column"]]
    largest = scaled.groupby(pairs["row"]).max()
    largest.update(scaled[~is_integer[pairs["column"]]].groupby(pairs["row"]).max())
    row_units = largest.reindex(range(len(row_series)), fill_value=1).to_numpy()[row_node]
    return Units(_power_of_two(row_units), column_units)


def _pairs(indexed: TimeIndexed, row_node: np.ndarray, column_node: np.ndarray) -> pd.DataFrame:
    """For each pair of series: its `row` and `column` node, and the `size` of its largest coefficient.

    `is_sum` marks a sum over time, such as a cap on CO₂, which says nothing of one snapshot's size.
    """
    programme = indexed.programme
    n_nodes = column_node.max() + 1
    entry_rows = np.repeat(row_node, programme.row_lengths)
    pair, keys = pd.factorize(entry_rows * n_nodes + column_node[programme.matrix.indices])
    sizes = np.zeros(len(keys))
    np.maximum.at(sizes, pair, abs(programme.matrix.data))
    is_static = np.zeros(n_nodes, bool)
    is_static[row_node] = indexed.rows.is_static
    is_static[column_node] = indexed.columns.is_static
    row, column = np.divmod(keys, n_nodes)
    return pd.DataFrame({"row": row, "column": column, "size": sizes, "is_sum": is_static[row] & ~is_static[column]})


def _fitted_exponents(pairs: pd.DataFrame, n_nodes: int) -> np.ndarray:
    """The r and c of the formula above."""
    from scipy.sparse.linalg import spsolve

    exponents = np.zeros(n_nodes)
    if pairs.empty:
        return exponents
    nodes = sparse.identity(n_nodes, format="csr")
    differences = nodes[pairs["row"].to_numpy()] - nodes[pairs["column"].to_numpy()]
    wanted = np.log2(pairs["size"].to_numpy())
    weights = np.ones(len(pairs))
    for _ in range(_REWEIGHTINGS):
        weighted = differences.T @ sparse.diags(weights)
        normal = weighted @ differences + 1e-9 * nodes  # without the second term, the open exponents make it singular
        exponents = spsolve(sparse.csc_matrix(normal), weighted @ wanted)
        weights = 1 / np.maximum(abs(differences @ exponents - wanted), 1)
    return exponents


def _sizes_of_parts(
    indexed: TimeIndexed, row_node: np.ndarray, column_node: np.ndarray, units: np.ndarray, part: np.ndarray
) -> pd.Series:
    """By part: how large its larger variables are in these `units`, if anything shows that."""
    programme = indexed.programme

    def usual(values: np.ndarray, nodes: np.ndarray, is_chosen: np.ndarray) -> pd.Series:
        """For each series, the median size of its chosen values, unless that is 0. The index is the series' part."""
        medians = pd.Series(abs(values[is_chosen])).groupby(nodes[is_chosen]).median()
        medians = medians[medians > 0]
        return pd.Series(medians.to_numpy() / units[medians.index], part[medians.index])

    # The right-hand side of an equation, such as a load, is really there. So is a capacity that a replay holds.
    loads = usual(programme.row_lower, row_node, programme.row_lower == programme.row_upper)
    held = usual(programme.lower, column_node, programme.lower == programme.upper)
    sizes = loads.groupby(level=0).max().combine_first(held.groupby(level=0).max())
    # A limit may mean "unlimited". So limits count only where nothing else does, and then one of the smallest.
    is_open = ~np.isin(part, sizes.index)
    sides = [(programme.row_lower, row_node), (programme.row_upper, row_node)]
    bounds = [(programme.lower, column_node), (programme.upper, column_node)]
    limits = [usual(limit, nodes, np.isfinite(limit) & is_open[nodes]) for limit, nodes in sides + bounds]
    return sizes.combine_first(pd.concat(limits).groupby(level=0).quantile(0.1, interpolation="lower"))


def _power_of_two(values: np.ndarray) -> np.ndarray:
    return 2.0 ** np.log2(values).round()
