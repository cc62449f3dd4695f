"""Minimise a smooth loss within bounds by Newton's method, from several starting points at once.

This is the last stage of the exact fit: `fit` picks its starts from a grid, and polishes them here.

Each iteration estimates the gradient and the Hessian by finite differences, takes a Newton step
that is projected onto the bounds and limited in length by a trust radius, and tries a few multiples
of it. The points at which the differences are taken form a *stencil*. The *Newton decrement* is the
fall in the loss that the step promises, and it decides when a start has converged.

SciPy's minimisers call the objective one point at a time, and here the call costs more than its
arithmetic. This module evaluates the stencils and the line searches of all the starts in one
vectorised call. Throughout, an array has one row for each start that is still active.

The tolerances are absolute. They assume that the loss is on the scale of a log-likelihood, and
that a change of 1 in a coordinate is a large one.
"""

import itertools
from functools import cache

import numpy as np

from srgmlib._base.types import Array, Objective

#: The step of the finite differences. For a Hessian, the fourth root of a float's precision
#: balances the truncation error against the rounding error.
_DIFFERENCE_STEP = 1e-4
#: A safeguard against a search that never settles. The tests below normally stop it much sooner.
_MAX_ITERATIONS = 300
#: The search has converged when the Newton decrement is below this, which is about the rounding
#: error of a log-likelihood in the thousands.
_CONVERGED = 1e-12
#: A step shorter than this is in the region where Newton's method converges quadratically.
_SHORT_STEP = 1e-3
#: A short step with a decrement below this is a start's last. Each step about squares the error,
#: so the next decrement would be near _CONVERGED.
_LAST_DECREMENT_IF_SHORT = 1e-6
#: A long step may be crossing a plateau, so it is the last only if its decrement is far smaller.
_LAST_DECREMENT_IF_LONG = 1e-9
# A start is abandoned when it is behind the best one by more than this multiple of its decrement
# plus this margin. Both are generous, because the decrement describes only the neighbourhood.
_CATCH_UP_FACTOR = 1000
_CATCH_UP_MARGIN = 0.5
#: A start that comes this close to the best point, in every coordinate, is in the same basin.
_SAME_BASIN = 0.05

#: The multiples of Newton's step that the line search tries. The longer one speeds the approach to
#: a limit, where the loss flattens. The last is filled in for each step, to end on a bound.
_STEP_MULTIPLES = np.array([1.0, 2.5, 0.35, 0.05, np.nan])
#: The largest value of that last multiple. A more distant bound is not tried in one move.
_LARGEST_MULTIPLE = 6.0
#: A move to a bound is lengthened by this factor and then clipped, so that it ends exactly there.
_OVERSHOOT = 1 + 1e-12

#: After a successful move, the trust radius is this multiple of the move's length.
_RADIUS_GROWTH = 4
#: The largest trust radius. In a logarithmic coordinate, this is a factor of 20.
_LARGEST_RADIUS = 3
#: After a failed line search, the radius is the step's length divided by this. That is shorter
#: than the shortest multiple that has just failed.
_RADIUS_SHRINKAGE = 100
#: A start whose trust radius falls below this can make no more progress.
_SMALLEST_RADIUS = 1e-9
#: This prevents 0 / 0 along a direction that has neither slope nor curvature.
_TINY = 1e-300

#: The most corrections that `finish` makes to its surrogate. One or two are usually enough.
_MAX_CORRECTIONS = 10
#: The step of the forward differences in `finish`. They are one-sided, so they need a short step.
_FORWARD_STEP = 0.1 * _DIFFERENCE_STEP
#: A corrected surrogate is trusted only this far from the point at which it was corrected.
_SURROGATE_RADIUS = 1
#: A predicted gain below this is not worth another call of the expensive loss.
_NEGLIGIBLE_GAIN = 1e-5


