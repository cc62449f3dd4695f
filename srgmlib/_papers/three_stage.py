"""Lu and Ma's three-stage model as a swarm sees it: eight parameters in a box."""

from dataclasses import dataclass

import numpy as np

from srgmlib._data.failures import FailureData
from srgmlib._models import BUILT_IN
from srgmlib._objectives import in_chunks
from srgmlib._types import Array

BOX = {"a": (0.0, 2000.0), "b": (0.0, 1.0)}


def staged_mean(model: str, times: Array, rows: Array) -> Array:
    """Return the mean at each time for rows of (a1, b1, a2, b2, a3, b3, t1, t2).

    The cuts are rounded to whole numbers and put in order.
    """
    one, two = times.searchsorted(np.sort(np.rint(rows[:, 6:]), axis=1), side="right").T
    lengths = np.array([one, two - one, len(times) - two]).ravel("F")
    a, b = (rows[:, i:6:2].ravel().repeat(lengths).reshape(len(rows), -1) for i in (0, 1))
    return BUILT_IN[model].mean(times, a, b)


@dataclass
class ThreeStage:
    """The RMSE of the three-stage model, in the form that optimizers and designs take."""

    data: FailureData
    model: str

    def __post_init__(self) -> None:
        self.times, self.observed = self.data.curve()
        self.bounds = {f"{name}{stage}": span for stage in "123" for name, span in BOX.items()}
        self.bounds |= dict.fromkeys(("t1", "t2"), (0.0, self.data.end))
        self.lower, self.upper = np.array(list(self.bounds.values())).T

    def _rmse(self, rows: Array) -> Array:
        residuals = staged_mean(self.model, self.times, rows) - self.observed
        return np.sqrt(np.einsum("ij,ij->i", residuals, residuals) / len(self.times))

    def many(self, points: Array) -> Array:
        """Return the RMSE at many points."""
        return in_chunks(self._rmse, points, len(self.times))

    def one(self, point: Array) -> float:
        """Return the RMSE at one point, or at the nearest in the box."""
        return float(self._rmse(np.fmin(np.fmax(point, self.lower), self.upper)[None])[0])

    def allows(self, point: Array) -> bool:
        """Allow any point: `one` clips it."""
        return True

    def starts(self, kind: str, count: int, rng: np.random.Generator) -> Array:
        """Draw from the box. No EM estimate exists for this model."""
        return rng.uniform(self.lower, self.upper, (count, len(self.lower)))
