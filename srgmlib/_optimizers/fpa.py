"""Flower pollination (Yang 2012) and its hybrid with a genetic algorithm.

Equation numbers are those of Alneamy and Dabdoob 2018.
"""

from math import gamma, pi, sin

import numpy as np

from srgmlib._base.types import Array
from srgmlib._optimizers.rga import rga
from srgmlib._optimizers.task import Task, keep_no_worse


def levy_sigma(power: float) -> float:
    """Return equation 10, which the listing uses as a standard deviation."""
    ratio = gamma(1 + power) * sin(pi * power / 2) / (power * gamma((1 + power) / 2))
    return (ratio / 2 ** ((power - 1) / 2)) ** (1 / power)


def levy(rng: np.random.Generator, shape: tuple[int, ...], power: float = 1.5) -> Array:
    """Draw heavy-tailed steps by Mantegna's method: equation 9."""
    U, V = rng.normal(0, levy_sigma(power), shape), rng.normal(size=shape)
    return U / abs(V) ** (1 / power)


def fpa(
    task: Task, flowers: Array, iterations: int, *, switch: float = 0.8, listing: bool = False
) -> None:
    """Each flower in turn tries a Lévy step scaled by its distance to the best, or a local one.

    With `listing`, follow the paper's code instead of its equations; it may leave the box.
    """
    pollinate(task, flowers, task.begin(flowers), iterations, switch, listing)


def hfpa(
    task: Task,
    flowers: Array,
    iterations: int,
    *,
    switch: float = 0.8,
    listing: bool = False,
    points: int | None = None,
) -> None:
    """RGA runs until it stalls; FPA has its population and the iterations left."""
    mutation = 0.0 if listing else 0.1  # the listing never stores its mutant
    flowers, values = rga(task, flowers, iterations, mutation=mutation, points=points)
    task.handover = task.iteration.copy()
    pollinate(task, flowers, values, iterations, switch, listing)


def pollinate(
    task: Task, flowers: Array, values: Array, last: int, switch: float, listing: bool
) -> None:
    """Iterate until every run has finished iteration `last`."""
    runs, size, dimensions = flowers.shape
    flowers, trials = flowers.copy(), flowers.copy()
    field = flowers.reshape(-1, dimensions)  # a view of all the runs' flowers
    while (active := task.iteration < last).any():
        where = None if active.all() else active[:, None]
        is_global = task.rng.random((size, runs, 1, 1)) < switch
        L = 0.01 * levy(task.rng, (size, *task.best.shape))
        epsilon = task.rng.random((size, runs, 1, 1))
        j = task.rng.integers(size, size=(size, runs, 1))
        k = (j + task.rng.integers(1, size, j.shape)) % size
        j, k = j + size * task.run, k + size * task.run  # rows of `field`
        for i in range(size):
            x, trial = flowers[:, i, None], trials[:, i, None]
            far = x + L[i] * (x - task.best)  # (5)
            difference = field.take(j[i], axis=0) - field.take(k[i], axis=0)
            near = (trial if listing else x) + epsilon[i] * difference  # (6)
            step = np.where(is_global[i], far, near)
            trial[:] = step if listing else task.clip(step)
            keep_no_worse(x, values[:, i, None], trial, task.evaluate(trial, where))
        task.record(active)
