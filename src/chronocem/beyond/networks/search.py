"""The rounds of `refine_network`: solve on segments, resize the plan on every snapshot, and split by its prices."""

import contextlib
import logging
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from functools import cached_property

import numpy as np

from chronocem.beyond.refining.proof import gap_between
from chronocem.beyond.refining.rounds import Round, Rounds
from chronocem.errors import InputError
from chronocem.paper.clustering.eahcm import merge_means
from chronocem.units import money, per_cent_at_most

from . import prices
from .access import input_series
from .loads import by_bus, demand
from .problem import Problem, Result
from .resizing import kinds_of_capacity
from .segments import on_one_scale

log = logging.getLogger("chronocem")

NetworkRound = Round[Result | None]
#: With segments for more than this share of the snapshots, a round would take as long as the whole.
_NEARLY_WHOLE = 0.7
#: The first round's segments, as a share of the snapshots. On the hourly networks that we have tried, a sixth proves
#: 1 %, and 0.28 proves 0.5 %. Snapshots of several hours are means already, so fewer of them can merge.
_FOR_ONE_PER_CENT, _FOR_LESS, _FOR_LONG_SNAPSHOTS = 1 / 6, 0.28, 0.4
#: How many times fewer segments each trial has than the first round.
_TRIALS = (40, 6)


