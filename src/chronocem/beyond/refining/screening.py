"""Which of a fit's tries are worth screening. A try is a small solve, and a screening a larger one, for each system.

Each kind of fit has its own sign of a good try, and so its own rule.
"""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from .slopes import Try
from .splitting import Target

#: A fit gets this many tries for each round of splits, which holds it to a few times their cost.
_TRIES_A_SPLIT, _LEAST_TRIES, _MOST_TRIES = 5, 15, 30
_SHORTLIST = 3
#: With variants a fit gets few tries, since each is many solves. It takes about seven to settle.
_TRIES_WITH_VARIANTS = 12
_SCREENED_WITH_VARIANTS = (7, 9, 10, 11)


def nearest(tries: Iterable[Try], n_splits: int) -> Iterator[Try]:
    """For one system: each try whose fleet is among the few that lie nearest to the target so far."""
    n_tries = np.clip(_TRIES_A_SPLIT * n_splits, _LEAST_TRIES, _MOST_TRIES)
    distances: list[float] = []
    for tried in itertools.islice(tries, n_tries):
        distances.append(tried.distance)
        if tried.distance in sorted(distances)[:_SHORTLIST]:
            yield tried


def settled(tries: Iterable[Try], targets: list[Target], gap: float) -> Iterator[Try]:
    """For weighted means with variants: the late tries, and any that fits every target sooner.

    With many systems, a fleet's distance says little of its cost.
    """
    unscreened = None
    for number, tried in enumerate(itertools.islice(tries, _TRIES_WITH_VARIANTS)):
        pairs = zip(tried.contests, targets, strict=True)
        fits = all(contest.excess <= gap * abs(target.lower) for contest, target in pairs)
        unscreened = tried
        if fits or number in _SCREENED_WITH_VARIANTS:
            unscreened = None
            yield tried
    if unscreened:  # the fit has ended early
        yield unscreened


def with_least_excess(tries: Iterable[Try]) -> list[Try]:
    """For real periods with variants. A swap often makes things worse, so late tries are no better than early ones."""
    by_excess = sorted(itertools.islice(tries, _TRIES_WITH_VARIANTS), key=lambda tried: tried.excess)
    return by_excess[: len(_SCREENED_WITH_VARIANTS)]
