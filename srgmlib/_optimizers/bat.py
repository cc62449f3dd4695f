"""The bat algorithm (Yang 2010)."""

import numpy as np

from srgmlib._base.types import Array
from srgmlib._optimizers.task import Task, keep_better


def bat(
    task: Task,
    bats: Array,
    iterations: int,
    *,
    frequency: float = 2.0,
    quieting: float = 0.9,
    pulse: float = 0.5,
) -> None:
    """Each bat flies at a random frequency, or walks about the best; success quietens it."""
    rng, values = task.rng, task.begin(bats)
    velocity, loudness, rate = np.zeros_like(bats), np.ones(values.shape), np.zeros(values.shape)
    for t in range(1, iterations + 1):
        velocity += (bats - task.best) * frequency * rng.random((*values.shape, 1))
        reach = 0.1 * task.width * loudness.mean(axis=1)[:, None, None]
        walk = task.best + reach * rng.uniform(-1, 1, bats.shape)
        walks = rng.random(values.shape) > rate
        trials = task.clip(np.where(walks[..., None], walk, bats + velocity))
        heard = rng.random(values.shape) < loudness
        moved = keep_better(bats, values, trials, np.where(heard, task.evaluate(trials), np.inf))
        loudness[moved] *= quieting
        rate[moved] = pulse * (1 - np.exp(-0.9 * t))
        task.record()
