"""Time chronocem beside its peers, and record each row in `data/benchmark.json`. `make benchmark` runs it."""

import argparse
import datetime
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from bench import REHEARSAL, Bench, Side, shell
from record import Pair, Row, at_most, faster, save

import chronocem as cc
from chronocem.files import DATA, PROJECT, cache_folder
from chronocem.jobs.timings import machine
from chronocem.paper.clustering.methods import METHODS

BASELINE = "2b9aee0"  # a first build must take no longer than that of this commit
COUNTRIES = ("spain", "italy", "france", "germany")
PAPERS_HOURS = 3024  # its 18 weeks
CASE_STUDY_GROWTH = 1.13  # of Spain's demand
SOLVERS_TOLERANCE = 1e-7


def close(mine: Any, other: Any) -> bool:
    return np.shape(mine) == np.shape(other) and np.allclose(mine, other, rtol=1e-6, atol=0)


def within(bounds: list[float], cost: float) -> bool:
    lower, upper = bounds
    return lower * (1 - SOLVERS_TOLERANCE) <= cost <= upper * (1 + SOLVERS_TOLERANCE)


def has_clusters(count: int) -> Callable[[Any, Any], bool]:
    """The only check that is left where the two sides do different work."""
    return lambda sizes, _: len(sizes) == count


def tsam(bench: Bench) -> Iterator[Row]:
    with Side(bench.peers_python, bench.folder) as peers:
        peers.call("tsam_contiguous", 5, REHEARSAL)
        peers.call("tsam_segments", 5, REHEARSAL)
        runs = bench.runs(5)
        eahcm, ctpc, theirs = bench.in_turn(
            runs,
            bench.hours("eahcm", PAPERS_HOURS),
            bench.hours("ctpc", PAPERS_HOURS),
            peers.later("tsam_contiguous", bench.size(PAPERS_HOURS)),
        )
        assert len(eahcm.result) == len(theirs.result), "EAHCM has another count than tsam."
        assert close(ctpc.result, theirs.result), "CTPC's clusters are not tsam's."
        beside = "tsam's contiguous"
        yield faster("EAHCM, 8,760 hours to 3,024", beside, Pair(eahcm.seconds, theirs.seconds, runs), by=10)
        yield faster("CTPC, the same", beside, Pair(ctpc.seconds, theirs.seconds, runs), by=25)
        times = bench.pair(3, bench.hours("ctpc", 500), peers.later("tsam_segments", bench.size(500)), close)
        yield faster("CTPC, a year to 500 segments", "tsam's segmentation", times, by=50)


def methods(bench: Bench) -> Iterator[Row]:
    runs = bench.runs(3)
    sides = [bench.hours(method, PAPERS_HOURS) for method in METHODS]
    solved, *clusterings = bench.in_turn(runs, bench.ours.later("solve"), *sides)
    for method, clustered in zip(METHODS, clusterings, strict=True):
        assert len(clustered.result) == bench.size(PAPERS_HOURS)
        limit = 0.25 if method in ("eahcm", "ctpc", "mmda") else 2
        times = Pair(clustered.seconds, solved.seconds, runs)
        yield at_most(f"{method.upper()}, 3,024 hours", "our full-year solve", times, limit)


def growth(bench: Bench) -> Iterator[Row]:
    def megabytes(method: str, count: int, decade: bool = False) -> float:
        return bench.ours.call("peak_bytes", "aggregate", method, count, decade).result / 1e6

    few = bench.size(PAPERS_HOURS)
    many = bench.size(10 * PAPERS_HOURS)
    for method in ("eahcm", "ctpc"):
        work = f"{method.upper()}, ten years to 30,240"
        ten_years = bench.hours(method, 10 * PAPERS_HOURS, decade=True)
        times = bench.pair(7, ten_years, bench.hours(method, PAPERS_HOURS), has_clusters(many))
        yield at_most(work, "one year to 3,024", times, 15)
        memory = Pair(megabytes(method, many, decade=True), megabytes(method, few), unit="MB")
        yield at_most(f"{work}: memory", "one year to 3,024", memory, 15)

    work = "EAHCM, a year to 10 clusters"
    to_ten = bench.ours.later("aggregate", "eahcm", 10)
    times = bench.pair(5, to_ten, bench.hours("eahcm", PAPERS_HOURS), has_clusters(10))
    yield at_most(work, "to 3,024", times, 10)
    yield at_most(f"{work}: memory", "a fixed limit", Pair(megabytes("eahcm", 10), 500, unit="MB"), 1)


