"""The paper's claims one by one, each with the rule that gives its verdict.

A rule compares with the paper's own figure, and brings no tolerance of its own unless a clock is involved.
Random methods count with their median over ten seeds, and runtimes are CPU seconds. Each result counts once.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from chronocem.paper.clustering.emsc import emsc, silhouette
from chronocem.paper.clustering.methods import CHRONOLOGICAL
from chronocem.paper.planning.plan import equation_13, outcome
from chronocem.paper.planning.solve import solve
from chronocem.paper.series.weather import weather_years
from chronocem.paper.study.sweep import sweep

from . import printed, tables
from .page import names
from .verdicts import FAILS, HOLDS, IN_PART, OPEN, Claim

#: The settings of a sweep as we read the paper, which replays no plan.
_READING: dict[str, Any] = {"scaling": "none", "storage": "sequential", "regret": False}
#: The starts of each random method, whose median counts.
SEEDS = range(10)
#: The periods on which the abstract makes its claims.
_ABSTRACT_PERIODS = ("week", "day")
_WEEKS = int(printed.figure("emsc_weeks"))
_SILHOUETTE_WEEKS = int(printed.figure("silhouette_weeks"))
_COUNTS = printed.counts(_WEEKS)
#: Two runtimes within this factor of each other can change places on another machine or solver.
_CLEAR_LEAD = 3


def compute(year: pd.DataFrame, repeats: int) -> dict[str, Any]:
    """The whole scorecard on the case study: the claims by kind, EMSC's answers, and when the times were measured."""
    timings = sweep(year, counts=_COUNTS, repeats=repeats, **_READING)
    seconds = tables.medians(timings)["seconds"]
    runs = _emsc_runs(year["demand"])
    kinds = {
        "accuracy": accuracy_claims(year),
        "speed": speed_claims(runs, seconds, timings["full_seconds"].median()),
        "uncounted": [_optimum(year), _emsc_count(runs)],
    }
    card: dict[str, Any] = {}
    for kind, claims in kinds.items():
        card[kind] = [claim._asdict() for claim in claims]
    card["emsc_answers"] = [None if pd.isna(answer) else int(answer) for answer in runs["n_clusters"]]
    card["measured"] = f"Timed runs of each method: {repeats}. {timings.attrs['measured']}"
    return card


def _verdict(holds: bool, in_part: bool = False) -> str:
    if holds:
        return HOLDS
    if in_part:
        return IN_PART
    return FAILS


def accuracy_claims(year: pd.DataFrame) -> Iterator[Claim]:
    """The claims that come out the same in every run."""
    results = sweep(year, counts=_COUNTS, seeds=SEEDS, **_READING)
    errors = tables.medians(results)["error"]
    yield from ranking_claims(errors, _errors_in_spain())
    yield _silhouette_count(year["demand"])
    yield _better_count(count_gain(year))
    yield from _sensitivity(year)


def _errors_in_spain() -> pd.DataFrame:
    """EAHCM's error in each of Spain's five weather years, with a column for weeks and one for days."""
    counts = {period: _COUNTS[period] for period in _ABSTRACT_PERIODS}
    errors = {}
    for name, year in weather_years("case-study").items():
        results = sweep(year, counts=counts, methods="eahcm", **_READING)
        errors[name] = results.set_index("period")["error"]
    return pd.DataFrame(errors).T


def ranking_claims(errors: pd.Series, in_spain: pd.DataFrame) -> Iterator[Claim]:
    """From the errors by period and method, and EAHCM's errors `in_spain` by weather year and period."""
    theirs = printed.recomputed_errors()["total"]
    for period in _ABSTRACT_PERIODS:
        yield _first_place(period, errors[period])
        yield _duel(period, errors[period], theirs[period])
        yield _size_of_error(period, errors[period, "eahcm"], theirs[period, "eahcm"], in_spain[period])
    yield _second_on_hours(errors["hour"], theirs["hour"])
    yield _best_period(errors.xs("eahcm", level="method"))


