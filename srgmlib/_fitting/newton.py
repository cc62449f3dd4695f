"""A local polish in a box, for several starting points at once.

SciPy's minimisers call the objective one point at a time, which costs more than the arithmetic
here. This takes each stencil and each line search, for all the starts, in one vectorised call.
"""

import itertools
from functools import cache

import numpy as np

from srgmlib._base.types import Array, Objective

#: Of the finite differences: about the fourth root of a float's precision, as suits a Hessian.
_STEP = 1e-4
#: The multiples of Newton's step that a line search tries. The last is filled in for each step.
_STRIDES = np.array([1.0, 2.5, 0.35, 0.05, np.nan])


@cache
def _stencil(dimensions: int) -> tuple[Array, Array]:
    """Return offsets, and the matrix that maps values there to a gradient and a Hessian."""
    unit = np.eye(dimensions)
    diagonals = [u + v for u, v in itertools.combinations(unit, 2)]
    half = np.array([*unit, *diagonals])
    offsets = np.vstack([half, -half])
    squares = np.einsum("ni,nj->nij", offsets, offsets).reshape(len(offsets), -1) / 2
    slopes = np.vstack([np.eye(len(half), dimensions), -np.eye(len(half), dimensions)]) / 2
    weights = np.hstack([slopes / _STEP, np.linalg.pinv(squares).T / _STEP**2])
    weights = np.vstack([-weights.sum(axis=0), weights])
    return np.vstack([np.zeros(dimensions), offsets]) * _STEP, weights


def polish(loss: Objective, starts: Array, lower: Array, upper: Array) -> tuple[Array, float]:
    """Return the best point that projected Newton steps reach from the starts, and its loss."""
    dimensions = starts.shape[1]
    offsets, weights = _stencil(dimensions)
    margin = np.minimum(_STEP, (upper - lower) / 2)
    inner_lower, inner_upper = lower + margin, upper - margin

    def evaluate(trials: Array) -> tuple[Array, Array, Array]:
        """Return the trials' losses; and the centre and losses of a stencil at each first trial.

        The first trial is the whole Newton step, which is usually taken, so this saves a call.
        """
        centre = np.minimum(np.maximum(trials[:, 0], inner_lower), inner_upper)
        found = loss(np.concatenate([trials, centre[:, None] + offsets], axis=1))
        return found[:, : trials.shape[1]], centre, found[:, trials.shape[1] :]

    found, centre, around = evaluate(starts[:, None])
    x, value, radius = starts, found[:, 0], np.ones(len(starts))
    best, best_value = x[value.argmin()], value.min()
    for _ in range(300):
        derivatives = (around - around[:, :1]) @ weights
        if not np.isfinite(derivatives.sum()):
            derivatives[~np.isfinite(derivatives).all(axis=1)] = 0
        hessian = derivatives[:, dimensions:].reshape(-1, dimensions, dimensions)
        gradient = derivatives[:, :dimensions] + (hessian @ (x - centre)[..., None])[..., 0]

        free = np.where(gradient > 0, x > lower, x < upper)
        curvature, basis = np.linalg.eigh(hessian * free[:, None] * free[..., None])
        slope = ((gradient * free)[:, None] @ basis)[:, 0]
        # Downhill also where the surface is concave or flat, and no further than the radius.
        along = -slope / np.maximum(np.abs(curvature), np.abs(slope) / radius[:, None] + 1e-300)
        step = (basis @ along[..., None])[..., 0] * free
        promise = -(slope * along).sum(axis=1)
        # A start that is settling far above the best one cannot win.
        going = value - best_value < 1000 * promise + 0.5
        if promise[going].max(initial=0) < 1e-12:
            break
        # A short step that promises little is the last. A long one may be crossing a plateau.
        length = np.abs(along).max(axis=1)
        going &= promise > np.where(length < 1e-3, 1e-6, 1e-9)
        last = not going.any()

        # One more stride stops exactly on the first edge in the way.
        room = (np.where(step > 0, upper, lower) - x) / step
        strides = _STRIDES[None].repeat(len(x), axis=0)
        strides[:, -1] = np.minimum(np.where(room > 0, room, 6.0).min(axis=1), 6.0) * (1 + 1e-12)
        trials = np.minimum(
            np.maximum(x[:, None] + strides[..., None] * step[:, None], lower), upper
        )
        found, centre, around = (loss(trials), centre, around) if last else evaluate(trials)
        pick = np.arange(len(x)), found.argmin(axis=1)
        improved = found[pick] < value
        x, value = np.where(improved[:, None], trials[pick], x), np.minimum(found[pick], value)
        if value[leader := value.argmin()] < best_value:
            best, best_value = x[leader], value[leader]
        if last:
            break
        radius = np.where(improved, np.minimum(3, 4 * length * strides[pick]), length / 100)
        going &= radius > 1e-9
        if len(x) > 1:  # nor can one that has run into the best
            going &= (value <= best_value) | (np.abs(x - best).max(axis=1) >= 0.05)
        stale = going & ~(improved & (pick[1] == 0))
        if stale.any():
            _, centre[stale], around[stale] = evaluate(x[stale, None])
        if not going.all():
            if not going.any():
                break
            x, value, radius, centre, around = (
                a[going] for a in (x, value, radius, centre, around)
            )
    return best, float(best_value)


def finish(
    loss: Objective, likeness: Objective, x: Array, lower: Array, upper: Array
) -> tuple[Array, float]:
    """Go from the optimum of a cheap likeness of `loss` to its own, in few calls of it.

    Each round measures the slope of their difference, and minimises the likeness tilted by that.
    """
    offsets = np.vstack([np.zeros(len(x)), 0.1 * _STEP * np.eye(len(x))])
    value = float(loss(x[None])[0])
    for _ in range(10 if np.isfinite(value) else 0):
        points = x + offsets * np.where(x + _STEP > upper, -1, 1)
        gaps = np.append(value, loss(points[1:])) - likeness(points)
        tilt = np.nan_to_num(
            (gaps[1:] - gaps[0]) / (points[1:] - x).sum(axis=1), posinf=0, neginf=0
        )

        def tilted(trials: Array, tilt: Array = tilt, centre: Array = x) -> Array:
            return likeness(trials) + (trials - centre) @ tilt

        trial, promised = polish(
            tilted, x[None], np.maximum(lower, x - 1), np.minimum(upper, x + 1)
        )
        if likeness(x[None])[0] - promised < 1e-5 or not (found := loss(trial[None])[0]) < value:
            break
        x, value = trial, float(found)
    return x, value