def overheads(bench: Bench) -> Iterator[Row]:
    ours = bench.ours
    for storage in ("linked", "sequential"):
        solves = [ours.call("solve_days", bench.size(126), storage).result for _ in range(7)]
        whole = median(seconds["whole"] for seconds in solves)
        inside = median(seconds["piqp"] for seconds in solves)
        yield at_most(f"solve, 126 days, {storage}", "its time inside PIQP", Pair(whole, inside, len(solves)), 2)

    ours.call("read")  # a rehearsal
    times = bench.pair(7, ours.later("read"), ours.later("read_with_pandas"), close)
    yield at_most("read, a clean ten-year CSV", "pandas.read_csv with dates", times, 3)

    runs = bench.runs(7)
    command = Path(sys.executable).with_name("chronocem")
    helped, imported = bench.in_turn(runs, shell(command, "--help"), shell(sys.executable, "-c", "import pandas"))
    yield at_most("chronocem --help", "importing pandas", Pair(helped.seconds, imported.seconds, runs), 1.5)


def solve(bench: Bench) -> Iterator[Row]:
    with Side(bench.peers_python, bench.folder) as peers:
        peers.call("pypsa", "hipo", REHEARSAL)
        peers.call("pypsa", "default", REHEARSAL)
        times = bench.pair(3, bench.ours.later("solve"), peers.later("pypsa", "hipo"), close)
        default = peers.call("pypsa", "default", patience=times.theirs)  # after that it cannot be the quicker
    if default.result is not None:
        assert close(bench.ours.call("solve").result, default.result), "PyPSA on default HiGHS finds another cost."
    if times.theirs < default.seconds:
        beside = "PyPSA on HiPO, which beats default HiGHS"
    else:
        beside = "PyPSA on default HiGHS, which beats HiPO"
        times = times._replace(theirs=default.seconds)
    yield faster("solve, full year, building included", beside, times, by=15)


def refine_one(bench: Bench) -> Iterator[Row]:
    bench.ours.call("refine", REHEARSAL)
    times = bench.pair(3, bench.ours.later("refine"), bench.ours.later("solve"), within)
    yield faster("refine to 0.01 %, one year", "our direct solve", times, by=1)


def refine_five(bench: Bench) -> Iterator[Row]:
    times = bench.pair(3, bench.years("refine_years", 5), bench.years("solve_years", 5), within)
    yield faster("refine to 0.01 %, five years", "our direct solve", times, by=4)


def refine_twenty(bench: Bench) -> Iterator[Row]:
    twenty, five = bench.in_turn(1, bench.years("refine_years", 20), bench.years("refine_years", 5))
    work = "refine to 0.01 %, twenty years"
    yield at_most(work, "five years", Pair(twenty.seconds, five.seconds), 5)
    yield at_most(f"{work}: memory", "five years", Pair(twenty.peak_megabytes, five.peak_megabytes, unit="MB"), 5)


def variants(bench: Bench) -> Iterator[Row]:
    def all_within(bounds: list[list[float]], costs: list[float]) -> bool:
        return all(within(own, cost) for own, cost in zip(bounds, costs, strict=True))

    times = bench.pair(1, bench.years("refine_variants", 0), bench.years("solve_variants", 0), all_within)
    yield faster("refine, 15 days for 20 variants", "solving each variant on every hour", times, by=0.5)


