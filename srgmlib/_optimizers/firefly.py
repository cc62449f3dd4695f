"""The firefly algorithm (Yang 2009)."""

import numpy as np

from srgmlib._base.types import Array
from srgmlib._optimizers.task import Task, distances


def firefly(
    task: Task, flies: Array, iterations: int, *, absorption: float = 1.0, randomness: float = 0.97
) -> None:
    """Each firefly moves toward every brighter one, with noise that shrinks by `randomness`."""
    values = task.begin(flies)
    for t in range(iterations):
        order = (-values).argsort(axis=1, kind="stable")  # the brightest pulls last
        flies, values = flies[task.run, order], values[task.run, order]
        brighter = values[:, None] < values[:, :, None]
        pull = brighter * np.exp(-absorption * distances(task, flies) ** 2)
        # Moving toward each in turn leaves a weighted mean of their positions and one's own.
        left = np.cumprod(1 - pull[..., ::-1], axis=2)[..., ::-1]
        weights = pull * np.concatenate([left[..., 1:], np.ones_like(left[..., :1])], axis=2)
        noise = 0.2 * randomness**t * task.width * (task.rng.random(flies.shape) - 0.5)
        flies = task.clip(left[..., :1] * flies + weights @ flies + noise)
        values = task.evaluate(flies)
        task.record()