def _first_place(period: str, errors: pd.Series) -> Claim:
    """The abstract: no other method is as accurate as EAHCM."""
    place = tables.place(errors, "eahcm")
    found = tables.ordinal(place)
    if place > 1:
        found += f"; {errors.idxmin().upper()} is first"
    return Claim(
        claim=f"EAHCM comes first on {period}s",
        paper="first",
        ours=found,
        verdict=_verdict(place == 1),
        rule="Holds if EAHCM has the lowest error of the seven methods.",
        evidence="comparison.py#the-errors",
    )


def _duel(period: str, ours: pd.Series, theirs: pd.Series) -> Claim:
    """Table 8: EAHCM against CTPC, the method that it builds on."""
    return Claim(
        claim=f"EAHCM beats CTPC on {period}s",
        paper=f"{theirs['eahcm']:.0f} against {theirs['ctpc']:.0f} %",
        ours=f"{ours['eahcm']:.0f} against {ours['ctpc']:.0f} %",
        verdict=_verdict(ours["eahcm"] < ours["ctpc"]),
        rule="Holds if EAHCM's error is lower than CTPC's.",
        evidence="comparison.py#the-errors",
    )


def _size_of_error(period: str, ours: float, recomputed: float, in_spain: pd.Series) -> Claim:
    """The abstract: EAHCM's own error. It is printed with each item cut, so the rule uses the `recomputed` one."""
    abstract = printed.table(8).loc[(period, "eahcm"), "total"]
    return Claim(
        claim=f"EAHCM's error on {period}s is {abstract} %",
        paper=f"{abstract} % in the abstract; {recomputed:.0f} % recomputed",
        ours=f"{ours:.0f} %; {tables.span(in_spain)} over Spain's five years",
        verdict=_verdict(ours <= recomputed, in_part=in_spain.min() <= recomputed),
        rule=(
            "Holds if our error is at most the recomputed one. "
            "Holds in part if at least one of Spain's five weather years gives an error that low."
        ),
        evidence="cem.py#the-same-model-on-representative-periods",
    )


def _second_on_hours(ours: pd.Series, theirs: pd.Series) -> Claim:
    """Section 7.2: on hours, only CTPC is more accurate than EAHCM."""
    place = tables.place(ours, "eahcm")
    is_ctpc_first = tables.place(ours, "ctpc") == 1
    return Claim(
        claim="EAHCM comes second on hours, behind CTPC",
        paper=f"second; {theirs['eahcm']:.0f} against {theirs['ctpc']:.0f} %",
        ours=f"{tables.ordinal(place)}; {ours['eahcm']:.0f} against {ours['ctpc']:.0f} %",
        verdict=_verdict(place == 2 and is_ctpc_first, in_part=place <= 2),
        rule="Holds if CTPC comes first and EAHCM second. Holds in part if EAHCM is among the best two.",
        evidence="comparison.py#the-errors",
    )


def _best_period(errors: pd.Series) -> Claim:
    """Table 5: EAHCM's `errors` on weeks, days and hours."""
    best = errors.idxmin()
    return Claim(
        claim="Days are EAHCM's best period",
        paper="days",
        ours=f"{best}s",
        verdict=_verdict(best == "day"),
        rule="Holds if EAHCM's error is lower on days than on weeks or hours.",
        evidence="comparison.py#the-errors",
    )


def _silhouette_count(demand: pd.Series) -> Claim:
    """Fig. 3: where the silhouette peaks."""
    peak = silhouette(demand).n_clusters
    return Claim(
        claim=f"The silhouette chooses {_SILHOUETTE_WEEKS} weeks",
        paper=str(_SILHOUETTE_WEEKS),
        ours=str(peak),
        verdict=_verdict(peak == _SILHOUETTE_WEEKS),
        rule="Holds if our silhouette peaks at the same count.",
        evidence="emsc.py#the-silhouette",
    )


