"""Runtimes. Each comes from a fresh run of its own, and is cached under its machine and its repeat."""

import contextlib
import datetime
import platform
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import joblib
import pandas as pd

from ..clustering.count import emsc, silhouette
from ..clustering.methods import METHODS, aggregate
from ..planning.solve import solve
from ..planning.system import System
from .jobs import cluster_address, run_all

#: In the `method` column: no clustering, the model on every hour.
FULL = "full"


def machine() -> str:
    """The processor and the number of cores, in words."""
    name = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, IndexError):
        name = Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].strip("\t: ")
    cores = joblib.cpu_count()
    return f"{name}, {cores} core{'s' * (cores > 1)}"


def plan_timings(
    series: pd.DataFrame, system: System, counts: Mapping[str, Sequence[int]], scaling: str, storage: str, repeats: int
) -> pd.DataFrame:
    """Seconds of `clustering` and `solving`, for each method, count and repeat, and for the full model."""
    settings: list[tuple[str, str, int]] = [("year", FULL, 1)]
    settings += [(period, method, n) for period in counts for n in counts[period] for method in METHODS]
    jobs = [
        (series, system, *setting, scaling, storage, _run(repeat)) for repeat in range(repeats) for setting in settings
    ]
    return pd.DataFrame(run_all(_time_plan, jobs, "timing"))


def count_runs(demand: pd.Series, alpha: int, beta: float, runs: int) -> pd.DataFrame:
    """For each run: EMSC's answer under the paper's rule, and its counts tried and seconds beside the silhouette's."""
    return pd.DataFrame(run_all(_time_counts, [(demand, alpha, beta, _run(i)) for i in range(runs)], "EMSC runs"))


def when_measured(timings: pd.DataFrame) -> str:
    """A sentence on where and when."""
    first, last = timings["measured"].min(), timings["measured"].max()
    when = f"on {first}" if first == last else f"from {first} to {last}"
    return f"Measured {when} ({'; '.join(timings['machine'].unique())}), one thread a run."


def _run(repeat: int) -> tuple[str, str, int]:
    """The part of a timing's cache key that says which run it is."""
    return cluster_address() or platform.node(), machine(), repeat


def _stamp() -> dict[str, str]:
    return {"measured": datetime.date.today().isoformat(), "machine": machine()}


def _time_plan(
    series: pd.DataFrame,
    system: System,
    period: str,
    method: str,
    n_clusters: int,
    scaling: str,
    storage: str,
    run: object,
) -> dict[str, Any]:
    data: Any = series
    # A rehearsal on a few hours keeps imports out of the times.
    solve(
        aggregate(series[:4], "ctpc" if method == FULL else method, n_clusters=2, period="hour"),
        system,
        storage="sequential",
    )
    start = time.perf_counter()
    if method != FULL:
        data = aggregate(series, method, n_clusters=n_clusters, period=period, scaling=scaling)
    clustered = time.perf_counter()
    if method == FULL or storage == "sequential" or data.period_hours > 1 or data.is_chronological:
        solve(data, system, storage=storage)
        solving = time.perf_counter() - clustered
    else:
        solving = float("nan")
    seconds = {"clustering": clustered - start, "solving": solving, "total": clustered - start + solving}
    return {"period": period, "method": method, "n_clusters": n_clusters, **seconds, **_stamp()}


def _time_counts(demand: pd.Series, alpha: int, beta: float, run: object) -> dict[str, Any]:
    silhouette(demand[:3], period="hour")
    start = time.perf_counter()
    elbow = emsc(demand, rule="paper", alpha=alpha, beta=beta, scaling="none")
    middle = time.perf_counter()
    scores = silhouette(demand, scaling="none")
    seconds = {"emsc": middle - start, "silhouette": time.perf_counter() - middle}
    return {"n_clusters": elbow.n_clusters, "tried": len(elbow.trace) / len(scores.trace), **seconds, **_stamp()}
