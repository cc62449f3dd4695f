"""Wolf search (Tang, Fong, Yang and Deb 2012). It is not the grey wolf optimizer."""

import numpy as np

from srgmlib._base.types import Array
from srgmlib._optimizers.task import Task, distances, keep_better


def wolf(
    task: Task,
    wolves: Array,
    iterations: int,
    *,
    visual: float = 0.2,
    step: float = 0.2,
    threat: float = 0.25,
) -> None:
    """Each wolf joins the best companion in sight or preys alone, and sometimes flees.

    `visual` is a share of the box, and `step` a share of `visual`. A wolf settles only on
    better ground. The paper's memory of visited places is left out: no place recurs.
    """
    rng, values = task.rng, task.begin(wolves)
    for _ in range(iterations):
        apart = distances(task, wolves)
        seen = np.where(apart < visual, values[:, None], np.inf)
        companion = seen.argmin(axis=2)
        attraction = np.exp(-(np.take_along_axis(apart, companion[..., None], axis=2) ** 2))
        joins = (seen.min(axis=2) < values)[..., None]
        prey = step * visual * task.width * rng.uniform(-1, 1, wolves.shape)
        trials = task.clip(
            wolves + joins * attraction * (wolves[task.run, companion] - wolves) + prey
        )
        keep_better(wolves, values, trials, task.evaluate(trials))

        flees = rng.random(values.shape) < threat
        leap = rng.uniform(visual, 0.5, wolves.shape) * rng.choice([-1, 1], wolves.shape)
        refuge = task.clip(wolves + leap * task.width)
        keep_better(wolves, values, refuge, task.evaluate(refuge, where=flees))
        task.record()