class Search:
    """The rounds on one problem. Once there is a plan, they end at `deadline`."""

    def __init__(self, problem: Problem, rounds: Rounds[Result | None], gap: float, deadline: float | None) -> None:
        self.problem = problem
        self.rounds = rounds
        self.gap = gap
        self.deadline = deadline
        self.network = problem.matrices.network
        self.n_snapshots = len(self.network.snapshots)
        self.kinds = kinds_of_capacity(problem.matrices, problem.reduced)
        self.latest: np.ndarray | None = None  # the last relaxation's values, in the whole's columns
        self.tightest: Result | None = None  # the answer with the best lower bound

    def run(self, starts_on_segments: bool) -> None:
        """Split the first segments until the bounds meet. Otherwise, solve the whole in one round."""
        labels = self._first_segments() if starts_on_segments else np.arange(self.n_snapshots)
        self.rounds.split_until(self.gap, labels, self.evaluate, self.split)

    def evaluate(self, labels: np.ndarray) -> NetworkRound:
        """The bounds that these segments prove. If an earlier plan meets the new lower bound, no other is made."""
        n_steps = int(labels[-1]) + 1
        relaxed = self.problem.on_segments(labels, self._unbuilt()) if n_steps < self.n_snapshots else None
        if relaxed is None:
            return self._shown(self._whole_round())
        self.latest = relaxed.x
        self._keep_if_tightest(relaxed)
        found: NetworkRound = Round("split", n_steps, relaxed.lower, math.inf, None, unserved=math.inf)
        if self.rounds:
            best = self.rounds.best()
            found = replace(found, upper=best.upper, result=best.result, unserved=best.unserved)
            if gap_between(relaxed.lower, best.upper) <= self.gap:
                return self._shown(found)
        # If no plan has served all load so far, what was taken as negligible may be all that a small bus has.
        has_fallen_short = bool(self.rounds) and found.upper == math.inf
        with self._kept_if_cut_short(found):
            plan = self.problem.resized(self._plan(keep_negligible=has_fallen_short), self.kinds)
        if plan is not None:
            found = replace(found, upper=plan.upper, result=plan, unserved=self.problem.shortfall(plan.x).sum())
        return self._shown(found)

    def split(self, labels: np.ndarray, last: NetworkRound) -> np.ndarray | None:
        """More segments, by Ward's measure on the roots of the prices and a tenth of the net loads."""
        if last.n_steps == self.n_snapshots:
            return None
        if last.result is not None:
            self.problem.worker.deadline = self.deadline
        # On real networks the gap falls about as the segments' count to the power of 2.5. This aims at half the gap.
        growth = np.clip((2 * self.rounds.gap() / max(self.gap, 1e-9)) ** 0.4, 1.5, 4)
        count = math.ceil(growth * last.n_steps)
        if count > _NEARLY_WHOLE * self.n_snapshots:
            return np.arange(self.n_snapshots)
        features = [0.1 * self._features()]
        if last.result is not None:
            rows = self.problem.loaded_rows
            price = by_bus(self.problem.matrices, rows, np.nan_to_num(last.result.duals[rows])).to_numpy()
            features.append(_standardised(np.sign(price) * abs(price) ** 0.5))
        return merge_means(np.column_stack(features), count, boundaries=1 + np.flatnonzero(np.diff(labels)))

    def priced(self, best: NetworkRound) -> Result:
        """That round's plan, with the best prices that the rounds have found, and NaN where they found none."""
        assert best.result is not None
        if best.stage == "whole":
            return prices.of_optimum(self.problem, best.result)
        return prices.of_resized(self.problem, best.result, self.tightest)

    def _first_segments(self) -> np.ndarray:
        """Enough segments that one round may meet the gap, since a resizing takes longer than they do.

        Two trials with far fewer come first. They cost next to nothing, and show the size of the costs, what is not
        worth building, and the net loads, by which the snapshots merge better than by the inputs.
        """
        share = _FOR_LESS if self.gap < 0.01 else _FOR_ONE_PER_CENT
        if self.network.snapshot_weightings["stores"].iloc[0] >= 2:  # in hours
            share = _FOR_LONG_SNAPSHOTS
        count = max(round(share * self.n_snapshots), 1)
        features = self._series
        for reduction in _TRIALS:
            trial = self.problem.trial(merge_means(features, count // reduction + 1), self._unbuilt())
            if trial is None:
                return np.arange(self.n_snapshots)
            self.latest = trial
            features = self._features()
        return merge_means(features, count)

    def _features(self) -> np.ndarray:
        """Snapshots × what tells them apart: the net loads, and the inputs to break ties."""
        return np.column_stack([_standardised(self._net_loads()), 0.01 * self._series.mean(axis=1)])

    def _whole_round(self) -> NetworkRound:
        optimum = self.problem.optimum(self._unbuilt())
        found: NetworkRound = Round("whole", self.n_snapshots, optimum.lower, optimum.upper, optimum)
        if not self.problem.whole.programme.integer.any():
            self._keep_if_tightest(optimum)
        elif optimum.lower == -math.inf:  # the solver reports no dual bound, so the one without whole numbers must do
            with self._kept_if_cut_short(found):
                relaxed = self.problem.on_segments(np.arange(self.n_snapshots), self._unbuilt())
            if relaxed is not None:
                found = replace(found, lower=relaxed.lower)
        return found

    @contextlib.contextmanager
    def _kept_if_cut_short(self, found: NetworkRound) -> Iterator[None]:
        """If the rest of a round cannot be finished, the bound that it has `found` so far still counts."""
        try:
            yield
        except (KeyboardInterrupt, TimeoutError, MemoryError):
            self.rounds.add(self._shown(found))
            raise

    def _keep_if_tightest(self, result: Result) -> None:
        if self.tightest is None or result.lower > self.tightest.lower:
            self.tightest = result

    def _plan(self, keep_negligible: bool = False) -> np.ndarray:
        """The last relaxation's values, in the reduced programme."""
        assert self.latest is not None
        x = self.problem.reduction.reduced_values(self.latest)
        return x if keep_negligible else self.problem.without_negligible(x)

    def _unbuilt(self) -> np.ndarray:
        """The reduced programme's capacities that the last relaxation has left at zero."""
        if self.latest is None:
            return np.zeros(0, int)
        return np.flatnonzero((self.kinds >= 0) & (self.problem.reduced.programme.lower == 0) & (self._plan() == 0))

    @cached_property
    def _series(self) -> np.ndarray:
        """Snapshots × the network's inputs, each from 0 to 1."""
        try:
            return on_one_scale(input_series(self.network)).to_numpy()
        except InputError:  # nothing varies in time
            return np.zeros((self.n_snapshots, 1))

    def _net_loads(self) -> np.ndarray:
        """Snapshots × buses: the load, less what the last plan's variable generators could give."""
        assert self.latest is not None
        matrices = self.problem.matrices
        generators = self.network.components["Generator"].static
        shares = self.network.components["Generator"].dynamic["p_max_pu"]
        is_static = matrices.indexed.columns.is_static
        chosen = matrices.variables.iloc[matrices.indexed.columns.series[is_static]]
        chosen = chosen.assign(value=self.latest[is_static]).query("kind == 'Generator-p_nom'").set_index("name")
        capacity = chosen["value"].reindex(generators.index).fillna(generators["p_nom"])
        capacity = capacity.where(np.isfinite(capacity) & (generators["carrier"] != "shedding"), 0)
        supply = (shares * capacity[shares.columns]).T.groupby(generators["bus"]).sum().T
        return demand(self.network).sub(supply, fill_value=0).fillna(0).to_numpy(float)

    def _shown(self, found: NetworkRound) -> NetworkRound:
        """The round, with the time at which it ended. It is logged, with the best bounds so far."""
        so_far = [*self.rounds, found]
        lower = max(one.lower for one in so_far)
        upper = min(one.upper for one in so_far)
        least = money(lower, ROUND_FLOOR) if lower > -math.inf else "an unknown cost"
        if upper < math.inf:
            bounds = f"between {least} and {money(upper, ROUND_CEILING)}, "
            bounds += f"gap {per_cent_at_most(gap_between(lower, upper))}"
        else:
            bounds = f"at least {least}, and no plan yet serves every load"
        found = replace(found, ended=time.perf_counter())
        seconds = found.ended - self.rounds.began
        log.info(f"Round {len(so_far)}: {found.n_steps:,} steps, {bounds}, {seconds:,.0f} s")
        return found


def _standardised(table: np.ndarray) -> np.ndarray:
    """The columns over one common spread, so that a large bus counts for more."""
    return table / (table.std(axis=0).mean() or 1) if table.size else table
