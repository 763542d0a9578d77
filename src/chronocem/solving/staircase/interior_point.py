"""The primal-dual interior-point method of Mehrotra (1992), with the centrality correctors of Gondzio (1996).

With the balances A and the limits G, the optimum of a `Form` solves

    A x = sides,      G x + slacks = room,      Aᵀ prices - Gᵀ rents = cost,      slack × rent = 0 for each limit,

with no slack or rent below zero. The method keeps them all above zero. Each iteration takes a Newton step towards the
first three equations, and towards a smaller and equal `slack × rent` for every limit. Once those equations hold, the
sum of the products is the gap between the cost of x and the lower bound that the duals prove.
"""

import logging
from typing import NamedTuple

import numpy as np

from chronocem.errors import SolveError

from ..solvers import TYPICAL_SIZE
from .form import Form
from .newton import Newton

log = logging.getLogger("chronocem.staircase")

#: An answer may miss a row, or a cost, by this much.
_TOLERANCE = 1e-7
#: A scaled programme's turnover counts as at least this, or one that costs nothing would never be solved.
_LEAST_TURNOVER = 100
#: An answer that has stalled within this many times the gap and the tolerance is still worth showing to the judge.
_NEAR_ENOUGH = 30
#: The method has stalled if so many iterations have not halved its error. So ends a programme that has no optimum.
_PATIENCE = 25
#: A step goes this share of the way to where a slack or a rent would reach zero.
_DAMPING = 0.99
#: A corrector tries for a step that is longer by this much, and moves each product to within this factor of the target.
_STRETCH, _SPREAD = 0.3, 10
#: A corrector takes about as long as this many operations of a factorisation, for each limit.
_CORRECTOR_OPERATIONS, _MOST_CORRECTORS = 400, 4


class Point(NamedTuple):
    """An iterate, or a direction from one."""

    x: np.ndarray
    slacks: np.ndarray
    prices: np.ndarray
    rents: np.ndarray


class _Residuals(NamedTuple):
    """By how much a point misses each of the first three equations. `_residuals` has the signs."""

    balances: np.ndarray
    limits: np.ndarray
    costs: np.ndarray


class _Step(NamedTuple):
    """A direction, and how much of it may be taken: of x and the slacks, and of the duals."""

    direction: Point
    primal: float
    dual: float
    products: np.ndarray | float  # those that it aims at


def minimise(form: Form, newton: Newton, gap: float) -> Point:
    """A point that meets the equations, with the share `gap` of its turnover in doubt; or the best before a stall."""
    worth = newton.matrix.operations / (_CORRECTOR_OPERATIONS * len(form.room))
    n_correctors = min(1 + int(np.log10(1 + worth) * 2), _MOST_CORRECTORS)
    best = point = _start(form, newton)
    errors = [np.inf]  # the least so far, after each iteration
    with np.errstate(all="ignore"):  # without an optimum, the numbers may overflow
        while True:
            residuals = _residuals(form, point)
            error = _error(form, point, residuals, gap)
            if error < errors[-1]:
                best = point
            errors.append(min(errors[-1], error))
            has_stalled = len(errors) > _PATIENCE and errors[-1] > errors[-_PATIENCE] / 2
            if error <= 1 or has_stalled or not np.isfinite(error):
                break
            try:
                iteration = _Iteration(form, newton, point, residuals)
            except SolveError:  # the matrix has become singular, but the best point may be near enough
                break
            point = _moved(point, iteration.step(n_correctors, is_late=error < 100))
    if errors[-1] > _NEAR_ENOUGH:
        raise SolveError("The interior-point method found no optimum (it stalled).")
    return best


def _start(form: Form, newton: Newton) -> Point:
    """The least-squares solutions of the equations, with each slack and each rent moved well clear of zero."""
    newton.factorise(np.ones(len(form.room)))
    x, _ = newton.solve(form.limits.T @ form.room.clip(-TYPICAL_SIZE, TYPICAL_SIZE), form.sides)
    slacks = np.maximum(abs(form.room - form.limits @ x), TYPICAL_SIZE)
    shift, prices = newton.solve(-form.cost, np.zeros(len(form.sides)))
    rents = abs(form.limits @ shift)
    return Point(x, slacks, prices, rents + (rents.mean() or 1) * TYPICAL_SIZE / slacks)