def build(bench: Bench, project: Path, cache: Path) -> float:
    """The seconds that a project's book takes, as by `make book`."""
    series = os.environ.get("CHRONOCEM_DATA") or cache_folder() / "series"
    options = ["-p", "dataset", bench.folder / "year.csv"] if bench.trial else []
    out = bench.folder / "book" if bench.trial else project / "_build"
    command = [sys.executable, "-m", "chronocem", "book", *options, "--out", out]
    folders = {"PYTHONPATH": project / "src", "CHRONOCEM_CACHE": cache, "CHRONOCEM_DATA": series}
    run = shell(*command, TQDM_DISABLE="1", **folders)
    return run().seconds


def book(bench: Bench) -> Iterator[Row]:
    """A first build and a second, and then the first build of `BASELINE`."""
    baseline = bench.folder / "baseline"
    archive = bench.folder / "baseline.tar"
    if subprocess.run(["git", "-C", PROJECT, "archive", "-o", archive, BASELINE]).returncode:
        sys.exit(f"The book is timed beside that of commit {BASELINE}. Fetch it, as with `git fetch --unshallow`.")
    shutil.unpack_archive(archive, baseline)
    first = build(bench, PROJECT, bench.folder / "cache")
    again = build(bench, PROJECT, bench.folder / "cache")
    yield faster("The book again", "its first build", Pair(again, first), by=4)
    times = Pair(first, build(bench, baseline, baseline / "cache"))
    yield at_most("The book, from an empty cache", f"that of commit {BASELINE}", times, 1)


MEASURES = (
    tsam,
    methods,
    growth,
    overheads,
    solve,
    refine_one,
    refine_five,
    refine_twenty,
    variants,
    book,
)
GROUPS = {measure.__name__.replace("_", "-"): measure for measure in MEASURES}


def write_inputs(folder: Path, trial: bool) -> None:
    """A year, a decade and twenty separate years, as files for both sides. In a trial, a year has five weeks."""
    year_hours = 5 * 168 if trial else None
    cc.load("case-study")[:year_hours].to_csv(folder / "year.csv", date_format="%Y-%m-%d %H:%M:%S")

    countries = [cc.load(f"{country}-2015-2019") for country in COUNTRIES]
    decade = pd.concat(countries[:2])
    if year_hours:
        decade = decade[: 10 * year_hours]
    decade.index = pd.date_range("2015-01-01", periods=len(decade), freq="h", name="time")
    decade.round(4).to_csv(folder / "decade.csv")

    mean_demand = CASE_STUDY_GROWTH * countries[0]["demand"].mean()
    years = []
    for country in countries:
        scaled = cc.load(country, demand_scale=mean_demand / country["demand"].mean())
        years += [scaled.loc[str(year)][:year_hours] for year in range(2015, 2020)]
    pd.to_pickle(years, folder / "years.pickle")


def stamp(bench: Bench) -> dict[str, Any]:
    versions = {"Python": platform.python_version(), "chronocem": cc.__version__}
    versions |= bench.ours.call("versions", "numpy", "pandas", "scipy", "scikit-learn", "pyomo", "piqp").result
    with Side(bench.peers_python, bench.folder) as peers:
        versions |= peers.call("versions", "tsam", "pypsa", "highspy").result
    return {"date": datetime.date.today().isoformat(), "machine": machine(), "versions": versions}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers", help="the Python of the environment with tsam and PyPSA")
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS, help="measure these groups of rows")
    parser.add_argument("--skip", nargs="+", choices=GROUPS, default=[], help="leave these as they are recorded")
    parser.add_argument("--trial", action="store_true", help="run once on small inputs, and record nothing")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder to work in, which is kept")
    options = parser.parse_args()
    chosen = [name for name in options.only if name not in options.skip]
    if options.keep:
        options.keep.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        record = (folder if options.trial else DATA) / "benchmark.json"
        write_inputs(folder, options.trial)
        with Side(sys.executable, folder) as ours:
            ours.call("solve", REHEARSAL)
            bench = Bench(ours, options.peers, folder, options.trial)
            now = stamp(bench)
            for name in chosen:
                for row in GROUPS[name](bench):
                    print(row, flush=True)
                    save(record, row, now)


if __name__ == "__main__":
    main()
