"""The artificial fish swarm (Li, Shao and Qian 2002)."""

import numpy as np

from srgmlib._base.types import Array
from srgmlib._optimizers.task import Task, distances, keep_better


def fish(
    task: Task,
    school: Array,
    iterations: int,
    *,
    visual: float = 0.2,
    step: float = 0.5,
    crowding: float = 0.7,
) -> None:
    """Each fish follows its best neighbour, joins its neighbours' centre, preys, or wanders.

    `visual` is a share of the box, and `step` a share of the way to the goal.
    """
    rng, values = task.rng, task.begin(school)
    size = values.shape[1]
    for _ in range(iterations):
        sees = (distances(task, school) < visual) & ~np.eye(size, dtype=bool)
        company = sees.sum(axis=2)
        roomy = (company > 0) & (company < crowding * size)

        seen = np.where(sees & roomy[..., None], values[:, None], np.inf)
        goal, goal_values = school[task.run, seen.argmin(axis=2)], seen.min(axis=2)  # follow
        centre = task.clip(sees @ school / np.maximum(company, 1)[..., None])
        keep_better(goal, goal_values, centre, task.evaluate(centre, where=roomy))  # swarm
        for _try in range(3):  # prey
            spot = task.clip(school + visual * task.width * rng.uniform(-1, 1, school.shape))
            keep_better(goal, goal_values, spot, task.evaluate(spot, where=goal_values >= values))
        goal = np.where((goal_values < values)[..., None], goal, spot)  # wander

        school = task.clip(school + step * rng.random((*values.shape, 1)) * (goal - school))
        values = task.evaluate(school)
        task.record()
