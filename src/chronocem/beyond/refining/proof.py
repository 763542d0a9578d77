"""The gap between two bounds on an optimum, and the words in which every result states what they prove."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Protocol

from chronocem.units import money, per_cent_at_most

#: Bounds that meet can cross by the rounding of their long sums: by this share, or by this amount if both are near 0.
_ROUNDING = 1e-9


class Bounded(Protocol):
    """A result whose plan costs `upper`, where no plan costs less than `lower`."""

    @property
    def lower(self) -> float:
        """NaN or minus infinity if none is proven."""

    @property
    def upper(self) -> float:
        """Infinite if the plan cannot serve all demand."""

    @property
    def gap(self) -> float:
        """The `gap_between` the two."""

    @property
    def converged(self) -> bool:
        """Whether that is as small as was asked for."""


def contradict(lower: float, upper: float) -> bool:
    """Whether the lower bound lies above the upper one by more than rounding, so that one of them is false."""
    return lower > upper and not math.isclose(lower, upper, rel_tol=_ROUNDING, abs_tol=_ROUNDING)


def gap_between(lower: float, upper: float) -> float:
    """`upper / lower - 1`, or infinity if the two bounds prove no gap. It is never negative.

    Between negative costs, it is the difference as a share of the one nearer to zero.
    """
    if contradict(lower, upper):
        return math.inf
    if lower >= upper:
        return 0.0
    if lower > 0:
        return upper / lower - 1
    if upper < 0:
        return lower / upper - 1
    return math.inf


def gap_in_words(gap: float, converged: bool = True) -> str:
    """A gap as a phrase, rounded up.

    >>> gap_in_words(0.012341, converged=False)
    'at most 1.24 % above the optimum, short of the gap asked for'
    """
    words = f"at most {per_cent_at_most(gap)} above the optimum" if 0 <= gap < math.inf else "no gap proven"
    return words if converged else f"{words}, short of the gap asked for"


def bounds_in_words(lower: float, upper: float, per: str = "") -> str:
    """A sentence on what the optimum costs, with both bounds rounded outwards. `per` follows the amounts.

    >>> bounds_in_words(99.9, 100.1, per="a year")
    'The optimum costs between 99 € and 101 € a year.'
    """
    if contradict(lower, upper):
        return "The bounds on the optimum contradict each other, so neither is proven."
    least = money(lower, ROUND_FLOOR)
    most = money(upper, ROUND_CEILING)
    if math.isfinite(lower) and math.isfinite(upper):
        span = f"between {least} and {most}"
    elif math.isfinite(lower):
        span = f"at least {least}"
    elif math.isfinite(upper):
        span = f"at most {most}"
    else:
        return "No bound on the optimum is proven."
    return f"The optimum costs {span} {per}." if per else f"The optimum costs {span}."


def proof_in_words(result: Bounded, subject: str, *, per: str = "", shortage: str = "") -> list[str]:
    """The sentences that state a result's proof.

    Args:
        result: Its bounds and its gap.
        subject: What the gap is said of, such as ``Refinement on 365 steps``.
        per: What follows the amounts, such as ``a year``.
        shortage: A clause on the demand that goes unserved. It is said only if the plan's cost is infinite.
    """
    sentences = [
        f"{subject}: {gap_in_words(result.gap, result.converged)}.",
        bounds_in_words(result.lower, result.upper, per),
    ]
    if result.upper == math.inf and shortage:
        sentences.append(f"This fleet cannot serve all demand: {shortage}.")
    return sentences
