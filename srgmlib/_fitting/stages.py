"""The exact least-squares fit of a model whose parameters change at unknown times."""

import itertools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from srgmlib._base.arrays import columns
from srgmlib._base.errors import DataError, whole
from srgmlib._base.summary import Summarised, number
from srgmlib._base.types import Array, Bounds
from srgmlib._data.failures import FailureData
from srgmlib._fitting.criteria import Squares
from srgmlib._fitting.curve import FittedCurve
from srgmlib._fitting.fit import time_unit
from srgmlib._fitting.objectives import box, require_enough
from srgmlib._fitting.plots import plot_fits
from srgmlib._fitting.result import Params
from srgmlib._fitting.space import Space, shape_space
from srgmlib._models import ModelLike, resolve_model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class StagedFit(Summarised):
    """What `fit_stages` returns.

    Attributes
    ----------
    data : FailureTimes or FailureCounts
    model : str
    rmse : float
    cuts : tuple of float
        The last time of each stage but the final one.
    """

    data: FailureData
    model: str
    rmse: float
    cuts: tuple[float, ...]
    _curves: tuple[FittedCurve, ...]

    @property
    def params(self) -> tuple[Params, ...]:
        """Each stage's parameters."""
        return tuple(Params(curve.params()) for curve in self._curves)

    @property
    def jumps(self) -> tuple[float, ...]:
        """The step in the mean at each cut. A negative one means that the mean falls."""
        pairs = zip(itertools.pairwise(self._curves), self.cuts, strict=True)
        return tuple(float(after.mean(t) - before.mean(t)) for (before, after), t in pairs)

    def mean(self, t: ArrayLike) -> Any:
        """Return the fitted cumulative failures; the last stage goes on past the data."""
        stage = np.searchsorted(self.cuts, np.asarray(t))
        means = [curve.mean(t) for curve in self._curves]
        return np.select([stage == i for i in range(len(means))], means)[()]

    def plot(self, ax: "Axes | None" = None, until: float | None = None) -> "Axes":
        """Draw the data and the fitted mean, on `ax` or a new figure, as far as `until`."""
        return plot_fits(self.data, {self._summary()[0]: self.mean}, ax, until)

    def _summary(self) -> tuple[str, dict[str, object]]:
        rows: dict[str, object] = {"RMSE": self.rmse}
        for end, params in zip([*self.cuts, self.data.end], self.params, strict=True):
            rows[f"until {end:.10g}"] = ", ".join(f"{k} = {number(v)}" for k, v in params.items())
        stages = f"{len(self._curves)} stages" if self.cuts else "1 stage"
        return f"{self.model} in {stages}", rows


def fit_stages(
    data: FailureData, model: ModelLike, stages: int = 3, bounds: Bounds | None = None
) -> StagedFit:
    """Fit a model in stages by least squares, choosing the cuts between stages too.

    Each stage has its own parameters and uses absolute time, as in Lu and Ma 2018. Nothing
    makes the curve continuous at a cut. Time grows with the square of the number of points.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
    model : str or callable
    stages : int, optional
        Each stage holds at least as many points as the model has parameters.
    bounds : mapping, optional
        ``(lower, upper)`` for any of the parameters, applied in every stage.

    Returns
    -------
    StagedFit

    Examples
    --------
    >>> import srgmlib as srgm
    >>> srgm.fit_stages(srgm.load("tohma-111"), "delayed-s").cuts
    (13, 39)
    """
    model, stages = resolve_model(model), whole("stages", stages)
    require_enough(data, model)
    times, observed = data.curve()
    shortest, unit = len(model.parameters), time_unit(data, model)
    lower, upper = box(model, bounds)

    def segment(start: int, stop: int) -> Squares:
        return Squares(times[start:stop], observed[start:stop], model, unit, (lower[0], upper[0]))

    with np.errstate(all="ignore"):
        space = shape_space(model, lower[1:], upper[1:], unit, data.end)
        cost, nearest = _lower_bounds(segment(0, len(times)), space, shortest)
        cost[:, 1:-1][:, np.diff(times) == 0] = np.inf  # no cut between tied times
        # Solve only the segments that the best partition uses, until it uses no others.
        curves: dict[tuple[int, int], FittedCurve] = {}
        while unsolved := set(path := _best_partition(cost, stages)) - set(curves):
            for span in unsolved:
                squares = segment(*span)
                loss = space.objective(squares, squares.width)
                x, value = space.minimise(loss, nearest[span][None])
                cost[span], curves[span] = value / squares.weight, squares.curve(space.shape(x))
    rmse = float(np.sqrt(sum(cost[span] for span in path) / len(times)))
    ends = [float(times[stop - 1]) for _, stop in path[:-1]]
    cuts = tuple(int(end) if end.is_integer() else end for end in ends)
    return StagedFit(data, model.name, rmse, cuts, tuple(curves[span] for span in path))


def _lower_bounds(whole_series: Squares, space: Space, shortest: int) -> tuple[Array, Array]:
    """Return a floor under each segment's sum of squares, and its best point on a fine grid.

    The floor is the grid's minimum less twice the most that a parabola can dip between points.
    """
    grid = space.grid(600 if len(space.axes) == 1 else 2500)
    points, size = grid.reshape(-1, grid.shape[-1]), whole_series.width
    shape = space.chart(*columns(points))
    shares, y = whole_series.shares(shape).T, whole_series.observed[:, None]
    cost = np.full((size + 1, size + 1), np.inf)
    nearest = np.zeros((size + 1, size + 1, points.shape[1]))
    for start in range(size - shortest + 1):
        f, rest = shares[start:], y[start:]
        ff, fy, yy = (np.cumsum(p, axis=0)[shortest - 1 :] for p in (f * f, f * rest, rest * rest))
        scale = whole_series.bounded(fy / ff, shape)
        squares = np.fmin(yy - scale * (2 * fy - scale * ff), yy)
        best, row = squares.argmin(axis=1), np.arange(len(squares))
        dip = np.zeros(len(squares))
        for axis, side in itertools.product(range(points.shape[1]), (-1, 1)):
            place = np.array(np.unravel_index(best, grid.shape[:-1]))
            place[axis] += side
            neighbour = np.ravel_multi_index(tuple(place), grid.shape[:-1], mode="clip")
            dip += (squares[row, neighbour] - squares[row, best]) / 4
        cost[start, start + shortest :] = np.maximum(squares[row, best] - dip, 0)
        nearest[start, start + shortest :] = points[best]
    return cost, nearest


def _best_partition(cost: Array, stages: int) -> list[tuple[int, int]]:
    """Return the cheapest `stages` segments that cover the series, by dynamic programming."""
    total, previous = cost[0], []
    for _ in range(min(stages, len(cost)) - 1):
        extended = total[:, None] + cost
        previous.append(extended.argmin(axis=0))
        total = extended.min(axis=0)
    if not np.isfinite(total[-1]):
        raise DataError(
            f"{len(cost) - 1} points are too few for {stages} stages: each needs as many points "
            "as the model has parameters. Use fewer stages."
        )
    edges = [len(cost) - 1]
    for choice in reversed(previous):
        edges.append(int(choice[edges[-1]]))
    return list(itertools.pairwise([0, *reversed(edges)]))
