"""The bee colony that Steakelum et al. ran. It is not Karaboga's."""

import numpy as np

from srgmlib._optimizers.population import keep_better, ranking
from srgmlib._optimizers.run import Run


def bee(
    run: Run,
    bees: np.ndarray,
    iterations: int,
    experienced: float = 0.33,
    onlookers: float = 0.33,
    own_weight: float = 0.5,
    swarm_weight: float = 0.5,
    radius: float = 0.2,
) -> None:
    """By rank, a bee moves toward the bests, follows an experienced bee, or scouts."""
    size, dimensions = bees.shape
    values = run.begin(bees)
    own_best, own_values = bees.copy(), values.copy()
    top = min(size, max(1, round(experienced * size)))
    for _ in range(iterations):
        order, hive = ranking(values), bees.copy()
        for rank in range(size):
            i, guide = order[rank], order[run.pick(top)]
            r1, r2 = run.random(), run.random()
            for j in range(dimensions):
                x = hive[i, j]
                if rank < top:
                    step = own_weight * r1 * (own_best[i, j] - x)
                    step += swarm_weight * r2 * (run.best[j] - x)
                elif rank < top + round(onlookers * size):
                    step = swarm_weight * r2 * (hive[guide, j] - x)
                else:
                    step = radius * r1 * run.width[j] * run.uniform(-1.0, 1.0)
                bees[i, j] = run.clip(x + step, j)
        values = run.evaluate_all(bees)
        for i in range(size):
            keep_better(own_best, own_values, i, bees[i], values[i])
        run.end_iteration()
