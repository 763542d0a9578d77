"""The search of `refine`: one aggregation for a system and for any variants of it.

First, each system's segments are split until its bounds meet. That gives it a lower bound and a target. If the result
must be smaller, or of typical periods, the steps are then merged or grouped, and fitted to all the targets at once.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from chronocem.jobs.running import run_all
from chronocem.paper.clustering.aggregation import Aggregation
from chronocem.paper.planning.plan import Plan

from . import screening, segments
from .fitting import fit_means
from .proof import gap_between
from .replays import final_replay, for_each, wake_workers, workers_for
from .rounds import MOST_SPLITS, Round, Rounds
from .slopes import Clusters, Try
from .splitting import FIRST_REDUCTION, Solved, Splitting, Target, finer, may_be_met, outcome_of, target_of
from .swapping import fit_real_periods
from .task import Task

_MOST_MERGES = 4  # each costs a replay, and a fit does better than a fifth
_MOST_REPLAYS = 3  # in one fit
#: How much prices count in grouping periods. The next is tried when a fit can get no further.
_PRICE_WEIGHTS = (1, 0.5, 2, 0.25, 4)
#: Two costs that differ by less than this share are the same to the solver.
_SAME_COST = 1e-6


class Cost(NamedTuple):
    """What a fleet costs for one system."""

    cost: float
    unserved: float


class Bounds(NamedTuple):
    """Between which a variant's optimum lies."""

    lower: float
    upper: float


class Answer(NamedTuple):
    """The best aggregations that a search has found, their optimum, and its replay."""

    aggregations: list[Aggregation]
    plan: Plan
    replayed: Plan
    variants: list[Bounds]


