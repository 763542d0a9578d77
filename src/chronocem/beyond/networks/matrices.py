"""PyPSA's own model of a network as a time-indexed programme, and a solution's way back into the network.

linopy gives every variable and constraint a label, and -1 to one that is masked. Its matrices hold the others.
"""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from chronocem.errors import InputError, SolveError
from chronocem.solving.programme import Programme

from .attributes import check_complete, inactive
from .indexed import Places, TimeIndexed
from .options import ExtraFunctionality


class Matrices:
    """Builds the model on `network`, which must be a copy. `options` are keywords of PyPSA's `create_model`.

    Attributes:
        indexed: The programme. Its cost is PyPSA's `objective + objective_constant`.
        variables: For each series of columns, the ``kind`` (such as ``Generator-p``) and the asset's ``name``.
        constraints: The same for each series of rows.
    """

    def __init__(
        self, network: Any, options: Mapping[str, Any], extra_functionality: ExtraFunctionality | None = None
    ) -> None:
        self.network = network
        model = _extended(network, build_model(network, options), extra_functionality)
        built = model.matrices
        _check_linear(model, built)
        self._column_labels, self._row_labels = built.vlabels, built.clabels
        self.variables, columns = _series_in(model.variables.items(), self._column_labels, network.snapshots)
        self.constraints, rows = _series_in(model.constraints.items(), self._row_labels, network.snapshots)
        matrix = sparse.csr_array(built.A)
        matrix.eliminate_zeros()
        programme = Programme(
            cost=built.c,
            offset=network.objective_constant,
            matrix=matrix,
            row_lower=np.where(built.sense == "<", -np.inf, built.b),
            row_upper=np.where(built.sense == ">", np.inf, built.b),
            lower=built.lb,
            upper=built.ub,
            integer=built.vtypes != "C",
        )
        self.indexed = TimeIndexed(programme, rows, columns)

        is_incomplete = np.isnan(built.b) | ~np.isfinite(abs(matrix).sum(axis=1))
        if is_incomplete.any():
            row = self.describe(rows.take(is_incomplete.argmax()))
            raise InputError(f"{row} holds a missing or an infinite value. Fill it in.")
        if not np.isfinite(built.c).all():
            column = self.describe(columns.take(np.isfinite(built.c).argmin()), self.variables)
            raise InputError(f"{column} has no finite cost. Give it one.")

    def describe(self, place: Places, table: pd.DataFrame | None = None) -> str:
        """One row, or one column of `table`, in PyPSA's names."""
        kind, name = (self.constraints if table is None else table).iloc[place.series]
        when = f" at {self.network.snapshots[place.step]}" if place.step >= 0 else ""
        return (kind if pd.isna(name) else f"{kind} of {name!r}") + when

    def assign(self, x: np.ndarray, duals: np.ndarray, cost: float) -> Any:
        """The network, solved as `optimize` would leave it."""
        model = self.network.model
        model.status, model.termination_condition = "ok", "optimal"
        model.objective.set_value(cost - self.network.objective_constant)
        _hand_out(model.variables.items(), self._column_labels, x + 0.0, "solution")  # adding 0 turns -0.0 into 0.0
        _hand_out(model.constraints.items(), self._row_labels, duals + 0.0, "dual")
        self.network.optimize.assign_solution()
        self.network.optimize.assign_duals()
        self.network.optimize.post_processing()
        return self.network


