"""The bee colony that Steakelum et al. ran. It is not Karaboga's."""

import numpy as np

from srgmlib._base.types import Array
from srgmlib._optimizers.task import Task, keep_better


def bee(
    task: Task,
    bees: Array,
    iterations: int,
    *,
    experienced: float = 0.33,
    onlookers: float = 0.33,
    own_weight: float = 0.5,
    swarm_weight: float = 0.5,
    radius: float = 0.2,
) -> None:
    """By rank, a bee moves toward the bests, follows an experienced bee, or scouts."""
    rng, values = task.rng, task.begin(bees)
    own_best, own_values = bees.copy(), values.copy()
    runs, size, _ = bees.shape
    top = min(size, max(1, round(experienced * size)))
    followers = top + round(onlookers * size)
    for _ in range(iterations):
        order = values.argsort(axis=1, kind="stable")
        rank = order.argsort(axis=1)[..., None]
        r1, r2 = rng.random((2, runs, size, 1))
        to_own = own_weight * r1 * (own_best - bees)
        to_bests = to_own + swarm_weight * r2 * (task.best - bees)
        guide = bees[task.run, order[task.run, rng.integers(top, size=(runs, size))]]
        to_guide = swarm_weight * r2 * (guide - bees)
        scout = radius * r1 * task.width * rng.uniform(-1, 1, bees.shape)
        to_others = np.where(rank < followers, to_guide, scout)
        bees = task.clip(bees + np.where(rank < top, to_bests, to_others))
        values = task.evaluate(bees)
        keep_better(own_best, own_values, bees, values)
        task.record()
