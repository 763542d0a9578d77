"""A network's loads: where they are, and how they may be shed."""

from typing import Any

import numpy as np
import pandas as pd

from chronocem.errors import InputError, number

from .access import check_network, unsolved_copy
from .attributes import inactive
from .matrices import Matrices


def demand(network: Any) -> pd.DataFrame:
    """Snapshots × buses, for each bus that ever has a load to serve."""
    component = network.components["Load"]
    loads = component.static.drop(inactive(component))
    power = network.get_switchable_as_dense("Load", "p_set")[loads.index] * -loads["sign"]
    incomplete = power.columns[~np.isfinite(power).all()]
    if len(incomplete):
        raise InputError(f"Load {incomplete[0]!r} has a missing or an infinite p_set. Fill it in.")
    power = power.T.groupby(loads["bus"]).sum().T.clip(lower=0)
    return power.loc[:, power.max() > 0]


def balances(matrices: Matrices, buses: pd.Index) -> np.ndarray:
    """The rows that balance these buses."""
    table = matrices.constraints
    wanted = table["kind"].str.match(r"Bus-.*nodal_balance") & table["name"].isin(buses)
    return np.flatnonzero(wanted.to_numpy()[matrices.indexed.rows.series])


def by_bus(matrices: Matrices, rows: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    """Snapshots × buses, from one value for each of these balances."""
    places = matrices.indexed.rows.take(rows)
    snapshots = matrices.network.snapshots
    series, column = np.unique(places.series, return_inverse=True)
    table = np.zeros((len(snapshots), len(series)))
    table[places.step, column] = values
    return pd.DataFrame(table, snapshots, pd.Index(matrices.constraints["name"].iloc[series], dtype=str))


def sheds(shedding_cost: float | None) -> bool:
    """Whether load may go unserved at this cost."""
    return shedding_cost not in (None, np.inf)


def copy_with_shedding(network: Any, shedding_cost: float | None) -> Any:
    """An unsolved copy. With a cost, each bus gets a generator of the carrier `shedding`, as large as its load."""
    check_network(network)
    copy = unsolved_copy(network)
    if not sheds(shedding_cost):
        return copy
    cost = number("shedding_cost", shedding_cost)
    loads = demand(copy)
    if not loads.empty:
        _add_generators(copy, "shedding", loads, "p_max_pu", loads / loads.max(), marginal_cost=cost)
    return copy


def add_unserved(network: Any, power: pd.DataFrame) -> None:
    """Show this power, by snapshot and bus, in a solved network: as generators of the carrier `unserved`."""
    power = power.loc[:, power.max() > 0]
    names = _add_generators(network, "unserved", power, "p", power)
    network.components["Generator"].static.loc[names, "p_nom_opt"] = power.max().to_numpy()


def _add_generators(
    network: Any, carrier: str, power: pd.DataFrame, attribute: str, series: pd.DataFrame, **static: float
) -> pd.Index:
    """Add a generator as large as the peak of `power` at each bus, with `series` as one attribute. Returns names."""
    if carrier not in network.components["Carrier"].static.index:
        network.add("Carrier", carrier, color="#d55e00")
    names = power.columns + f" {carrier}"
    while names.isin(network.components["Generator"].static.index).any():
        names += "'"
    attributes = {attribute: series.set_axis(names, axis=1), **static}
    network.add("Generator", names, bus=power.columns, carrier=carrier, p_nom=power.max().to_numpy(), **attributes)
    return names