def polish(loss: Objective, starts: Array, lower: Array, upper: Array) -> tuple[Array, float]:
    """Return the best point that projected Newton steps reach from the starts, and its loss."""
    stencil = _Stencil(loss, starts.shape[1], lower, upper)
    losses, centres, stencil_losses = stencil.evaluate(starts[:, None])
    x = starts
    value = losses[:, 0]
    radius = np.ones(len(starts))
    best = x[value.argmin()]
    best_value = value.min()
    for _ in range(_MAX_ITERATIONS):
        # 1. Compute each start's Newton step.
        gradient, hessian = stencil.derivatives(x, centres, stencil_losses)
        step, length, newton_decrement = _newton_step(x, gradient, hessian, radius, lower, upper)

        # 2. Decide which starts need another iteration after this one.
        active = value - best_value < _CATCH_UP_FACTOR * newton_decrement + _CATCH_UP_MARGIN
        if newton_decrement[active].max(initial=0) < _CONVERGED:
            break
        tolerance = np.where(
            length < _SHORT_STEP, _LAST_DECREMENT_IF_SHORT, _LAST_DECREMENT_IF_LONG
        )
        active &= newton_decrement > tolerance
        is_last_iteration = not active.any()

        # 3. Search along each step, and move to the best trial if it is an improvement.
        multiples, trials = _line_search_trials(x, step, lower, upper)
        if is_last_iteration:
            losses = loss(trials)
        else:
            losses, centres, stencil_losses = stencil.evaluate(trials)
        best_trial = losses.argmin(axis=1)
        chosen = (np.arange(len(x)), best_trial)
        improved = losses[chosen] < value
        x = np.where(improved[:, None], trials[chosen], x)
        value = np.minimum(losses[chosen], value)
        leader = value.argmin()
        if value[leader] < best_value:
            best = x[leader]
            best_value = value[leader]
        if is_last_iteration:
            break

        # 4. Drop the starts that have stalled, and those that have run into the best one.
        radius = _next_radius(improved, length, multiples[chosen])
        active &= radius > _SMALLEST_RADIUS
        if len(x) > 1:
            active &= (value <= best_value) | (np.abs(x - best).max(axis=1) >= _SAME_BASIN)

        # 5. The stencils lie around the full Newton steps. Redo those of starts that are elsewhere.
        stale = active & ~(improved & (best_trial == 0))
        if stale.any():
            _, centres[stale], stencil_losses[stale] = stencil.evaluate(x[stale, None])
        if not active.all():
            if not active.any():
                break
            x, value, radius = x[active], value[active], radius[active]
            centres, stencil_losses = centres[active], stencil_losses[active]
    return best, float(best_value)


class _Stencil:
    """The points around a centre from which finite differences give a gradient and a Hessian."""

    def __init__(self, loss: Objective, dimensions: int, lower: Array, upper: Array) -> None:
        self.loss = loss
        self.dimensions = dimensions
        self.offsets, self.weights = _central_differences(dimensions)
        # A centre stays one step inside the bounds, so that all the points around it are allowed.
        margin = np.minimum(_DIFFERENCE_STEP, (upper - lower) / 2)
        self.lowest_centre = lower + margin
        self.highest_centre = upper - margin

    def evaluate(self, trials: Array) -> tuple[Array, Array, Array]:
        """Return the trials' losses, and the centre and losses of a stencil at each first trial.

        `trials` has the shape (starts, trials, dimensions). The first trial is the full Newton
        step, which is usually accepted, so evaluating its stencil now saves a call of the loss.
        """
        centres = np.minimum(np.maximum(trials[:, 0], self.lowest_centre), self.highest_centre)
        losses = self.loss(np.concatenate([trials, centres[:, None] + self.offsets], axis=1))
        count = trials.shape[1]
        return losses[:, :count], centres, losses[:, count:]

    def derivatives(self, x: Array, centres: Array, losses: Array) -> tuple[Array, Array]:
        """Return the gradient and the Hessian at each x, from the stencil's losses near it."""
        dimensions = self.dimensions
        estimates = (losses - losses[:, :1]) @ self.weights
        if not np.isfinite(estimates.sum()):
            # A start whose stencil meets an infinite loss gets zero derivatives, and so stops.
            estimates[~np.isfinite(estimates).all(axis=1)] = 0
        hessian = estimates[:, dimensions:].reshape(-1, dimensions, dimensions)
        # Next to a bound, the centre is not x. The Hessian carries the gradient from there to x.
        gradient = estimates[:, :dimensions] + (hessian @ (x - centres)[..., None])[..., 0]
        return gradient, hessian


@cache
def _central_differences(dimensions: int) -> tuple[Array, Array]:
    """Return a stencil's offsets, and the matrix that maps the losses there to derivatives.

    The first offset is zero. The others go both ways along each axis, and along the diagonal of
    each pair of axes. The matrix gives the gradient, followed by the flattened Hessian.
    """
    unit = np.eye(dimensions)
    diagonals = [u + v for u, v in itertools.combinations(unit, 2)]
    forward = np.array([*unit, *diagonals])
    offsets = np.vstack([forward, -forward])
    along_axes = np.eye(len(forward), dimensions)
    to_gradient = np.vstack([along_axes, -along_axes]) / 2
    # An offset d adds d' H d / 2 to the loss. This is linear in H, so a pseudo-inverse recovers H.
    quadratic_terms = np.einsum("ni,nj->nij", offsets, offsets).reshape(len(offsets), -1) / 2
    to_hessian = np.linalg.pinv(quadratic_terms).T
    weights = np.hstack([to_gradient / _DIFFERENCE_STEP, to_hessian / _DIFFERENCE_STEP**2])
    # The first row is for the centre. It makes the derivatives of a constant loss zero.
    weights = np.vstack([-weights.sum(axis=0), weights])
    return np.vstack([np.zeros(dimensions), offsets]) * _DIFFERENCE_STEP, weights