def build_model(network: Any, options: Mapping[str, Any]) -> Any:
    """PyPSA's model, which then hangs on `network`."""
    check_complete(network)
    options = dict(options)
    if "include_objective_constant" in inspect.signature(network.optimize.create_model).parameters:
        options["include_objective_constant"] = True  # PyPSA 1.0 has no such argument, and always includes it
    try:
        network.consistency_check(strict=["unknown_buses"])
        return network.optimize.create_model(consistency_check=False, **options)
    except ValueError as error:
        if "Empty LHS" not in str(error):
            raise InputError(f"PyPSA cannot build the network's model. {error}") from error
    lonely = set(network.components["Load"].static["bus"])
    for component in network.components:
        if component.name != "Load":
            ports = component.static.drop(inactive(component)).filter(regex=r"^bus\d*$")
            lonely -= set(ports.to_numpy().flat)
    raise SolveError(
        f"Nothing is connected to the load at {', '.join(sorted(lonely))}, so it cannot be served in any snapshot. "
        "Connect it, or give a `shedding_cost`."
    )


def _extended(network: Any, model: Any, extra_functionality: ExtraFunctionality | None) -> Any:
    """The model, with the user's additions."""
    if extra_functionality is None:
        return model
    if not callable(extra_functionality):
        raise InputError("extra_functionality must be a function of the network and its snapshots.")
    extra_functionality(network, network.snapshots)
    if network._model is not model:
        raise InputError(
            "extra_functionality has replaced the network's model, as create_model() and optimize() do. Add to "
            "`network.model` instead. Give transmission_losses and linearized_unit_commitment to this call itself."
        )
    return model


def _check_linear(model: Any, built: Any) -> None:
    scalings = [getattr(model.objective, "scaling", 1), getattr(built, "var_scaling", 1)]
    scalings += [getattr(constraint, "scaling", 1) for _, constraint in model.constraints.items()]
    faults = {
        "a quadratic cost, such as marginal_cost_quadratic": not model.objective.is_linear,
        "an objective to be maximised": model.objective.sense != "min",
        "special ordered sets": len(getattr(model.variables, "sos", [])),
        "semi-continuous variables": (built.vtypes == "S").any(),
        "indicator constraints": getattr(built, "indicator_A", None) is not None,
        "a scaling of its own": any(np.any(np.asarray(scaling) != 1) for scaling in scalings),
    }
    for fault, is_there in faults.items():
        if is_there:
            raise InputError(f"The model has {fault}, which chronocem cannot solve. Remove it, or use reduce_network.")


def _hand_out(named: Iterable[tuple[str, Any]], used: np.ndarray, values: np.ndarray, attribute: str) -> None:
    """Give each of linopy's variables or constraints its part of `values`, which belong to the labels `used`."""
    by_label = np.full(used.max(initial=0) + 2, np.nan)  # the last place takes every label that is not used
    by_label[used] = values
    for _, item in named:
        labels = item.labels
        setattr(item, attribute, labels.copy(data=by_label[labels.to_numpy().clip(max=len(by_label) - 1)]))


class _Series(NamedTuple):
    table: pd.DataFrame  # the `kind` and the `name` of each series
    places: Places  # of each label that is used


def _series_in(named: Iterable[tuple[str, Any]], used: np.ndarray, snapshots: pd.Index) -> _Series:
    """The series in linopy's variables or constraints."""
    n_places = used.max(initial=0) + 2  # the last place takes every label that is not used
    series, steps = np.zeros((2, n_places), np.int32)
    table: list[tuple[str, Any]] = []
    for kind, item in named:
        labels = item.labels
        step = np.array([-1])
        if "snapshot" in labels.indexes:
            labels = labels.transpose("snapshot", ...)
            step = snapshots.get_indexer(labels.indexes["snapshot"])
        grid = labels.to_numpy().reshape(len(step), labels.size // max(len(step), 1))  # steps × series
        grid = np.where(grid < n_places, grid, -1)
        series[grid] = len(table) + np.arange(grid.shape[1])
        steps[grid] = step[:, None]
        others = [dimension for dimension in labels.dims if dimension != "snapshot"]
        names = labels.get_index(others[0]) if len(others) == 1 else [None] * grid.shape[1]
        table += [(kind, name) for name in names]
    return _Series(pd.DataFrame(table, columns=["kind", "name"]), Places(series[used], steps[used]))
