"""Lu and Ma's three-stage model as a swarm sees it: eight parameters in a box."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import srgmlib as srgm

Array = NDArray[Any]
Box = Mapping[str, tuple[float, float]]

MEANS: dict[str, Callable[[Array, Array, Array], Array]] = {
    "goel-okumoto": lambda t, a, b: a * (1 - np.exp(-b * t)),
    "power": lambda t, a, b: a * np.exp(b * np.log(t)),
    "delayed-s": lambda t, a, b: a * (1 - (1 + b * t) * np.exp(-b * t)),
}


def staged_mean(model: str, times: Array, rows: Array) -> Array:
    """Return the mean at each time for rows of (a1, b1, a2, b2, a3, b3, t1, t2).

    The cuts are rounded to whole numbers and put in order.
    """
    one, two = times.searchsorted(np.sort(np.rint(rows[:, 6:]), axis=1), side="right").T
    lengths = np.array([one, two - one, len(times) - two]).ravel("F")
    a, b = (
        rows[:, i:6:2].ravel().repeat(lengths).reshape(len(rows), -1) for i in (0, 1)
    )
    return MEANS[model](times, a, b)


def problem(
    data: srgm.FailureCounts, model: str, box: Box
) -> tuple[Callable[[Array], Array], Box]:
    """Return the three-stage RMSE and its bounds, given one stage's box."""
    times, observed = data.curve()
    at_once = max(1, 16_000 // len(times))  # rows that stay in the processor's cache

    def of_rows(rows: Array) -> Array:
        residuals = staged_mean(model, times, rows) - observed
        return np.sqrt(np.einsum("ij,ij->i", residuals, residuals) / len(times))

    def rmse(points: Array) -> Array:
        rows = points.reshape(-1, 8)
        parts = [of_rows(rows[i : i + at_once]) for i in range(0, len(rows), at_once)]
        return np.concatenate(parts).reshape(points.shape[:-1])

    bounds = {f"{name}{stage}": box[name] for stage in "123" for name in "ab"}
    return rmse, bounds | dict.fromkeys(("t1", "t2"), (0.0, data.end))