def _newton_step(
    x: Array, gradient: Array, hessian: Array, radius: Array, lower: Array, upper: Array
) -> tuple[Array, Array, Array]:
    """Return each start's step, the step's length, and the Newton decrement.

    The decrement is g' H^-1 g, for the gradient g and the modified Hessian H. Near a minimum it
    is twice the fall in the loss that the step predicts. (Some texts use its square root.)
    """
    # A coordinate is held fixed if it is on a bound and going downhill would take it outside.
    free = np.where(gradient > 0, x > lower, x < upper)
    if x.shape[1] == 1:  # The same step as below, without the cost of the matrices.
        slope = gradient * free
        step = -slope / np.maximum(np.abs(hessian[:, 0]), np.abs(slope) / radius[:, None] + _TINY)
        return step, np.abs(step[:, 0]), -(slope * step)[:, 0]
    curvature, eigenvectors = np.linalg.eigh(hessian * free[:, None] * free[..., None])
    slope = ((gradient * free)[:, None] @ eigenvectors)[:, 0]
    # Along each eigenvector, the absolute curvature makes the step go downhill even where the loss
    # is concave. The floor under it keeps the step within the trust radius where the loss is flat.
    modified_curvature = np.maximum(np.abs(curvature), np.abs(slope) / radius[:, None] + _TINY)
    components = -slope / modified_curvature
    step = (eigenvectors @ components[..., None])[..., 0] * free
    newton_decrement = -(slope * components).sum(axis=1)
    return step, np.abs(components).max(axis=1), newton_decrement


def _line_search_trials(x: Array, step: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Return the multiples of each step to try, and the points within the bounds that they give.

    The last multiple stops exactly on the first bound in the way, where many optima lie.
    """
    # A coordinate that does not move divides by zero, which the callers allow, and has no effect.
    to_bound = (np.where(step > 0, upper, lower) - x) / step
    to_first_bound = np.where(to_bound > 0, to_bound, _LARGEST_MULTIPLE).min(axis=1)
    multiples = _STEP_MULTIPLES[None].repeat(len(x), axis=0)
    multiples[:, -1] = np.minimum(to_first_bound, _LARGEST_MULTIPLE) * _OVERSHOOT
    trials = x[:, None] + multiples[..., None] * step[:, None]
    return multiples, np.minimum(np.maximum(trials, lower), upper)


def _next_radius(improved: Array, length: Array, multiple: Array) -> Array:
    """Return each start's trust radius, which grows after a success and shrinks after a failure."""
    grown = np.minimum(_LARGEST_RADIUS, _RADIUS_GROWTH * length * multiple)
    return np.where(improved, grown, length / _RADIUS_SHRINKAGE)


def finish(
    loss: Objective, surrogate: Objective, x: Array, lower: Array, upper: Array
) -> tuple[Array, float]:
    """Move from the optimum `x` of a cheap surrogate to that of an expensive loss, in few calls.

    Each round adds a linear term to the surrogate, so that its gradient at x equals that of the
    loss, and minimises the result. The surrogate thus supplies the curvature, and the loss is
    needed only for a gradient. Return the point and its loss.
    """
    value = float(loss(x[None])[0])
    if not np.isfinite(value):
        return x, value
    for _ in range(_MAX_CORRECTIONS):
        corrected = _corrected_surrogate(loss, surrogate, x, value, upper)
        near_lower = np.maximum(lower, x - _SURROGATE_RADIUS)
        near_upper = np.minimum(upper, x + _SURROGATE_RADIUS)
        trial, predicted = polish(corrected, x[None], near_lower, near_upper)
        if surrogate(x[None])[0] - predicted < _NEGLIGIBLE_GAIN:
            break
        trial_value = loss(trial[None])[0]
        if not trial_value < value:
            break
        x = trial
        value = float(trial_value)
    return x, value


def _corrected_surrogate(
    loss: Objective, surrogate: Objective, x: Array, value: float, upper: Array
) -> Objective:
    """Return the surrogate plus the linear term that gives it the gradient of the loss at x.

    `value` is the loss at x, which the caller already knows.
    """
    offsets = np.vstack([np.zeros(len(x)), _FORWARD_STEP * np.eye(len(x))])
    direction = np.where(x + _DIFFERENCE_STEP > upper, -1, 1)  # Step away from an upper bound.
    points = x + offsets * direction
    errors = np.append(value, loss(points[1:])) - surrogate(points)
    steps = (points[1:] - x).sum(axis=1)
    error_gradient = np.nan_to_num((errors[1:] - errors[0]) / steps, posinf=0, neginf=0)

    def corrected(trials: Array) -> Array:
        return surrogate(trials) + (trials - x) @ error_gradient

    return corrected
