"""Find out whether a best point is an optimum, or only on the way to a limit of the curve.

Each parameter in turn is held at ten times its value and at a tenth, while the others are fitted
again. At an optimum both moves make the loss worse. At a limit one of them does not. Where neither
does, the data cannot determine that parameter, and a finite value of it is as good as any.
"""

from dataclasses import dataclass

import numpy as np

from srgmlib._base.types import Array
from srgmlib._fitting.any_curve.change_points import ChangePoints
from srgmlib._fitting.any_curve.coordinates import Coordinates
from srgmlib._fitting.any_curve.descent import TRUE_WITHIN, Descent, Points

_TENFOLD = np.log(10)
#: A move that costs less than this, or gains less, leaves the loss level.
_LEVEL = 1e-6
#: The tolerance of a descent that has to tell such differences, and that of the very last one.
_FINE, _FINEST = 1e-8, 1e-13
#: The most tenfold moves that are made, towards a limit or back from one.
_MOST_MOVES = 8
#: A point whose rounding error is above this is within a move of those whose loss is not true.
_NEARLY_UNTRUE = TRUE_WITHIN / 1000
#: A coordinate that falls by this much in one move back is on its way to a bound at 0.
_COLLAPSE = 3 * _TENFOLD


@dataclass(frozen=True)
class Examined:
    """A best point, and the parameters that run away from it, each with its direction, 1 or -1.

    `further_in` is a point one move back from that limit. `gaining` is the gain of the last move.
    """

    point: Points
    runaways: dict[int, int]
    further_in: Array
    gaining: float


def examine(descent: Descent, changes: ChangePoints, point: Points) -> Examined:
    """Say which parameters run away from a point, unless one at 0 gives as good a fit."""
    examined = _followed(descent, changes, point)
    space, point = descent.space, examined.point
    held = np.flatnonzero((space.lower == 0) & (point.x[0] > space.low))
    if examined.runaways and len(held):
        x, least = point.x.repeat(len(held), axis=0), point.loss[0]
        zeroed = _holding(descent, changes, x, held, space.low[held], least).best()
        if zeroed.loss[0] <= least + _FINE:
            return _followed(descent, changes, zeroed)
    return examined


def _followed(descent: Descent, changes: ChangePoints, point: Points) -> Examined:
    """Improve a point while any tenfold move does, and then say which parameters run away."""
    space, count = descent.space, point.x.shape[1]
    held, sides = np.tile(np.arange(count), 2), np.repeat([1, -1], count)
    for _ in range(_MOST_MOVES):
        point = _settled(descent, changes, point)
        x = point.x[0]
        targets = (x[held] + sides * _TENFOLD).clip(space.low[held], space.high[held])
        moves = _holding(descent, changes, np.tile(x, (2 * count, 1)), held, targets, point.loss[0])
        gain = point.loss[0] - (moves.loss + moves.error).min()
        if not gain > _LEVEL + point.error[0]:
            break
        point = moves.best()

    is_level = moves.loss <= point.loss[0] + _LEVEL + point.error[0] + moves.error + max(gain, 0)
    is_level &= moves.loss < np.inf
    # Only a move towards infinity, or towards a value at which the curve degenerates, has no end.
    outward = np.where(sides > 0, space.upper[held] == np.inf, space.lower[held] == -np.inf)
    to_zero = (sides < 0) & (space.lower[held] == 0)
    inward = np.where(space.two_sided[held], sides * x[held] < 0, to_zero)
    is_endless = (outward | inward) & (targets != x[held]) & ~np.isin(held, [*changes.edges])
    if point.error[0] > _NEARLY_UNTRUE:
        # The formula may lose its digits before a move is over. A scale is never the cause.
        is_far = _is_beyond_ordinary(space, held, sides, x[held])
        is_level |= moves.blocked & is_far & ~space.scales[held]
    is_level &= is_endless
    runaways = _cannot_return(descent, changes, point, held[is_level], sides[is_level])
    back = moves[np.array([i + count * (side > 0) for i, side in runaways.items()], dtype=int)]
    further_in = back.best().x[0] if np.isfinite(back.loss).any() else x
    return Examined(point, runaways, further_in, max(gain, 0))


def _is_beyond_ordinary(space: Coordinates, held: Array, sides: Array, values: Array) -> Array:
    """Say whether some coordinates are already past a distance of 1, on the sides given."""
    ordinary = space.of(np.exp(space.about_one.astype(float)))[held]
    outward = sides * values > 0
    return np.where(space.two_sided[held], (abs(values) > ordinary) == outward, outward)


def _settled(descent: Descent, changes: ChangePoints, point: Points) -> Points:
    """Descend as far as possible, and put on its bound each parameter that only tends to it."""
    space = descent.space
    # The estimate of a rounding error is itself noisy, so a point that passed once has leeway.
    cells = changes.cells_of(point.x)
    point = descent.run(point.x, *cells, tolerance=_FINEST, iterations=40, within=10 * TRUE_WITHIN)
    for _ in range(point.x.shape[1]):
        x = point.x[0]
        near = (x > space.low) & (space.lower == 0)
        if not near.any():
            break
        zeroed = descent.assess(np.where(np.eye(len(x), dtype=bool), space.low, x)[near]).best()
        if not zeroed.loss[0] <= point.loss[0] + _FINE:
            break
        point = zeroed
    return point


def _holding(
    descent: Descent, changes: ChangePoints, x: Array, held: Array, values: Array, rival: float
) -> Points:
    """Fit each row again, with the coordinate that `held` names for it fixed at a value."""
    row = np.arange(len(x))
    x = x.copy()
    x[row, held] = values
    low, high = changes.cells_of(x)
    low[row, held] = high[row, held] = values
    return descent.run(x, low, high, tolerance=_FINE, iterations=30, rival=rival)


def _cannot_return(
    descent: Descent, changes: ChangePoints, point: Points, held: Array, sides: Array
) -> dict[int, int]:
    """Return those of some parameters that cannot come back to an ordinary size at no cost."""
    space, least = descent.space, point.loss[0] + point.error[0]
    x = np.tile(point.x, (len(held), 1))
    runaways: dict[int, int] = {}
    for _ in range(3 * _MOST_MOVES):
        if runaways or not len(held):
            break
        row = np.arange(len(held))
        targets = (x[row, held] - sides * _TENFOLD).clip(space.low[held], space.high[held])
        back = _holding(descent, changes, x, held, targets, least)
        is_worse = back.loss > least + _LEVEL
        # A level ridge may end because it takes another parameter to a bound. That is no limit.
        on_bound = (back.x <= space.low) | (back.x >= space.high) | (back.x < x - _COLLAPSE)
        ends = (on_bound & (back.x != x)).any(axis=1)
        was_far = _is_beyond_ordinary(space, held, sides, x[row, held])
        # Nor is a ridge that ends in overflow, unless the best point is itself losing its digits.
        is_known = ~back.blocked & (back.loss < np.inf)
        stuck = is_worse & ~ends & (is_known | (was_far & (point.error[0] > _NEARLY_UNTRUE)))
        if (stuck & was_far).any():  # the extreme parameters are the ones to name
            stuck &= was_far
        runaways = dict(zip(held[stuck].tolist(), sides[stuck].tolist(), strict=True))
        is_far = _is_beyond_ordinary(space, held, sides, targets)
        going = ~is_worse & is_far & (targets != x[row, held])
        x, held, sides = back.x[going], held[going], sides[going]
    return runaways
