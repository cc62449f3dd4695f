"""Lu and Ma's three-stage model as a swarm sees it: eight parameters in a box."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import srgmlib as srgm
from srgmlib.book import least_squares

Array = NDArray[Any]
Box = Mapping[str, tuple[float, float]]

MEANS: dict[str, Callable[[Array, Array, Array], Array]] = {
    "goel-okumoto": lambda t, a, b: a * (1 - np.exp(-b * t)),
    "power": lambda t, a, b: a * np.exp(b * np.log(t)),
    "delayed-s": lambda t, a, b: a * (1 - (1 + b * t) * np.exp(-b * t)),
}


def staged_mean(model: str) -> Callable[..., Array]:
    """Return a model's mean in three stages. The cuts are rounded, and put in order."""

    def mean(
        t: Array, a1: Any, b1: Any, a2: Any, b2: Any, a3: Any, b3: Any, t1: Any, t2: Any
    ) -> Array:
        early, late = t <= np.rint(np.minimum(t1, t2)), t > np.rint(np.maximum(t1, t2))
        a = np.where(early, a1, np.where(late, a3, a2))
        b = np.where(early, b1, np.where(late, b3, b2))
        return MEANS[model](t, a, b)

    return mean


def problem(
    data: srgm.FailureCounts, model: str, box: Box
) -> tuple[Callable[[Array], Array], Box]:
    """Return the three-stage RMSE and its bounds, given one stage's box."""
    stages = {f"{name}{stage}": box[name] for stage in "123" for name in "ab"}
    cuts = dict.fromkeys(("t1", "t2"), (0.0, data.end))
    return least_squares(data, staged_mean(model)), stages | cuts
