"""Search the parameters that decide a formula's branch, such as the time of a change of rate.

The loss has a corner or a step wherever such a parameter passes one of the data's times, and may
have a minimum between any two. So its range is cut into *cells* at those times. Within a cell the
loss is smooth, and a descent that is kept there can end exactly on the cell's edge.
"""

from functools import partial

import numpy as np

from srgmlib._base.arrays import columns
from srgmlib._base.types import Array
from srgmlib._fitting.any_curve.descent import Descent, Points
from srgmlib._models.probes import branches

#: A cell stops this far short of its ends, so that it is on one side of each of the data's times.
_MARGIN = 1e-11
#: A range is also cut into this many equal parts, in case the parameter is not itself a time.
_EQUAL_PARTS = 8
#: A sweep tries about this many places across the range, and this many on each side of its start.
_SPREAD_PLACES, _NEARBY_PLACES = 48, 8
#: A likelihood of failure times has a step at every one of them, so it gets a denser sweep.
_SPREAD_PLACES_IF_STEPPED = 300
#: The share of a sample that is put into random cells, and the share whose change points are close.
_SCATTERED_SHARE, _BUNCHED_SHARE = 0.85, 0.4
#: The standard deviation of close change points, as a share of the cells.
_BUNCH_WIDTH = 0.03
#: The most sweeps of every change point. Each but the last must gain at least the tolerance.
_SWEEPS, _TOLERANCE = 6, 1e-4


class ChangePoints:
    """The cells of each parameter that decides a formula's branch. There may be none."""

    def __init__(self, descent: Descent, sample: Array) -> None:
        self.descent = descent
        space, times = descent.space, descent.surface.times
        is_stepped = descent.surface.uses_intensity
        self.spread = _SPREAD_PLACES_IF_STEPPED if is_stepped else _SPREAD_PLACES
        self.edges: dict[int, Array] = {}
        for i in _deciding(descent, sample):
            lower, upper = space.lower[i], space.upper[i]
            cuts = times[(lower <= times) & (times <= upper)]  # a bound may be on a step too
            if np.isfinite(upper - lower):
                cuts = np.append(cuts, np.linspace(lower, upper, _EQUAL_PARTS + 1)[1:-1])
            inside = np.unique(cuts)
            edges = space.of(inside[:, None] * np.ones(len(space.lower)))[:, i]
            self.edges[i] = np.concatenate([[space.low[i]], edges, [space.high[i]]])
        # Where the loss has steps, its minima are beside them, and either end of a cell may be one.
        self.places = {
            i: _both_ends(edges) if is_stepped and len(edges) > 2 else _middles(edges)
            for i, edges in self.edges.items()
        }

    def scatter(self, x: Array, rng: np.random.Generator) -> Array:
        """Return a sample with most of its change points moved into cells drawn at random."""
        x, anywhere = x.copy(), rng.random(len(x))
        # Two changes that lie close together make a burst or a lull, which even draws would miss.
        is_bunched = rng.random(len(x)) < _BUNCHED_SHARE
        for i, places in self.places.items():
            beside = (anywhere + rng.normal(0, _BUNCH_WIDTH, len(x))) % 1
            shares = np.where(is_bunched, beside, rng.random(len(x)))
            values = places[(shares * len(places)).astype(int)]
            x[:, i] = np.where(rng.random(len(x)) < _SCATTERED_SHARE, values, x[:, i])
        return x

    def cells_of(self, x: Array) -> tuple[Array, Array]:
        """Return bounds for each row of coordinates that keep its change points in their cells."""
        space = self.descent.space
        low, high = (np.tile(end, (len(x), 1)) for end in (space.low, space.high))
        for i, edges in self.edges.items():
            cell = np.searchsorted(edges[1:-1], x[:, i])
            low[:, i] = edges[cell] + _MARGIN * (cell > 0)
            high[:, i] = edges[cell + 1] - _MARGIN * (cell < len(edges) - 2)
        return low, np.maximum(low, high)

    def sweep(self, points: Points, rng: np.random.Generator) -> Points:
        """Move each change point of some points to other cells, until none of them is better."""
        leaders, found = points, points
        for _ in range(_SWEEPS if self.edges else 0):
            before = found.loss.min()
            starts = np.vstack([self._moved(x, i, rng) for x in leaders.x for i in self.edges])
            if (
                len(self.edges) > 1 and leaders is points
            ):  # the first sweep also moves them together
                together = self.scatter(points.x[:1].repeat(self.spread, axis=0), rng)
                starts = np.vstack([starts, together])
            found += self.descent.run(starts, *self.cells_of(starts), rival=before)
            leaders = found.best()
            if not leaders.loss[0] < before - _TOLERANCE:
                break
        return found.best()

    def _moved(self, x: Array, i: int, rng: np.random.Generator) -> Array:
        """Return copies of a point, with one change point in each of many cells."""
        places = self.places[i]
        stride, order = -(-len(places) // self.spread), np.arange(len(places))
        is_near = abs(order - np.searchsorted(places, x[i])) <= _NEARBY_PLACES
        values = places[is_near | (order % stride == rng.integers(stride))]
        return np.where(np.arange(len(x)) == i, values[:, None], x)


def _middles(edges: Array) -> Array:
    """Return a coordinate in each cell. In an outer cell, it is near the inner end."""
    middles = (edges[:-1] + edges[1:]) / 2
    middles[0], middles[-1] = max(middles[0], edges[1] - 1), min(middles[-1], edges[-2] + 1)
    return middles


def _both_ends(edges: Array) -> Array:
    """Return a coordinate on each side of every edge between two cells."""
    return (edges[1:-1, None] + [-_MARGIN, _MARGIN]).ravel()


def _deciding(descent: Descent, sample: Array) -> list[int]:
    """Return the parameters that change a formula's branch at some times and not at others."""
    surface, space = descent.surface, descent.space
    curve = partial(surface.means, surface.times)
    usual = space.parameters(sample)
    taken = branches(curve, columns(usual))
    found = []
    for i in range(usual.shape[1] if taken else 0):
        other = usual.copy()
        other[:, i] = np.roll(usual[:, i], 1)
        pairs = zip(taken, branches(curve, columns(other)), strict=False)
        if any(a.shape[-1] > 1 and (a != b).any() for a, b in pairs if a.shape == b.shape != ()):
            found.append(i)
    return found
