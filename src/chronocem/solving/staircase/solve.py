"""Solve a staircase, if dense blocks suit it."""

from threadpoolctl import threadpool_limits

from ..programme import Answer, Programme
from .form import Form, form_of
from .interior_point import minimise
from .newton import Newton
from .substitution import Substitution

#: With fewer entries than this in the matrix, Python's overhead outweighs what the blocks save.
_LEAST_ENTRIES = 50_000
#: A band or a border up to this wide costs little, however empty it is.
_NARROW = 64
#: A sparse solver also fills in whatever ties the steps together: their links, and the border. But if the band is over
#: this many times as wide as those, as in a large grid with few stores, it is mostly zeros that only we would work on.
_WIDTH_OVER_TIES = 6
#: Likewise for the border, as a multiple of the band's width.
_BORDER_OVER_WIDTH = 8
#: BLAS's further threads only help with blocks that are wider than this.
_WORTH_THREADS = 128


def solve_staircase(programme: Programme, gap: float) -> Answer | None:
    """An answer, or None if a sparse solver would be quicker. `gap` is the share of its turnover that stays in doubt.

    The programme must be scaled, since the tolerances are absolute. Raises a `SolveError` if the method stalls.
    """
    if programme.row_steps is None or not is_large_enough(programme):
        return None
    substitution = Substitution(programme)
    form = form_of(substitution.programme)
    if not form.n_timed or not len(form.room):
        return None
    newton = Newton(form)
    if not _suits(form, newton):
        return None
    with threadpool_limits(None if newton.matrix.width > _WORTH_THREADS else 1):
        point = minimise(form, newton, gap)
    return substitution.undone(form.answer(point.x, point.prices, point.rents))


def is_large_enough(programme: Programme) -> bool:
    """Whether the blocks can save any time."""
    return programme.matrix.nnz >= _LEAST_ENTRIES


def _suits(form: Form, newton: Newton) -> bool:
    width, n_border = newton.matrix.width, newton.matrix.n_border
    is_band_full = width <= max(_NARROW, _WIDTH_OVER_TIES * (form.links_a_step + n_border))
    return is_band_full and n_border <= _BORDER_OVER_WIDTH * max(_NARROW, width)
