"""Two yardsticks for the swarms: random search, and SciPy's differential evolution."""

import numpy as np

from srgmlib._base.errors import InputError
from srgmlib._base.types import Array
from srgmlib._optimizers.task import Task


def random_search(task: Task, points: Array, iterations: int) -> None:
    """Draw a new population from the whole box in each iteration."""
    task.begin(points)
    for _ in range(iterations):
        task.evaluate(task.uniform(points.shape[1]))
        task.record()


def differential_evolution(task: Task, first: Array, iterations: int) -> None:
    """SciPy's default strategy with no polish, one run at a time, until it converges."""
    from scipy import optimize

    if first.shape[1] < 5:
        raise InputError("differential-evolution needs a population of at least 5.")

    def generation(points: Array, run: Array) -> Array:
        if task.iteration[run] >= iterations:  # SciPy re-evaluates a wholly infinite population
            return np.full(points.shape[1], np.inf)
        positions = np.broadcast_to(task.clip(points.T), first.shape)
        values = task.evaluate(positions, where=run[:, None])[run][0]
        task.record(run)
        return values

    for run in np.eye(task.runs, dtype=bool):
        optimize.differential_evolution(
            generation,
            optimize.Bounds(task.lower, task.upper),
            args=(run,),
            maxiter=iterations,
            init=first[run][0],
            tol=1e-9,
            polish=False,
            updating="deferred",
            vectorized=True,
            rng=task.rng,
        )
