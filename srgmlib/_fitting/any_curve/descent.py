"""The Levenberg-Marquardt method within bounds, from many starting points at once.

SciPy's method takes one start at a time, and its calls cost more than their arithmetic. Here all
the starts share each call. A step is taken only to a point whose loss is true, and not an effect of
rounding or overflow, because a search is otherwise drawn to just those points.
"""

from dataclasses import dataclass, fields

import numpy as np

from srgmlib._base.types import Array
from srgmlib._fitting.any_curve.coordinates import Coordinates
from srgmlib._fitting.any_curve.surface import Surface

#: A loss is true if rounding can move it by less than this, which is a millionth of an SSE.
TRUE_WITHIN = 1e-5
#: The multiples of a start's damping that each iteration tries, and the factor after all fail.
_DAMPINGS, _AFTER_FAILURE = np.array([0.02, 0.3, 5.0]), 300
#: Curvature below this share of the largest is lost in the error of the differences.
_LEAST_DAMPING = 1e-15
#: The longest step along one direction. In a logarithmic coordinate, this is a factor of 20.
_LONGEST_STEP = 3
#: The shortest and the longest step of a difference. It grows with the formula's rounding error.
_DIFFERENCE_STEPS = (1e-7, 1e-3)
#: The step is divided by the curve's relative slope if that exceeds the first, up to the second.
_STEEP, _STEEPEST = 50, 1e5
#: A start has settled after this many iterations in a row that gain almost nothing.
_IDLE_ITERATIONS = 3
#: A start is given up if it would need more than this many iterations like its last to lead.
_PATIENCE = 60


@dataclass
class Points:
    """Rows of coordinates, each with its loss and the rounding error of that.

    `blocked` marks those that lately refused a better loss because it was not true.
    """

    x: Array
    loss: Array
    error: Array
    blocked: Array

    def __getitem__(self, rows: Array | slice) -> "Points":
        return Points(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __add__(self, other: "Points") -> "Points":
        names = [field.name for field in fields(self)]
        return Points(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))

    def best(self, count: int = 1) -> "Points":
        """Return the rows whose loss is surely the least."""
        return self[(self.loss + self.error).argsort(kind="stable")[:count]]