def count_gain(year: pd.DataFrame) -> pd.Series:
    """Table 6: EAHCM's error at the silhouette's printed count less that at EMSC's, in points, by period."""
    errors = {}
    for weeks in (_WEEKS, _SILHOUETTE_WEEKS):
        results = sweep(year, counts=printed.counts(weeks), methods="eahcm", **_READING)
        errors[weeks] = results.set_index("period")["error"]
    return errors[_SILHOUETTE_WEEKS] - errors[_WEEKS]


def _better_count(gain: pd.Series) -> Claim:
    """Section 7.1: EMSC's count gives the more accurate plan."""
    better = [f"{period}s" for period in gain.index[gain > 0]]
    return Claim(
        claim="EMSC's count beats the silhouette's",
        paper="on weeks, days and hours",
        ours=f"on {names(better)}",
        verdict=_verdict(len(better) == 3, in_part=len(better) == 2),
        rule=(
            f"We compare the paper's {_WEEKS} and {_SILHOUETTE_WEEKS} weeks. "
            "Holds if EMSC's count has the lower error on all three periods. Holds in part with two."
        ),
        evidence="comparison.py#emscs-count-against-the-silhouettes",
    )


def _sensitivity(year: pd.DataFrame) -> Iterator[Claim]:
    """Section 7.4: EAHCM against CTPC at ten counts of weeks and of days."""
    grid = printed.counts(printed.sensitivity_weeks())
    del grid["hour"]
    results = sweep(year, counts=grid, methods=CHRONOLOGICAL, **_READING)
    for period, counts in grid.items():
        errors = results[results["period"] == period].pivot(index="n_clusters", columns="method", values="error")
        wins, ties, losses = tables.duels(errors["ctpc"] - errors["eahcm"]).sum()
        claimed = printed.figure(f"wins_{period}")
        yield Claim(
            claim=f"EAHCM beats CTPC at most counts of {period}s",
            paper=f"{claimed:.0f} wins of {len(counts)}",
            ours=f"{wins} wins, {ties} ties, {losses} losses",
            verdict=_verdict(wins >= claimed, in_part=wins > len(counts) / 2),
            rule=(
                "Holds if EAHCM wins as often as in the paper. Holds in part if it wins at more than half of the "
                "counts. Errors within 0.1 point of each other are a tie."
            ),
            evidence="sensitivity.py#how-often-eahcm-wins",
        )


def speed_claims(runs: pd.DataFrame, seconds: pd.Series, full: float) -> Iterator[Claim]:
    """From EMSC's runs, the seconds by period and method, and those of the solve on every hour."""
    yield _less_work(runs["tried"].median())
    for period in _ABSTRACT_PERIODS:
        yield _time_saved(period, seconds[period, "eahcm"], full)
    for period in _COUNTS:
        yield _fastest(period, seconds[period])
    yield _slow_hours(seconds["hour"], full)


def _less_work(share_tried: float) -> Claim:
    """Section 7.1: EMSC stops early, while the silhouette tries every count."""
    return Claim(
        claim="EMSC is less work than the silhouette",
        paper="argued, not timed",
        ours=f"it tries {100 * share_tried:.0f} % of the counts",
        verdict=_verdict(share_tried < 1),
        rule=(
            "Holds if EMSC tries fewer counts in most runs. "
            "We do not compare seconds, since our silhouette clusters only once for all counts."
        ),
        evidence="emsc.py#the-silhouette",
    )


def _time_saved(period: str, seconds: float, full: float) -> Claim:
    """The abstract: clustering and solving take less time than solving every hour."""
    saved = 100 * (1 - seconds / full)
    claimed = printed.figure(f"time_saved_{period}")
    return Claim(
        claim=f"EAHCM saves time on {period}s",
        paper=f"{claimed} %",
        ours=f"{saved:.0f} %",
        verdict=_verdict(saved > 0),
        rule="Holds if clustering and solving take less time than solving every hour. The size depends on the solver.",
        evidence="comparison.py#the-runtimes",
    )


