"""The RMSE of a curve through the cumulative failures, as an objective for an optimizer."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from srgmlib._base.arrays import columns, in_chunks
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureData
from srgmlib._models.custom import for_many_rows, parameters_of
from srgmlib._optimizers.compiling.formula import IMPORTS, Compilable, Program, Table, record

#: A weight is 1 / N for each of the N points, and 0 in the padding.
_KERNEL = """
def kernel(points, data, values):
    for i in range(len(points)):
        {once}
        total = 0.0
        for k in range(data.shape[1]):
            {each_time}
            square = ({mean} - data[{observed}, k]) ** 2
            total += square if data[{weights}, k] else 0.0
        values[i] = np.sqrt(total * data[{weights}, 0]) if total < np.inf else np.inf
"""


@dataclass(frozen=True, eq=False)
class LeastSquares(Compilable):
    """The RMSE of ``mean(times, *parameters)``. A point stands for ``point - origin``."""

    mean: Callable[..., Array]
    parameters: tuple[str, ...]
    times: Array
    observed: Array
    origin: Array

    def __call__(self, points: Array) -> Array:
        """Return the RMSE by NumPy. Overflow and impossible parameters give infinity, silently."""
        rows = (points - self.origin).reshape(-1, len(self.origin))
        with np.errstate(all="ignore"):
            rmse = in_chunks(self._rmse, rows, len(self.times))
        return np.fmin(rmse, np.inf).reshape(np.shape(points)[:-1])

    def _rmse(self, rows: Array) -> Array:
        residuals = self.mean(self.times, *columns(rows)) - self.observed
        residuals = np.broadcast_to(residuals, (len(rows), len(self.times)))
        return np.sqrt(np.einsum("ij,ij->i", residuals, residuals) / len(self.times))

    def shifted(self, offset: Array) -> "LeastSquares":
        """Return the same surface, moved by `offset`."""
        return replace(self, origin=self.origin + np.broadcast_to(offset, self.origin.shape))

    def program(self) -> Program:
        """Return the RMSE as source text."""
        size = len(self.times)
        table = Table(self.origin, size)
        weights, observed = table.add(np.ones(size) / size, padding=0), table.add(self.observed)
        formula = record(self.mean, self.times, table, len(self.parameters))
        source = _KERNEL.format(
            once="; ".join(formula.once),
            each_time="; ".join(formula.each_time),
            mean=formula.result,
            weights=weights,
            observed=observed,
        )
        return Program(IMPORTS + source, np.array(table.rows))


def least_squares(data: FailureData, mean: Callable[..., Array]) -> LeastSquares:
    """Return the RMSE of a curve through the cumulative failures, as an objective for `minimize`.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
    mean : callable
        ``mean(t, ...)``, of any parameters. It is compiled if it keeps to arithmetic, NumPy's
        elementwise functions and ``numpy.where``.
    """
    parameters = parameters_of(mean)
    origin = np.zeros(len(parameters))
    return LeastSquares(for_many_rows(mean), parameters, *data.curve(), origin=origin)
