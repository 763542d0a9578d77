"""`refine_network`: a plan for a PyPSA network, with a proof of how far it can be from the optimum."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from chronocem.beyond.refining.proof import contradict, proof_in_words
from chronocem.beyond.refining.rounds import Rounds
from chronocem.errors import InputError, SolveError, number, warn
from chronocem.plots import tables

from . import report
from .loads import copy_with_shedding, sheds
from .matrices import Matrices
from .options import ExtraFunctionality, Losses, model_options, solver_named
from .own_model import check_own_model
from .prices import solved_network
from .problem import Problem, Result
from .search import Search
from .solver.attempts import LARGE, SMALL
from .solver.worker import Worker

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: A solve may leave half of the gap in doubt, within these limits. A finer one is out of the solvers' reach, and with a
#: rougher one the plan's dispatch and prices would suffer.
_FINEST, _ROUGHEST = 1e-6, 5e-3
_FEW_SNAPSHOTS = 31 * 24


@dataclass(frozen=True, eq=False, repr=False)
class NetworkRefinement:
    """The result of :func:`refine_network`. The network's optimum costs between `lower` and `upper`.

    Attributes:
        network: A copy of the network, solved on every snapshot.
        lower: The best lower bound that a round has proven; NaN if none has.
        upper: What the plan really costs: ``objective + objective_constant``. Infinite if it leaves load unserved
            and no `shedding_cost` was given.
        gap: ``upper / lower - 1``.
        converged: Whether the gap that was asked for is met.
        n_steps: The number of segments in the last round.
        history: For each round, its ``stage``, its ``n_steps``, its own ``lower``, ``upper`` and ``gap``, and the
            ``seconds`` from the call's start to its end.
    """

    network: Any
    lower: float
    upper: float
    gap: float
    converged: bool
    n_steps: int
    history: pd.DataFrame

    def plot(self) -> "Figure":
        """A matplotlib figure of the bounds, round by round."""
        from chronocem.plots import bounds

        return bounds.rounds(self.history)

    def export(self, folder: str | os.PathLike[str]) -> None:
        """Write ``network.nc``, ``capacities.csv``, ``dispatch.csv``, ``rounds.csv`` and ``report.html``."""
        report.export(self.network, self.history, self._proof(), folder)

    def _proof(self) -> list[str]:
        n_snapshots = len(self.network.snapshots)
        # The best plan may be older than the last round, which then only proved it.
        n_steps = self.history["n_steps"].loc[self.history["upper"].idxmin()]
        subject = f"A plan from {n_steps:,} segments, resized on all {n_snapshots:,} snapshots"
        if n_steps == n_snapshots:
            subject = f"A plan from all {n_snapshots:,} snapshots"
        return proof_in_words(self, subject, shortage="see the generators of the carrier 'unserved'")

    def __repr__(self) -> str:
        return "\n".join([*self._proof(), report.by_carrier(self.network).to_string(float_format="{:z,.1f}".format)])

    def _repr_html_(self) -> str:
        return tables.paragraph(*self._proof()) + tables.table(report.by_carrier(self.network))


def refine_network(
    network: Any,
    *,
    gap: float = 0.01,
    shedding_cost: float | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    extra_functionality: ExtraFunctionality | None = None,
    transmission_losses: Losses | None = None,
    linearized_unit_commitment: bool | None = None,
    solver_options: Mapping[str, Any] | None = None,
    segments: bool | None = None,
) -> NetworkRefinement:
    """Plan a PyPSA network to within a proven gap of its optimum, without solving a large one whole.

    Each round solves the network on segments, which gives a lower bound. It then resizes that plan on every snapshot,
    which gives an upper bound, and splits the segments where the prices move. Ctrl-C gives the best plan so far.
    Stopping short of `gap` gives a warning.

    Args:
        network: A network without investment periods or scenarios. It is left as it is.
        gap: How far above the optimum the plan may be, as a fraction.
        shedding_cost: What a MWh of unserved load costs. By default all load must be served.
        solver: ``auto``, ``piqp``, ``highs``, or any solver that linopy has, such as ``gurobi``.
        time_limit: Seconds after which to return the best plan so far. The first plan is always finished.
        extra_functionality: As in PyPSA's `optimize`. It is called once, with the copy and all its snapshots.
        transmission_losses: As in PyPSA's `optimize`. By default there are none, with a warning if the network's
            ``meta`` has some.
        linearized_unit_commitment: As in PyPSA's `optimize`, and with the same default and warning.
        solver_options: Handed to the solver, which must then be named.
        segments: False solves every snapshot at once, with the same checks. True always starts on segments. By
            default a small network is solved at once.
    """
    rounds = Rounds[Result | None](quiet=True)
    gap = number("gap", gap)
    deadline = None if time_limit in (None, math.inf) else rounds.began + number("time_limit", time_limit)
    if segments not in (None, True, False):
        raise InputError(f"segments must be True or False, not {segments!r}. For a number of them, use reduce_network.")
    copy = copy_with_shedding(network, shedding_cost)
    chosen_solver = solver_named(solver, solver_options)
    options = model_options(network, transmission_losses, linearized_unit_commitment)
    matrices = Matrices(copy, options, extra_functionality)
    check_own_model(network, matrices, options)
    accuracy = min(max(gap / 2, _FINEST), _ROUGHEST)
    with Worker() as worker:
        problem = Problem(matrices, matrices.indexed, chosen_solver, accuracy, worker, sheds(shedding_cost))
        search = Search(problem, rounds, gap, deadline)
        why_it_stopped = _run(search, _is_worth_segments(problem) if segments is None else segments)

    best = rounds.best()
    proven = rounds.gap()
    lower = rounds.lower()
    if contradict(lower, best.upper):
        why_it_stopped = "Its bounds contradict each other, so the lower one is dropped. Try segments=False."
    if contradict(lower, best.upper) or lower == -math.inf:
        lower = math.nan
    history = rounds.history().assign(seconds=[one.ended - rounds.began for one in rounds])
    solved = solved_network(problem, search.priced(best))
    result = NetworkRefinement(solved, lower, best.upper, proven, proven <= gap, rounds[-1].n_steps, history)
    if not result.converged:
        warn(" ".join([f"refine_network stopped short of {100 * gap:g} %.", why_it_stopped, *result._proof()]))
    return result


def _is_worth_segments(problem: Problem) -> bool:
    """A small network is solved sooner at once. So is an aggregated one, whose snapshots would not merge."""
    weightings, programme = problem.matrices.network.snapshot_weightings, problem.reduced.programme
    if len(weightings.round(9).drop_duplicates()) > 1:
        return False
    if programme.integer.any():  # branching is slow at any size, and a relaxation may prove enough without it
        return programme.matrix.nnz > SMALL
    # The rounds only estimate the price of a cap. On a few weeks, the exact one is worth a somewhat longer solve.
    has_caps = not problem.matrices.network.components["GlobalConstraint"].static.empty
    largest_whole = 4 * LARGE if has_caps and len(weightings) <= _FEW_SNAPSHOTS else LARGE
    return programme.matrix.nnz > largest_whole


def _run(search: Search, starts_on_segments: bool) -> str:
    """Run the rounds. Returns a sentence on why they ended, for the case that they fall short of the gap."""
    try:
        search.run(starts_on_segments)
    except TimeoutError:
        return "It reached its time_limit."
    except (SolveError, MemoryError) as error:
        if not any(one.upper < math.inf for one in search.rounds):
            raise
        return f"A round failed. {error}"
    except KeyboardInterrupt:
        if not any(one.result for one in search.rounds):
            raise
        return "It was interrupted."
    return "The solver can prove no more. Ask for a larger gap."
