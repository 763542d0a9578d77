"""A solved network as files: PyPSA's own, two tables, and a report that stands alone."""

import os
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from chronocem.formats.writing import to_csv, write_files
from chronocem.plots import tables

from .attributes import with_capacity

FILES = ("network.nc", "capacities.csv", "dispatch.csv", "rounds.csv", "report.html")


def capacities(network: Any) -> pd.DataFrame:
    """For each active asset: its `carrier`, its `capacity`, how much of that is `added`, and the `unit`."""
    parts = {}
    for name, attribute, assets in with_capacity(network):
        built = assets[f"{attribute}_opt"]
        unit = {"e_nom": "MWh", "s_nom": "MVA"}.get(attribute, "MW")
        added = (built - assets[attribute]).where(assets[f"{attribute}_extendable"], 0)
        parts[name] = pd.DataFrame(
            {"carrier": assets.get("carrier", ""), "capacity": built, "added": added, "unit": unit}
        )
    return pd.concat(parts, names=["component", "name"])


def by_carrier(network: Any) -> pd.DataFrame:
    """The capacities, added up."""
    table = capacities(network).groupby(["component", "carrier", "unit"], sort=False).sum()
    return table.set_axis(
        [f"{component}: {carrier or 'no carrier'} ({unit})" for component, carrier, unit in table.index]
    )


def export(network: Any, history: pd.DataFrame, proof: list[str], folder: str | os.PathLike[str]) -> None:
    """Write the files of `NetworkRefinement.export`."""
    from chronocem.plots import bounds

    flows = {name: network.components[name].dynamic for name, _, _ in with_capacity(network)}
    dispatch = [frames.get("p0", frames.get("p")).add_prefix(f"{name}.") for name, frames in flows.items()]
    dispatch.append(network.components["Bus"].dynamic["marginal_price"].add_prefix("price."))
    rounds = history[["n_steps", "lower", "upper", "gap", "seconds"]].assign(gap=100 * history["gap"])
    sections = {
        "The proof": [tables.paragraph(*proof), tables.picture(bounds.rounds(history))],
        "Capacities": [tables.table(by_carrier(network))],
        "Rounds": [
            tables.table(rounds.set_axis(["Steps", "Lower bound", "Upper bound", "Gap (%)", "Seconds"], axis=1))
        ],
    }
    contents = [
        _as_netcdf(network),
        to_csv(capacities(network).reset_index("component")),
        to_csv(pd.concat(dispatch, axis=1)),
        to_csv(history),
        tables.report("A proven plan for a network", sections).encode(),
    ]
    write_files(folder, dict(zip(FILES, contents, strict=True)))


def _as_netcdf(network: Any) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / "network.nc"
        network.export_to_netcdf(draft)
        return draft.read_bytes()
