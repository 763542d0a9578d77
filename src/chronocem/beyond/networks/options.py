"""The options that `refine_network` and `replay_network` share: PyPSA's for the model, and the solver's."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from chronocem.errors import InputError, unknown, warn, whole
from chronocem.solving.solvers import SOLVERS

ExtraFunctionality = Callable[[Any, Any], None]
#: As in PyPSA: a number of tangents, True for secants, or a dictionary of settings.
Losses = int | bool | dict[str, Any]


class Solver(NamedTuple):
    name: str
    options: Mapping[str, Any]


def solver_named(solver: Any, options: Any) -> Solver:
    """One of ours, or one that linopy has found."""
    name = str(solver).strip().lower()
    if name not in SOLVERS:
        import linopy

        if name not in linopy.available_solvers:
            error = unknown("solver", solver, dict.fromkeys([*SOLVERS, *linopy.available_solvers]))
            raise InputError(f"{error} Another of linopy's must be installed first.")
    if options is None:
        return Solver(name, {})
    if not isinstance(options, Mapping):
        raise InputError(f"solver_options must be a dictionary, such as {{'threads': 2}}, not {options!r}.")
    if options and name == "auto":
        raise InputError("solver_options are for one solver, and 'auto' uses several. Name it, as in solver='highs'.")
    return Solver(name, dict(options))


def model_options(network: Any, losses: Losses | None, linearized: bool | None) -> dict[str, Any]:
    """The keywords for PyPSA's `create_model`. A warning names each that only the network's `meta` has."""
    if losses is not None and not isinstance(losses, bool | dict):
        losses = whole("transmission_losses", losses, least=0)
    if linearized not in (None, True, False):
        raise InputError(f"linearized_unit_commitment must be True or False, not {linearized!r}.")
    given = {"transmission_losses": losses, "linearized_unit_commitment": linearized}
    for name, value in given.items():
        stated = _stated(network.meta, name)
        if value is None and stated:
            off = 0 if name == "transmission_losses" else False
            warn(
                f"The network's meta has {name}={stated!r}, but this call does not, so the result is that of a model "
                f"without it. Give {name}={stated!r} to solve the same model, or {name}={off} to leave it out."
            )
    return {name: value for name, value in given.items() if value}


def _stated(meta: Any, name: str) -> Any:
    """The first true value of that name, at any depth. PyPSA-Eur keeps its own under `solving`, then `options`."""
    if not isinstance(meta, Mapping):
        return None
    if meta.get(name):
        return meta[name]
    return next(filter(None, (_stated(inner, name) for inner in meta.values())), None)