def _fastest(period: str, seconds: pd.Series) -> Claim:
    """Section 7.3: which method takes the least time."""
    theirs = printed.table(9)["total"][period]
    method = theirs.idxmin()
    own = seconds[method]
    others = seconds.drop(method)
    if _CLEAR_LEAD * own < others.min():
        verdict = HOLDS
    elif own > _CLEAR_LEAD * others.min():
        verdict = FAILS
    else:
        verdict = OPEN
    return Claim(
        claim=f"{method.upper()} is the fastest on {period}s",
        paper=f"{theirs[method]:.2f} s",
        ours=f"{own:.2f} s; {others.idxmin().upper()} {others.min():.2f} s",
        verdict=verdict,
        rule=(
            "We time clustering and solving together. A verdict needs a difference of more than three times, "
            "since the machine and the solver can cause a smaller one."
        ),
        evidence="comparison.py#the-runtimes",
    )


def _slow_hours(seconds: pd.Series, full: float) -> Claim:
    """Section 7.3: clustering single hours saves no time."""
    is_slow = seconds > full
    theirs = printed.table(9)["total"]["hour"]
    claimed = (theirs > printed.figure("full_year_seconds")).sum()
    return Claim(
        claim="Clustering hours is slower than solving them all",
        paper=f"{claimed} of 7 methods",
        ours=f"{is_slow.sum()} of 7; EAHCM {seconds['eahcm']:.1f} s against {full:.1f} s",
        verdict=_verdict(is_slow.sum() >= claimed, in_part=is_slow["eahcm"]),
        rule="Holds if it is slower for as many methods as in the paper. Holds in part if it is slower for EAHCM.",
        evidence="comparison.py#the-runtimes",
    )


def _optimum(year: pd.DataFrame) -> Claim:
    """Table 4: the plan from every hour."""
    ours = outcome(solve(year))
    theirs = printed.plans().loc["year", "full"]
    largest_error = equation_13(ours, theirs).drop("total").max()
    return Claim(
        claim="The full-year optimum",
        paper=f"{theirs.cost / 1e6:,.0f} M€",
        ours=f"{ours.cost / 1e6:,.0f} M€, each item within {largest_error:.1f} %",
        verdict=OPEN,
        rule="We chose our data to match this optimum, so the agreement tests nothing.",
        evidence="cem.py#how-close-is-our-year-to-the-authors",
    )


def _emsc_count(runs: pd.DataFrame) -> Claim:
    """Section 6: EMSC's commonest answer."""
    answers = runs["n_clusters"]
    found = f"{(answers == _WEEKS).sum()} of {len(runs)} runs"
    if answers.notna().any():
        found += f"; most often {answers.mode()[0]:.0f} weeks"
    return Claim(
        claim=f"EMSC chooses {_WEEKS} weeks",
        paper=f"{printed.figure('emsc_runs_with_18'):.0f} of {printed.figure('emsc_runs'):.0f} runs",
        ours=found,
        verdict=OPEN,
        rule="EMSC measures its own runtime, so its answer depends on the code and the machine that run it.",
        evidence="emsc.py#the-answer-depends-on-the-clock",
    )


def _emsc_runs(demand: pd.Series) -> pd.DataFrame:
    """EMSC's answer in each of the paper's runs, and the share of the silhouette's counts that it tried."""
    n_counts = len(silhouette(demand).trace)
    rows = []
    for _ in range(int(printed.figure("emsc_runs"))):
        run = emsc(demand, rule="paper")
        rows.append({"n_clusters": run.n_clusters, "tried": len(run.trace) / n_counts})
    return pd.DataFrame(rows, dtype=float)
