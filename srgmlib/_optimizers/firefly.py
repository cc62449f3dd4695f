"""The firefly algorithm (Yang 2009)."""

import numpy as np

from srgmlib._optimizers.population import distance, ranking
from srgmlib._optimizers.run import Run


def firefly(
    run: Run,
    flies: np.ndarray,
    iterations: int,
    absorption: float = 1.0,
    randomness: float = 0.97,
) -> None:
    """Each firefly moves toward every brighter one, with noise that shrinks."""
    size, dimensions = flies.shape
    values = run.begin(flies)
    for t in range(iterations):
        seen, dimmest_first = flies.copy(), ranking(values)[::-1]
        for i in range(size):
            for k in dimmest_first:
                if values[k] < values[i]:
                    pull = np.exp(-absorption * distance(run, seen[i], seen[k]) ** 2)
                    for j in range(dimensions):
                        flies[i, j] += pull * (seen[k, j] - flies[i, j])
            for j in range(dimensions):
                noise = 0.2 * randomness**t * run.width[j] * (run.random() - 0.5)
                flies[i, j] = run.clip(flies[i, j] + noise, j)
        values = run.evaluate_all(flies)
        run.end_iteration()
