"""`sweep`: many aggregations of one series, each solved and set against the optimum."""

import functools
import itertools
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from chronocem.errors import InputError, choice, unknown, whole
from chronocem.jobs.running import cluster, cluster_address, run_all
from chronocem.jobs.timings import Run, Timing, runs, timed, when_measured
from chronocem.paper.clustering.aggregation import Aggregation
from chronocem.paper.clustering.methods import CHRONOLOGICAL, METHODS
from chronocem.paper.planning.plan import equation_13, outcome
from chronocem.paper.planning.replay import replay
from chronocem.paper.planning.solve import solve
from chronocem.paper.planning.system import System, system_or_paper
from chronocem.paper.planning.timeline import STORAGE
from chronocem.paper.series.checks import hourly, warning_once

from .clusterings import Clustering, Function, Methods, by_name, clusterings, combinations, several

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The columns that set one panel of a plot apart from another.
_SETTINGS = ["period", "n_clusters", "scaling", "storage"]
_OTHER_COLUMNS = {"method", "seed", "error", "replayed_cost", "regret", "seconds"} | {
    f"{part}_seconds" for part in ("clustering", "solving", "full")
}


class _Row(NamedTuple):
    """What one row of the results is solved on."""

    clustering: Clustering
    storage: str


class _Measured(NamedTuple):
    """The solves of a sweep."""

    rows: list[_Row]
    solved: list[Timing]  # the plan of each row
    full: dict[Run, Timing]  # the optimum on every hour, once for each run

    def machines(self) -> set[str]:
        """Where these were made. The cache may hold results from several."""
        timings = [*self.solved, *self.full.values()]
        return {timing.machine for timing in timings} | {row.clustering.machine for row in self.rows}


@warning_once()
def sweep(
    series: pd.DataFrame,
    system: System | None = None,
    *,
    counts: Mapping[str, int | Sequence[int]],
    methods: Methods = tuple(METHODS),
    scaling: str | Sequence[str] = "minmax",
    storage: str | Sequence[str] = "linked",
    regret: bool = True,
    scheduler: str | None = None,
    seeds: int | Sequence[int] | None = None,
    repeats: int = 0,
) -> pd.DataFrame:
    """Aggregate and solve for every combination of the settings, on all cores.

    Each result is cached, so a sweep that was interrupted goes on where it stopped.

    Args:
        series: Hourly series.
        system: What may be built. By default, the paper's.
        counts: The numbers of clusters for each period, such as ``{"day": [30, 126], "week": 18}``.
        methods: One or several. By default, all seven. ``{"mine": function}`` runs your own beside the
            seven, and ``["ctpc", {"mine": function}]`` beside those that you list.
            ``function(periods, n_clusters)`` gets one scaled row for each period, and returns a label
            for each row. A row runs hour by hour, each with demand, wind, solar, then other columns by
            name. The clusters are represented by their means.
        scaling: One or several.
        storage: One or both. Hours that are clustered out of order cannot be ``linked``: those
            combinations are left out, with a warning.
        regret: Whether to replay each plan on every hour.
        scheduler: The address of a Dask scheduler, to run there. It needs the ``dask`` extra.
        seeds: One or several, such as ``range(10)``. The random methods get a row for each.
            By default they run once, from seed 0.
        repeats: How often to time each combination, each time afresh and in a row of its own.

    Returns:
        A row for each combination, with ``period``, ``method``, ``n_clusters``, ``scaling``, ``storage``,
        the model's ``cost`` in € a year, each capacity in MW, and the Eq. 13 ``error`` in per cent.
        With `regret`, also ``replayed_cost``, ``unserved`` in MWh a year, and ``regret`` (the replayed
        cost over the optimum, less one, in per cent; infinite if the fleet must serve all demand and
        cannot). With `seeds`, also ``seed``. With `repeats`, also
        the CPU times ``clustering_seconds`` and ``solving_seconds``, their sum ``seconds``, and
        ``full_seconds`` for the solve on every hour; ``attrs["measured"]`` says when and where.
        A technology that is named like another column, such as ``storage``, has the column ``storage_capacity``.
    """
    series = hourly(series)
    system = system_or_paper(system)
    named = by_name(methods)
    if not isinstance(counts, Mapping):
        raise InputError(f'counts must map periods to counts, such as {{"day": [30, 126]}}, not {counts!r}.')
    counts = {period: several(own) for period, own in counts.items()}  # a generator could be read only once
    modes = [choice("storage", mode, STORAGE) for mode in several(storage)]
    starts = _checked_seeds(seeds)
    scalings = several(scaling)
    repeats = whole("repeats", repeats, 0)

    def measure(every_run: list[Run]) -> _Measured:
        groups = combinations(named, counts, scalings, starts, every_run, timed_apart=repeats > 0)
        rows = _solvable(clusterings(series, named, groups), modes, named)
        return _solve_all(series, system, every_run, rows)

    with cluster(scheduler):
        measured = measure(runs(repeats))
        # Times from two machines cannot be compared. A cluster's are from its own workers, so it is not asked again.
        if repeats and len(measured.machines()) > 1 and cluster_address() is None:
            measured = measure(runs(repeats, on_this_machine=True))
        rows, solved, full = measured
        best = next(iter(full.values())).result
        plans = pd.DataFrame([timing.result for timing in solved])
        errors = [equation_13(plan, best)["total"] for _, plan in plans.iterrows()]
        capacities = plans.rename(columns=_capacity_columns(system))
        parts = [_settings(rows, with_seed=seeds is not None), capacities, pd.Series(errors, name="error")]
        if regret:
            parts.append(_regrets(plans[list(system)], series, system, best["cost"]))

    if repeats:
        parts.append(_times(rows, solved, full))
    results = pd.concat(parts, axis=1)
    if repeats:
        results.attrs["measured"] = when_measured([*full.values(), *solved])
    return results


