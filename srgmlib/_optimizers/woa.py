"""Whale optimization (Mirjalili and Lewis 2016) and Lu and Ma's modification (2018).

Equation numbers are Lu and Ma's.
"""

import numpy as np

from srgmlib._base.types import Array
from srgmlib._optimizers.task import Task, keep_no_worse


def mwoa(
    task: Task,
    whales: Array,
    iterations: int,
    *,
    per_dimension: bool = True,
    late_exploration: bool = True,
    greedy: bool = True,
    spiral_constant: float = 1.0,
    tightening: bool = False,
    vectors: bool = False,
) -> None:
    """Each whale spirals toward the best, encircles it, or encircles a random whale.

    The first three switches are the paper's three changes to WOA. With `tightening`,
    l comes from (-2 - t/T, 1), as in WOA's public code. With `vectors`, A and C are
    drawn for each dimension, and one whole whale is the random target.
    """
    rng, values = task.rng, task.begin(whales)
    runs, size, dimensions = whales.shape
    per_whale = (runs, size, 1)
    coefficients = whales.shape if vectors else per_whale
    partners = per_whale if vectors else whales.shape
    for t in range(iterations):
        a = 2 * (1 - t / iterations)  # (13)
        A = 2 * a * rng.random(coefficients) - a  # (11)
        C = 2 * rng.random(coefficients)  # (12)
        B = (a + 2) * rng.random(per_whale) - 2  # (17)
        lowest = -2 - t / iterations if tightening else -1
        turn = rng.uniform(lowest, 1, per_whale)  # l
        explores = B >= 0 if late_exploration else abs(A) >= 1
        partner = rng.integers(size, size=partners)
        other = whales[task.run[..., None], partner, range(dimensions)]
        target = np.where(explores, other, task.best)
        encircle = target - A * abs(C * target - whales)  # (18), (20)
        helix = np.exp(spiral_constant * turn) * np.cos(2 * np.pi * turn)
        spiral = abs(task.best - whales) * helix + task.best  # (19)
        p = rng.random(whales.shape if per_dimension else per_whale)
        trials = task.clip(np.where(p < 0.5, encircle, spiral))
        trial_values = task.evaluate(trials)
        if greedy:
            keep_no_worse(whales, values, trials, trial_values)
        else:
            whales = trials
        task.record()


def woa(
    task: Task,
    whales: Array,
    iterations: int,
    *,
    tightening: bool = False,
    vectors: bool = False,
) -> None:
    """The original algorithm: MWOA with its three changes switched off."""
    changes = dict.fromkeys(("per_dimension", "late_exploration", "greedy"), False)
    mwoa(task, whales, iterations, tightening=tightening, vectors=vectors, **changes)
