"""What every function needs of a user's network: to open it, check it, copy it and see its series."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chronocem.calendars import UNDATED_START
from chronocem.errors import InputError
from chronocem.publishing import note_input

from .attributes import inputs, rule_for


def import_pypsa() -> Any:
    """PyPSA, which is an optional extra."""
    try:
        import pypsa
    except ModuleNotFoundError:
        raise InputError("Networks need PyPSA. Install chronocem with its `pypsa` extra.") from None
    return pypsa


def open_network(source: str) -> Any:
    """The network in a netCDF file, or in a folder of CSV files."""
    path = Path(source).expanduser()
    pypsa = import_pypsa()
    if not path.exists():
        raise InputError(f"There is no file {source}.")
    for file in path.iterdir() if path.is_dir() else [path]:
        if file.is_file():
            note_input(file)
    try:
        network = pypsa.Network(str(path))
    except Exception as error:  # PyPSA passes on whatever its readers raise
        cause = str(error).partition("\n")[0].rstrip(".")
        raise InputError(f"PyPSA cannot read {path.name}: {cause}. Write it again with PyPSA's export.") from None
    if network.components["Bus"].static.empty:
        raise InputError(f"{path.name} holds no PyPSA network: it has no buses.")
    return network


def input_series(network: Any) -> pd.DataFrame:
    """The inputs that have a value at every snapshot, labelled as consecutive hours."""
    parts = [
        frame.loc[:, np.isfinite(frame).all()].add_prefix(f"{component.name}.{attribute}.")
        for component, attribute, _, frame in inputs(network)
    ]
    if all(part.empty for part in parts):
        raise InputError("The network has no time-varying input, such as a load's p_set, with a value in every row.")
    start = network.snapshots[0] if isinstance(network.snapshots, pd.DatetimeIndex) else UNDATED_START
    hours = pd.date_range(start, periods=len(network.snapshots), freq="h")
    return pd.concat(parts, axis=1).rename_axis(columns=None).set_axis(hours)


def check_network(network: Any) -> None:
    pypsa = sys.modules.get("pypsa")
    if pypsa is None or not isinstance(network, pypsa.Network):
        raise InputError(f"Expected a pypsa.Network, not a {type(network).__name__}.")
    if pypsa.__version__.startswith("0."):
        raise InputError(f"chronocem needs PyPSA 1.0 or later, not {pypsa.__version__}. Run `pip install -U pypsa`.")
    if network.has_periods or network.has_scenarios:
        raise InputError("The network has investment periods or scenarios. Take each as a network of its own.")


def unsolved_copy(network: Any) -> Any:
    """PyPSA refuses to copy a network while a solver's model hangs on it."""
    model, network._model = network._model, None
    try:
        copy = network.copy()
    finally:
        network._model = model
    copy._objective = copy._objective_constant = None
    for component in copy.components:
        for attribute, frame in component.dynamic.items():
            if rule_for(component, attribute) == "result":
                component.dynamic[attribute] = frame.iloc[:, :0]
        for attribute in component.defaults.filter(regex="_opt$|^mu$", axis=0).query("static").index:
            component.static[attribute] = component.defaults.loc[attribute, "default"]
    return copy
