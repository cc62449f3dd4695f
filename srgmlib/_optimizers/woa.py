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
) -> None:
    """Each whale spirals toward the best, encircles it, or encircles a random whale.

    The three switches are the paper's three changes to WOA.
    """
    rng, values = task.rng, task.begin(whales)
    runs, size, dimensions = whales.shape
    per_whale = (runs, size, 1)
    for t in range(iterations):
        a = 2 * (1 - t / iterations)  # (13)
        A = 2 * a * rng.random(per_whale) - a  # (11)
        C = 2 * rng.random(per_whale)  # (12)
        B = (a + 2) * rng.random(per_whale) - 2  # (17)
        turn = rng.uniform(-1, 1, per_whale)  # l
        explores = B >= 0 if late_exploration else abs(A) >= 1
        other = whales[
            task.run[..., None], rng.integers(size, size=whales.shape), range(dimensions)
        ]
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


def woa(task: Task, whales: Array, iterations: int) -> None:
    """The original algorithm: MWOA with its three changes switched off."""
    mwoa(task, whales, iterations, per_dimension=False, late_exploration=False, greedy=False)
