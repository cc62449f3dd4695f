"""The real-coded genetic algorithm of Alneamy and Dabdoob (2017; listed in their 2018 paper)."""

import numpy as np

from srgmlib._base.types import Array
from srgmlib._optimizers.task import Task


def rga(
    task: Task,
    genes: Array,
    generations: int,
    *,
    crossover: float = 0.5,
    mutation: float = 0.1,
    outward: float = 0.0,
    tolerance: float = 1e-4,
    points: int | None = None,
) -> tuple[Array, Array]:
    """Breed until the best stalls; return each run's last population and its values.

    `outward` is the chance of the plus sign in equation 26, which the listing lacks.
    Given the number of `points` behind an RMSE, the stop watches the fitness of
    equation 11, 1 / (sum of squares), in place of the RMSE.
    """
    rng, values = task.rng, task.begin(genes)
    runs, size, _ = genes.shape
    pairs = (runs, size // 2, 1)
    active, checked = np.ones((runs, 1), dtype=bool), np.full((runs, 1), np.nan)
    for generation in range(1, generations + 1):
        # Top-mate selection: the best left takes a random mate, and both leave the
        # pool. Every pairing is equally likely, so pair at random, the fitter first.
        shuffled = rng.random((runs, size)).argsort()
        left, right = shuffled[:, : size // 2 * 2].T.reshape(2, -1, runs)
        swap = values[task.run, right.T] < values[task.run, left.T]
        first, second = np.where(swap, right.T, left.T), np.where(swap, left.T, right.T)
        parent, child = genes[task.run, first], genes[task.run, second]  # (25)

        crossed = rng.random(pairs) < crossover
        r = rng.random(pairs) * np.where(rng.random(pairs) < outward, 1, -1)
        child = np.where(crossed, parent + r * (parent - child), child)  # (26)

        mutated = rng.random(pairs) < mutation
        reach = (rng.random(pairs) * (1 - generation / generations)) ** 5  # (28)
        bound = np.where(rng.random(child.shape) < 0.5, task.upper, task.lower)
        mutant = child + (bound - child) * reach  # (27)
        child = task.clip(np.where(mutated, mutant, child))

        changed = (crossed | mutated)[..., 0] & active
        born = task.evaluate(child, where=changed)
        place = changed.nonzero()[0], second[changed]
        genes[place], values[place] = child[changed], born[changed]
        task.record(active)
        if generation % 10 == 0:
            best = task.best_value.copy()
            watched = 1 / (points * best**2) if points else best
            active &= ~(abs(watched - checked) < tolerance)
            checked = watched
            if not active.any():
                break
    return genes, values
