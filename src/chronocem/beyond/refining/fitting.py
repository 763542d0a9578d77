"""Fit weighted means, so that the small model's optimum is a fleet known to be good: the target.

Let C(x, w) be what the fleet x costs in the small model when the hours have the shares w in their steps. We look for

    w ≥ 0, adding up to 1 in each step, such that C(target, w) ≤ C(x, w) for every fleet x.

This is inverse optimisation, and cutting planes solve it. Each try solves the small model, whose optimum is a rival to
the target, and takes the slopes of both fleets (see `slopes.py`). With u the change in the logarithms of the shares,
the next try is the projection

    minimise    Σ_h τ_h w_h u_h²
    subject to  target_i(w) + ∇target_i · u  ≤  rival_j(w) + ∇rival_j · u    for each pair (i, j) of recent slopes.

With variants, every system has a target and pairs of its own, and one projection holds them all. No shares suit
them all exactly, and the two ways to miss are not alike. A fleet that is 1 % too large costs 1 % more. One that is 1 %
too small sheds, and can cost ten times that. So each target gets some headroom, which shrinks from try to try.
The caller keeps the try whose fleets cost least.

A step's values are means, so they always stay within those of the hours that it stands for.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from chronocem.paper.series.checks import HOURS_A_YEAR

from .slopes import Clusters, Slope, Slopes, Try, slopes_in, try_out
from .splitting import Target


class _Settings(NamedTuple):
    memory: int  # in tries. Older slopes were taken too far away to hold.
    #: Pairs can contradict each other. This diagonal lets each be broken a little, so that the projection exists.
    softness: float


#: One system can be fitted exactly. Many pull against each other, and their pairs are many more.
_FOR_ONE = _Settings(memory=12, softness=1e-5)
_FOR_MANY = _Settings(memory=4, softness=1e-2)
_LARGEST_MOVE = 3  # of the logarithm of a share, past which a slope says little
#: Two slopes that differ by less than this share of the cost are parallel, and no move can part them.
_PARALLEL = 1e-9
#: The headroom starts at this share of the plain means' worst excess, up to a limit. Each try keeps a share of it.
_HEADROOM_TO_EXCESS, _MOST_HEADROOM, _HEADROOM_KEPT = 0.1, 0.015, 0.85


def fit_means(targets: list[Target], clusters: Clusters) -> Iterator[Try]:
    """Tries with weighted means. The first has plain means, and the caller says when to stop."""
    memory, softness = _FOR_ONE if len(targets) == 1 else _FOR_MANY
    emphasis = np.ones(len(clusters.step))
    recent: list[Try] = []
    headroom = 0.0
    while True:
        shares = emphasis / clusters.step_total(emphasis)
        tried = try_out(targets, clusters, clusters.weighted_means(emphasis), shares, headroom)
        yield tried
        if not tried.has_slopes:
            return
        headroom = _HEADROOM_KEPT * headroom if recent else _first_headroom(targets, tried)
        recent = [*recent, tried][-memory:]
        move = _projection(clusters, shares, slopes_in(recent), softness)
        if not move.any():
            return
        emphasis = emphasis * np.exp(move.clip(-_LARGEST_MOVE, _LARGEST_MOVE))


def _first_headroom(targets: list[Target], plain: Try) -> float:
    """The share of capacity that the second try adds to each target. One system needs none."""
    if len(targets) == 1:
        return 0.0
    pairs = zip(targets, plain.contests, strict=True)
    worst = max(contest.excess / (abs(target.plan.cost) or 1) for target, contest in pairs)
    return float(np.clip(_HEADROOM_TO_EXCESS * worst, 0, _MOST_HEADROOM))


def _projection(clusters: Clusters, shares: np.ndarray, by_system: list[Slopes], softness: float) -> np.ndarray:
    """u: the least change in the shares' logarithms after which no slope of a target lies above one of its rivals'."""
    slopes: list[Slope] = []
    places = []  # of each pair's two slopes
    for of_target, of_rivals in by_system:
        first = len(slopes)
        middle = len(slopes) + len(of_target)
        slopes += of_target + of_rivals
        places += [(own, rival) for own in range(first, middle) for rival in range(middle, len(slopes))]
    mass = clusters.yearly_hours * shares
    worth = np.array([slope.worth for slope in slopes])
    costs = worth @ mass + [slope.rest for slope in slopes]
    # An hour gains its share from the others in its step. So only its difference from their mean moves the cost.
    worth -= [clusters.step_total(shares * row) for row in worth]

    # A row of `pairs` takes a rival's slope from one of its target's.
    identity = np.eye(len(slopes))
    pairs = np.array([identity[own] - identity[rival] for own, rival in places])
    # The slopes span few of the hours' many dimensions. A QR factorisation gives their coordinates in those few.
    coordinates = np.transpose(np.linalg.qr((worth * mass**0.5).T, mode="r"))
    normals = pairs @ coordinates
    lengths = np.linalg.norm(normals, axis=1)
    movable = lengths > _PARALLEL * abs(costs).max() / HOURS_A_YEAR**0.5
    if not movable.any():
        return np.zeros(len(shares))
    pairs = pairs[movable] / lengths[movable, None]
    normals = normals[movable] / lengths[movable, None]
    return -_weights_of_slopes(pairs, normals, pairs @ costs, softness) @ worth


def _weights_of_slopes(pairs: np.ndarray, normals: np.ndarray, excess: np.ndarray, softness: float) -> np.ndarray:
    """How much each slope counts in the move, from the projection's dual, which has a multiplier λ for each pair:

        minimise ½ λᵀ (normals normalsᵀ + softness) λ − λᵀ excess, with λ ≥ 0.

    With the Cholesky factor of that matrix, this is a non-negative least-squares problem.
    """
    from scipy.optimize import nnls

    root = np.linalg.cholesky(normals @ normals.T + softness * np.eye(len(normals)))
    right_side = np.linalg.solve(root, excess)
    scale = abs(right_side).max() or 1  # the tolerance of `nnls` is absolute
    multipliers = nnls(root.T, right_side / scale, maxiter=100 * len(normals))[0]
    return scale * (multipliers @ pairs)