def plot_sweep(results: pd.DataFrame, y: str = "error", *, x: str = "method", log: bool = False) -> "Figure":
    """A matplotlib figure of what :func:`sweep` returned, with a panel for each setting.

    Where a method has several seeds or repeats, its mark is their median and its bar their range.

    Args:
        results: Some or all of a sweep's rows.
        y: The column to compare, such as ``error``, ``regret`` or ``seconds``.
        x: ``method`` ranks the methods, ``n_clusters`` draws a line for each, and another column of
            numbers gives a scatter plot.
        log: Whether `y` gets a logarithmic scale. Values below 0.001 are then drawn at that.
    """
    from chronocem.plots.methods import compared

    if not isinstance(results, pd.DataFrame) or results.empty or not {*_SETTINGS, "method"} <= set(results):
        raise InputError("plot_sweep needs at least one row of what sweep returns, with the columns of its settings.")
    numbers = list(results.select_dtypes("number"))
    if y not in numbers:
        raise unknown("column for y:", y, numbers)
    if x not in ["method", *numbers]:
        raise unknown("column for x:", x, ["method", *numbers])
    return compared(results, _SETTINGS, x, y, log)


def _capacity_columns(system: System) -> dict[str, str]:
    """The column of each technology whose own name is that of another column."""
    taken = {*_SETTINGS, *_OTHER_COLUMNS}
    columns = {}
    for name in filter(taken.__contains__, system):
        columns[name] = f"{name}_capacity"
        while columns[name] in system:
            columns[name] += "_"
    return columns


def _checked_seeds(seeds: int | Sequence[int] | None) -> list[int]:
    if seeds is None:
        return [0]
    checked = [whole("Each of seeds", seed, 0) for seed in several(seeds)]
    if not checked:
        raise InputError("seeds is empty. Give at least one, such as range(10).")
    return checked


def _solvable(made: list[Clustering], modes: list[str], methods: Mapping[str, Function | str]) -> list[_Row]:
    """Each clustering with each way to treat storage, if the model can take the two together."""
    rows = []
    for clustering, mode in itertools.product(made, modes):
        aggregation = clustering.aggregation
        method = methods[clustering.setting.method]
        in_order = aggregation.is_chronological if callable(method) else method in CHRONOLOGICAL
        if mode == "linked" and aggregation.period_hours == 1 and not in_order:
            warnings.warn("Left out: linked storage on hours that are clustered out of order.", stacklevel=4)
        else:
            rows.append(_Row(clustering, mode))
    if not rows:
        raise InputError("The sweep holds no combination that can be solved. Check counts, methods and storage.")
    return rows


def _solve_all(series: pd.DataFrame, system: System, every_run: list[Run], rows: list[_Row]) -> _Measured:
    """The plan of each row, and the optimum on every hour."""
    calls = [(series, system, "linked", run) for run in every_run]  # first, since they take longest
    for clustering, mode in rows:
        nameless = replace(clustering.aggregation, method="")  # so that methods with the same clusters share a solve
        calls.append((nameless, system, mode, clustering.setting.run))
    timings = run_all(_solve, calls, "solving")
    full = dict(zip(every_run, timings, strict=False))
    return _Measured(rows, timings[len(every_run) :], full)


def _solve(data: Aggregation | pd.DataFrame, system: System, storage: str, run: Run) -> Timing:
    """The plan's cost and capacities. `run` serves only the cache's key."""
    _rehearse()
    timing = timed(solve, data, system, storage=storage)
    return timing._replace(result=outcome(timing.result))


@functools.cache
def _rehearse() -> None:
    """Solve a toy once, which keeps imports out of the times."""
    solve(pd.DataFrame(0.5, pd.date_range("2030", periods=2, freq="h"), ["demand", "wind", "solar"]))


def _settings(rows: list[_Row], with_seed: bool) -> pd.DataFrame:
    """The columns that say what each row is."""
    settings = [row.clustering.setting for row in rows]
    columns = {
        "period": [setting.period for setting in settings],
        "method": [setting.method for setting in settings],
        "n_clusters": [row.clustering.aggregation.n_clusters for row in rows],
        "scaling": [setting.scaling for setting in settings],
        "storage": [row.storage for row in rows],
    }
    if with_seed:
        columns["seed"] = pd.array([setting.seed for setting in settings], dtype="Int64")
    return pd.DataFrame(columns)


def _regrets(fleets: pd.DataFrame, series: pd.DataFrame, system: System, optimum: float) -> pd.DataFrame:
    """The columns that say what each fleet costs on every hour."""
    calls = [(fleet.to_dict(), series, system) for _, fleet in fleets.iterrows()]
    replays = pd.DataFrame(run_all(_replay, calls, "replaying"), columns=["replayed_cost", "unserved"])
    cost = replays["replayed_cost"]
    excess = (cost / optimum - 1).where(cost != optimum, 0)  # also where both are zero
    return replays.assign(regret=100 * excess)


def _replay(fleet: dict[str, float], series: pd.DataFrame, system: System) -> tuple[float, float]:
    """The cost and the unserved energy, which is all that the cache need keep."""
    replayed = replay(fleet, series, system)
    return replayed.cost, replayed.unserved


def _times(rows: list[_Row], solved: list[Timing], full: dict[Run, Timing]) -> pd.DataFrame:
    """The columns of CPU seconds."""
    times = pd.DataFrame({"clustering_seconds": [row.clustering.seconds for row in rows]})
    times["solving_seconds"] = [timing.seconds for timing in solved]
    times["seconds"] = times["clustering_seconds"] + times["solving_seconds"]
    times["full_seconds"] = [full[row.clustering.setting.run].seconds for row in rows]
    return times