def _residuals(form: Form, point: Point) -> _Residuals:
    return _Residuals(
        balances=form.sides - form.balances @ point.x,
        limits=form.room - form.limits @ point.x - point.slacks,
        costs=form.balances.T @ point.prices - form.limits.T @ point.rents - form.cost,
    )


def _error(form: Form, point: Point, residuals: _Residuals, gap: float) -> float:
    """How far the point is from an answer, as a multiple of what is allowed."""
    cost = form.cost @ point.x + form.offset
    bound = form.sides @ point.prices - form.room @ point.rents + form.offset
    residual = np.max([abs(one).max() for one in residuals])
    log.debug("cost %.6e, bound %.6e, residual %.1e", cost, bound, residual)
    doubt = max(abs(cost - bound), point.slacks @ point.rents)
    turnover = max(abs(form.cost * point.x).sum() + abs(form.offset), _LEAST_TURNOVER)
    return np.maximum(doubt / (gap * turnover), residual / _TOLERANCE)


class _Iteration:
    """The Newton system at one point, factorised, and the steps that it gives."""

    def __init__(self, form: Form, newton: Newton, point: Point, residuals: _Residuals) -> None:
        self.form = form
        self.newton = newton
        self.point = point
        self.residuals = residuals
        self.weights = point.rents / point.slacks
        self.fixed_part = point.rents + self.weights * residuals.limits  # of the change in the rents
        newton.factorise(self.weights)

    def step(self, n_correctors: int, is_late: bool) -> _Step:
        """The step to take."""
        # The predictor aims at the optimum itself. The further it gets, the lower the real step may aim.
        predictor = self._towards(0)
        now = self.point.slacks @ self.point.rents / len(self.weights)
        target = now * (self._products_after(predictor, stretch=0).mean() / now) ** 3
        # A Newton step leaves out the product of the two changes, which the predictor has shown.
        step = self._towards(target - predictor.direction.slacks * predictor.direction.rents)

        # A few products that lie far from the target cut a step short. A corrector pulls those in.
        for _ in range(n_correctors):
            if min(step.primal, step.dual) > 1 - _STRETCH / 3:
                break
            products = self._products_after(step, _STRETCH)
            pull = products.clip(target / _SPREAD, target * _SPREAD) - products
            corrected = self._towards(step.products + np.maximum(pull, -target * _SPREAD))
            if corrected.primal + corrected.dual <= step.primal + step.dual:
                break
            step = corrected
        return self._refined(step) if is_late else step

    def _towards(self, products: np.ndarray | float) -> _Step:
        """The Newton step after which each `slack × rent` would be this."""
        rents = products / self.point.slacks - self.fixed_part
        x, prices = self.newton.solve(self.residuals.costs - self.form.limits.T @ rents, self.residuals.balances)
        used = self.form.limits @ x
        rents += self.weights * used
        return self._measured(Point(x, self.residuals.limits - used, prices, rents), products)

    def _refined(self, step: _Step) -> _Step:
        """The step, less the error that rounding has left in it. That error grows as the weights move apart."""
        form, old = self.form, step.direction
        costs = self.residuals.costs + form.balances.T @ old.prices - form.limits.T @ old.rents
        x, prices = self.newton.solve(costs, self.residuals.balances - form.balances @ old.x)
        used = form.limits @ x
        new = Point(old.x + x, old.slacks - used, old.prices + prices, old.rents + self.weights * used)
        return self._measured(new, step.products)

    def _measured(self, direction: Point, products: np.ndarray | float) -> _Step:
        primal = _longest(self.point.slacks, direction.slacks)
        dual = _longest(self.point.rents, direction.rents)
        return _Step(direction, primal, dual, products)

    def _products_after(self, step: _Step, stretch: float) -> np.ndarray:
        slacks = self.point.slacks + min(step.primal + stretch, 1) * step.direction.slacks
        rents = self.point.rents + min(step.dual + stretch, 1) * step.direction.rents
        return slacks * rents


def _longest(values: np.ndarray, change: np.ndarray) -> float:
    """How much of `change` may be taken, so that `values` stay above zero."""
    steepest_fall = -(change / values).min()
    return _DAMPING / max(steepest_fall, _DAMPING)


def _moved(point: Point, step: _Step) -> Point:
    direction = step.direction
    return Point(
        x=point.x + step.primal * direction.x,
        slacks=point.slacks + step.primal * direction.slacks,
        prices=point.prices + step.dual * direction.prices,
        rents=point.rents + step.dual * direction.rents,
    )
