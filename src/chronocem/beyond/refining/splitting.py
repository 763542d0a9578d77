"""The rounds on one system: solve on segments, replay on every hour, and split where the price moves.

They end with a true lower bound, and a fleet that is known to be good: the target of any later fit.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from chronocem.paper.clustering.aggregation import Aggregation
from chronocem.paper.clustering.methods import aggregate
from chronocem.paper.planning.plan import Plan
from chronocem.paper.planning.replay import expected

from . import segments
from .proof import gap_between
from .replays import hardest_first, least_cost, replay_years
from .rounds import MOST_SPLITS, Round, Rounds
from .task import Task

#: The first round has one step, or one step of typical periods, for this many hours.
FIRST_REDUCTION = 24


class Outcome(NamedTuple):
    """What one aggregation does for a variant."""

    lower: float  # minus infinity if it proves none
    upper: float
    unserved: float
    prices: list[np.ndarray]  # of each year's replay


class Solved(NamedTuple):
    """One aggregation of each year, solved and replayed."""

    aggregations: list[Aggregation]
    plan: Plan
    replays: list[Plan]  # by year; none at all if some years were left out
    prices: list[np.ndarray]  # of each year's replay, or zeros
    variants: tuple[Outcome, ...] = ()

    @property
    def labels(self) -> list[np.ndarray]:
        return [aggregation.labels for aggregation in self.aggregations]


class Target(NamedTuple):
    """What the splits have found out about one system."""

    task: Task
    plan: Plan  # of the closest round, with its prices
    lower: float
    upper: float
    labels: list[np.ndarray]  # of that round's segments
    screen: list[Aggregation]  # finer segments, on which a fleet runs quickly and costs nearly what a replay says


@dataclass
class Splitting:
    """One system's rounds so far, and the way to make another."""

    task: Task
    gap: float
    rounds: Rounds[Solved]

    def run(self, labels: list[np.ndarray] | None = None) -> Target:
        """From these segments, or from one a day, split until the bounds meet."""
        self.rounds.split_until(
            self.gap,
            labels or [self._first_labels(year) for year in self.task.years],
            evaluate=lambda labels: self.evaluate("split", self.task.means(labels)),
            split=lambda _, last: self._finer(last.result),
        )
        closest = next(one for one in reversed(self.rounds) if one.result.replays)
        solved = closest.result
        screen = self.task.means(self._finer(solved) or solved.labels)
        return Target(self.task, solved.plan, self.rounds.lower(), closest.upper, solved.labels, screen)

    def evaluate(self, stage: str, aggregations: list[Aggregation], may_stop: bool = True) -> Round[Solved]:
        """Solve these aggregations, and replay the plan. A split `may_stop` once some years alone miss the gap."""
        for earlier in self.rounds:
            if earlier.result.replays and earlier.result.aggregations == aggregations:
                return replace(earlier, stage=stage)
        best_lower = max((one.lower for one in self.rounds), default=-math.inf)
        if stage == "fit":  # it is no relaxation, so it proves no bound of its own
            plan = self.task.problem(aggregations).best_effort().plan
            lower = best_lower
        else:
            plan, lower = self.task.relax(aggregations)
        solved = self._replayed(aggregations, plan, max(lower, best_lower), may_stop and stage == "split")
        n_steps = max(aggregation.n_steps for aggregation in aggregations)
        if not solved.replays:
            return Round(stage, n_steps, lower, math.inf, solved, math.inf)
        whole = expected(solved.replays, self.task.chances)
        return Round(stage, n_steps, lower, whole.cost, solved, whole.unserved)

    def _replayed(self, aggregations: list[Aggregation], plan: Plan, lower: float, may_stop: bool) -> Solved:
        """The plan with its replays. If it stops early, with only the prices of those that were made."""
        replays: dict[int, Plan] = {}
        prices = [np.zeros(len(year)) for year in self.task.years]
        for batch in self._batches(plan, may_stop):
            if replays and not may_be_met(lower, least_cost(self.task, plan, replays), self.gap):
                partial = Solved(aggregations, plan, [], prices)
                if self._finer(partial):
                    return partial
            replays |= replay_years(self.task, plan, batch)
            for place in batch:
                prices[place] = segments.hourly_price(replays[place])
        return Solved(aggregations, plan, [replays[place] for place in range(len(self.task.years))], prices)

    def _first_labels(self, year: pd.DataFrame) -> np.ndarray:
        count = min(max(len(year) // FIRST_REDUCTION, 1), self.rounds.ceiling)
        return aggregate(year, "ctpc", n_clusters=int(count), period="hour").labels

    def _finer(self, solved: Solved) -> list[np.ndarray] | None:
        return finer(self.task, solved.labels, solved.prices, solved.plan)

    def _batches(self, plan: Plan, may_stop: bool) -> list[list[int]]:
        """The years to replay. Only a round that another can follow may stop after some of them."""
        if not may_stop or len(self.rounds) >= MOST_SPLITS - 1:
            return [list(range(len(self.task.years)))]
        earlier_prices = self.rounds[-1].result.prices if self.rounds else []
        return hardest_first(self.task, plan, earlier_prices)


def finer(task: Task, labels: list[np.ndarray], prices: list[np.ndarray], plan: Plan) -> list[np.ndarray] | None:
    """The labels with a boundary wherever a replay's price moves; None, if none is new."""
    possible = [
        price if chance > 0 else np.zeros(len(price)) for price, chance in zip(prices, task.chances, strict=True)
    ]
    return segments.split(labels, possible, task.usual_price(plan))


def may_be_met(lower: float, estimate: float, gap: float) -> bool:
    """Whether a plan that costs at least `estimate` could lie within the gap."""
    return estimate <= lower or gap_between(lower, estimate) <= gap


def target_of(task: Task, gap: float, labels: list[np.ndarray]) -> Target:
    """A variant's target. `labels` are the segments of another system, which are a good start."""
    if len(task.years) > 1:
        return Splitting(task, gap, Rounds(quiet=True)).run(labels)
    # One year is solved sooner on every hour than in rounds, and that plan needs no replay.
    problem = task.problem(task.means([np.arange(len(task.years[0]))]))
    plan = problem.draft()
    if plan.cost == math.inf:
        problem.optimum()  # raises the error that says what cannot be served
    labels = finer(task, labels, task.prices(plan), plan) or labels
    return Target(task, plan, problem.lower(), plan.cost, labels, task.means(labels))


def outcome_of(task: Task, stage: str, aggregations: list[Aggregation]) -> Outcome:
    """One round for a variant."""
    found = Splitting(task, 0, Rounds(quiet=True)).evaluate(stage, aggregations, may_stop=False)
    return Outcome(found.lower, found.upper, found.unserved, found.result.prices)