@dataclass
class Descent:
    """A surface, seen in some coordinates."""

    surface: Surface
    space: Coordinates

    def assess(self, x: Array) -> Points:
        """Return some points as they stand. A loss that is not true is infinite."""
        return self._assess(x)[0]

    def _assess(self, x: Array, within: float = TRUE_WITHIN) -> tuple[Points, Array]:
        parameters = self.space.parameters(x)
        predictions = self.surface.predict(parameters)
        loss = self.surface.loss(predictions)
        error = self.surface.rounding_error(parameters, predictions)
        is_true = error < within
        blocked = ~is_true & (loss < np.inf)
        return Points(x.copy(), np.where(is_true, loss, np.inf), error, blocked), predictions

    def rescaled(self, x: Array, lower: Array, upper: Array) -> tuple[Array, Array, Array]:
        """Give each point its best scale within some bounds on the parameters.

        Return its parameters and its loss after that, and its predictions before.
        """
        parameters, scales = self.space.parameters(x), self.space.scales
        predictions = self.surface.predict(parameters)
        if not scales.any():
            return parameters, self.surface.loss(predictions), predictions
        ends = [bound[..., scales] / parameters[..., scales] for bound in (lower, upper)]
        least, most = np.fmax.reduce(np.minimum(*ends), -1), np.fmin.reduce(np.maximum(*ends), -1)
        factor = np.minimum(np.maximum(self.surface.best_factor(predictions), least), most)
        factor = np.where(np.isfinite(factor) & (factor != 0), factor, 1)[..., None]
        parameters[..., scales] *= factor
        return parameters, self.surface.loss(predictions * factor), predictions

    def run(
        self,
        starts: Array,
        low: Array | None = None,
        high: Array | None = None,
        *,
        tolerance: float = 1e-6,
        iterations: int = 60,
        rival: float | None = None,
        within: float = TRUE_WITHIN,
    ) -> Points:
        """Descend from each start, within its own row of `low` and `high` if they are given.

        A start stops when it gains less than `tolerance`. Given the loss of a `rival`, it also
        stops when it cannot hope to catch up with that, or with the best of the other starts. One
        whose own loss is not true to `within` does not move, and gets an infinite loss.
        """
        space = self.space
        low = np.broadcast_to(space.low if low is None else low, starts.shape)
        high = np.broadcast_to(space.high if high is None else high, starts.shape)
        lower, upper = space.parameters(low)[:, None], space.parameters(high)[:, None]
        points, predictions = self._assess(starts.clip(low, high), within)
        damping, idle = np.ones(len(starts)), np.zeros(len(starts))
        pace = np.zeros(len(starts))
        rows = np.flatnonzero(points.loss < np.inf)
        for _ in range(iterations):
            if not len(rows):
                break
            now, box = points[rows], (low[rows], high[rows])
            x, promised, chosen_damping = self._step(
                now, predictions[rows], damping[rows], box, (lower[rows], upper[rows])
            )
            trial, predicted = self._assess(x)
            improved = trial.loss < now.loss
            refused = trial.blocked & (promised < now.loss - tolerance)
            gain = np.where(improved, now.loss - trial.loss, 0)

            moved = rows[improved]
            points.x[moved], predictions[moved] = x[improved], predicted[improved]
            points.loss[moved], points.error[moved] = trial.loss[improved], trial.error[improved]
            idle[rows] = np.where(gain > tolerance, 0, idle[rows] + 1)
            points.blocked[rows] = refused | (now.blocked & (idle[rows] > 0))
            damping[rows] = np.where(improved, chosen_damping, damping[rows] * _AFTER_FAILURE)
            pace[rows] = np.maximum(gain, pace[rows] / 2)
            active = idle[rows] < _IDLE_ITERATIONS
            if rival is not None:
                behind = points.loss[rows] - min(rival, points.loss.min())
                active &= (behind <= _PATIENCE * pace[rows]) | (pace[rows] == 0)
            rows = rows[active]
        return points

    def _step(
        self,
        now: Points,
        predictions: Array,
        damping: Array,
        box: tuple[Array, Array],
        bounds: tuple[Array, Array],
    ) -> tuple[Array, Array, Array]:
        """Return the best of each start's trial points, its loss unchecked, and its damping."""
        x, (low, high) = now.x, box
        jacobian = self._jacobian(now, predictions, high)
        slopes, weights = self.surface.derivatives(predictions)
        gradient = (jacobian @ slopes[..., None])[..., 0]
        # A coordinate is held if it is on a bound and going downhill would take it outside.
        free = np.where(gradient > 0, x > low, x < high)
        weighted = jacobian * free[..., None] * weights[:, None]
        hessian = weighted @ jacobian.swapaxes(1, 2) * free[:, None]
        hessian[~np.isfinite(hessian).all(axis=(1, 2))] = 0
        curvature, directions = np.linalg.eigh(hessian)
        to_coordinates = directions.swapaxes(1, 2) * free[:, None]
        slope = (gradient * free)[:, None] @ directions
        dampings = np.maximum(damping[:, None] * _DAMPINGS, _LEAST_DAMPING * curvature[:, -1:])
        damped = np.maximum(
            abs(curvature)[:, None] + dampings[..., None], abs(slope) / _LONGEST_STEP
        )

        def within(trials: Array) -> Array:
            return np.fmin(np.fmax(trials, low[:, None]), high[:, None])

        straight = within(x[:, None] - (slope / damped) @ to_coordinates)
        parameters, losses, reached = self.rescaled(straight, *bounds)
        # A straight step leaves a curved valley. A second one, with the same Jacobian, undoes the
        # part of the change in the predictions that the first did not intend.
        unintended = reached - predictions[:, None] - (straight - x[:, None]) @ jacobian
        pull = unintended @ weighted.swapaxes(1, 2) @ directions
        bent = within(straight - (pull / damped).clip(-1, 1) @ to_coordinates)
        more_parameters, more_losses, _ = self.rescaled(bent, *bounds)

        losses = np.hstack([losses, more_losses])
        row, best = np.arange(len(x)), losses.argmin(axis=1)
        scaled = self.space.of(np.hstack([parameters, more_parameters])[row, best]).clip(low, high)
        chosen = np.where(self.space.scales, scaled, np.hstack([straight, bent])[row, best])
        return chosen, losses[row, best], dampings[row, best % len(_DAMPINGS)]

    def _jacobian(self, now: Points, predictions: Array, high: Array) -> Array:
        """Return the slope of each prediction along each coordinate, by one-sided differences."""
        size = np.sqrt(now.error / 10).clip(*_DIFFERENCE_STEPS)[:, None]
        steps = np.where(now.x + size < high, size, -size)
        axes = np.eye(now.x.shape[1])

        def slopes(x: Array, along: Array, steps: Array, before: Array) -> Array:
            after = self.surface.predict(self.space.parameters(x + steps[..., None] * along))
            return (after - before) / steps[..., None]

        jacobian = slopes(now.x[:, None], axes, steps, predictions[:, None])
        # Beside a singularity, such as c = -1 in 1 / (1 + c), the usual step is far too long.
        steepness = abs(jacobian).max(axis=2) / abs(predictions).max(axis=1, keepdims=True)
        row, axis = np.nonzero(steepness > _STEEP)
        if len(row):
            shorter = steps[row, axis] / np.minimum(steepness[row, axis], _STEEPEST)
            jacobian[row, axis] = slopes(now.x[row], axes[axis], shorter, predictions[row])
        jacobian[~np.isfinite(jacobian.sum(axis=2))] = 0
        return jacobian