class Search:
    """What is asked for, the rounds so far, and the ways to make another.

    `ceiling` is on the steps of each year. `hours` is the length of a period, and 1 for segments.
    """

    def __init__(
        self, task: Task, variants: list[Task], gap: float, ceiling: float, hours: int, real_periods: bool
    ) -> None:
        self.task = task
        self.variants = variants
        self.gap = gap
        self.ceiling = ceiling
        self.hours = hours
        self.real_periods = real_periods
        self.rounds = Rounds[Solved](ceiling if hours == 1 else math.inf)
        self.splitting = Splitting(task, gap, self.rounds)
        self.targets: list[Target] = []  # the system's own comes first

    def run(self) -> Answer:
        """Make rounds until the gap is met, or until no way is left."""
        waking = wake_workers(workers_for(self.task) + len(self.variants))
        with self.rounds.progress, threadpool_limits(1):
            try:
                self.targets = [self.splitting.run()]
            finally:
                list(waking)
            self.find_targets()
            if self.hours > 1:
                self.group()
            else:
                self.segment()
        best = min(self.answers(), key=lambda one: self.score(_costs(one)))
        solved = best.result
        bounds = [Bounds(lower, own.upper) for lower, own in zip(self.lowers()[1:], solved.variants, strict=True)]
        return Answer(solved.aggregations, solved.plan, final_replay(self.task, solved.plan, solved.replays), bounds)

    def find_targets(self) -> None:
        """Give each variant its target. They are cached, for another call with other steps."""
        if self.variants:
            calls = [(task, self.gap, self.targets[0].labels) for task in self.variants]
            self.targets += run_all(target_of, calls, "variants")

    def answers(self) -> list[Round[Solved]]:
        """The rounds that are replayed for every system and year, and have the size and period that were asked for."""
        whole = [one for one in self.rounds if one.result.replays and len(one.result.variants) == len(self.variants)]
        return [
            one
            for one in whole
            if one.n_steps <= self.ceiling and one.result.aggregations[0].period_hours == self.hours
        ]

    def lowers(self) -> list[float]:
        """The best lower bound of each system."""
        lowers = [self.rounds.lower()]
        for place, target in enumerate(self.targets[1:]):
            proven = [one.result.variants[place].lower for one in self.rounds if one.result.variants]
            lowers.append(max([target.lower, *proven]))
        return lowers

    def score(self, costs: list[Cost]) -> tuple[bool, float, float]:
        """Lower is better.

        Meeting the gap comes first, then the mean and the worst of the costs over their bounds, then what is unserved.
        """
        ratios = [own.cost / (abs(lower) or 1) for own, lower in zip(costs, self.lowers(), strict=True)]
        misses = bool(self.variants) and not self._meet_the_gap(costs)  # for one system, the cost says that already
        return misses, sum(ratios) / len(ratios) + max(ratios), sum(own.unserved for own in costs)

    def is_met(self) -> bool:
        """Whether an answer lies within the gap for every system."""
        return any(self._meet_the_gap(_costs(one)) for one in self.answers())

    def _meet_the_gap(self, costs: list[Cost]) -> bool:
        return all(gap_between(lower, own.cost) <= self.gap for lower, own in zip(self.lowers(), costs, strict=True))

    def history(self) -> pd.DataFrame:
        """A row for each round, with the system's own bounds."""
        history = self.rounds.history()
        is_partial = [not one.result.replays for one in self.rounds]
        history.loc[is_partial, ["upper", "gap"]] = np.nan
        return history

    def add_round(self, stage: str, aggregations: list[Aggregation]) -> Round[Solved]:
        """Solve and replay these aggregations for every system."""
        found = self.splitting.evaluate(stage, aggregations, may_stop=False)
        outcomes = for_each(outcome_of, [(task, stage, aggregations) for task in self.variants], "replaying")
        return self.rounds.add(replace(found, result=found.result._replace(variants=tuple(outcomes))))

    def segment(self) -> None:
        """Segments with every system's boundaries. If those are too many, merge them."""
        labels = segments.united([target.labels for target in self.targets])
        while self.variants and _n_steps(labels) <= self.ceiling and len(self.rounds) < MOST_SPLITS:
            solved = self.add_round("split", self.task.means(labels)).result
            replays = zip(self.targets, [solved.prices, *(own.prices for own in solved.variants)], strict=True)
            wanted = [finer(target.task, labels, prices, target.plan) for target, prices in replays]
            if self.is_met() or not any(wanted):
                break
            labels = segments.united(list(filter(None, wanted)))
        needs_merging = _n_steps(labels) > self.ceiling and not self.is_met()
        if needs_merging:
            self.merge(labels)
        elif not self.answers():  # the system's own splits have used up the rounds
            self.add_round("split", self.task.means(labels))

    def merge(self, labels: list[np.ndarray]) -> None:
        """Bring these segments under the ceiling, with plain means if they meet the gap.

        A merge that keeps the lower bound has hidden only prices that its own replay shows, so the next keeps those.
        """
        merges: list[Round[Solved]] = []
        for _ in range(1 if self.variants else _MOST_MERGES):
            merged = [self.merged(place, own, merges) for place, own in enumerate(labels)]
            merges.append(self.add_round("merge", self.task.means(merged)))
            if self.is_met():
                return
            if gap_between(merges[-1].lower, self.rounds.lower()) > self.gap:
                break
        best = min(merges, key=lambda one: one.upper).result
        tries = fit_means(self.targets, Clusters(self.task.years, self.task.chances, best.labels, hours=1))
        next(tries)  # the plain means are a round already
        self.fit(tries)

    def merged(self, place: int, labels: np.ndarray, merges: list[Round[Solved]]) -> np.ndarray:
        """The labels of one year, under the ceiling."""
        if _n_steps([labels]) <= self.ceiling:
            return labels
        replayed_prices = [one.result.prices[place] for one in merges]
        return segments.merge(self._signals(place), replayed_prices, int(self.ceiling))

    def group(self) -> None:
        """Typical periods: as many as the ceiling holds. Without one, twice as many until they meet the gap."""
        if self.ceiling < math.inf:
            self.fit(self.typical(int(self.ceiling) // self.hours))
            return
        n_periods = max(len(year) for year in self.task.years) // self.hours
        count = max(n_periods // FIRST_REDUCTION, 1)
        uppers = [target.upper for target in self.targets]
        while True:
            self.fit(self.typical(count))
            is_as_close = any(self._are_near(uppers, _costs(one), _SAME_COST) for one in self.answers())
            if self.is_met() or (is_as_close and max(uppers) < math.inf) or count >= n_periods:
                return
            count *= 2

    def typical(self, count: int) -> Iterator[Try]:
        """Tries at `count` typical periods whose optima are the targets."""
        fit = fit_real_periods if self.real_periods else fit_means
        for price_weight in _PRICE_WEIGHTS:
            places = range(len(self.task.years))
            labels = [segments.typical(self._signals(place), count, self.hours, price_weight) for place in places]
            yield from fit(self.targets, Clusters(self.task.years, self.task.chances, labels, self.hours))
            if all(len(own) <= count for own in labels):  # each period is its own cluster, at any weight
                return

    def fit(self, tries: Iterable[Try]) -> None:
        """Make a round of the best of `tries`.

        The likely ones are first screened: their fleets run on the targets' own segments, which is quick and close to a
        replay. Only the most promising get a real one.
        """
        least = self.score([Cost(math.inf, math.inf)] * len(self.targets))
        waiting = None  # the best try so far, unless it has been replayed
        n_replays = 0
        for tried in self._worth_screening(tries):
            costs = for_each(_screened, list(zip(self.targets, tried.fleets, strict=True)))
            if self.score(costs) >= least:
                continue
            least = self.score(costs)
            waiting = tried
            if self._are_near(self.lowers(), costs, self.gap) and n_replays < _MOST_REPLAYS - 1:
                self.add_round("fit", tried.aggregations)
                waiting = None
                n_replays += 1
                if self.is_met():
                    return
        if waiting:
            self.add_round("fit", waiting.aggregations)

    def _worth_screening(self, tries: Iterable[Try]) -> Iterable[Try]:
        if not self.variants:
            return screening.nearest(tries, n_splits=sum(one.stage == "split" for one in self.rounds))
        if self.real_periods:
            return screening.with_least_excess(tries)
        return screening.settled(tries, self.targets, self.gap)

    def _signals(self, place: int) -> list[segments.Signal]:
        """Each target's price and net load in one year."""
        year = self.task.years[place]
        return [
            segments.Signal(self.task.prices(target.plan)[place], segments.net_load(year, target.plan))
            for target in self.targets
        ]

    @staticmethod
    def _are_near(bounds: list[float], costs: list[Cost], gap: float) -> bool:
        return all(may_be_met(bound, own.cost, gap) for bound, own in zip(bounds, costs, strict=True))


def _costs(one: Round[Solved]) -> list[Cost]:
    """What a round's plans really cost, for each system."""
    return [Cost(one.upper, one.unserved), *(Cost(own.upper, own.unserved) for own in one.result.variants)]


def _screened(target: Target, fleet: pd.Series) -> Cost:
    run = target.task.draft(target.screen, fleet)
    return Cost(run.cost, run.unserved)


def _n_steps(labels: list[np.ndarray]) -> int:
    return max(int(own[-1]) + 1 for own in labels)
