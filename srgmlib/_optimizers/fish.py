"""The artificial fish swarm (Li, Shao and Qian 2002)."""

import numpy as np

from srgmlib._optimizers.population import copy, distance, keep_better
from srgmlib._optimizers.run import Run


def fish(
    run: Run,
    school: np.ndarray,
    iterations: int,
    visual: float = 0.2,
    step: float = 0.5,
    crowding: float = 0.7,
) -> None:
    """Each fish follows its best neighbour, joins their centre, preys, or wanders.

    `visual` is a share of the box, and `step` a share of the way to the goal.
    """
    size, dimensions = school.shape
    values, goals = run.begin(school), school.copy()
    for _ in range(iterations):
        scores = np.full(size, np.inf)  # of the goals
        for i in range(size):
            spot, company = np.zeros(dimensions), 0
            for k in range(size):
                if k != i and distance(run, school[i], school[k]) < visual:
                    keep_better(goals, scores, i, school[k], values[k])  # follow
                    company += 1
                    for j in range(dimensions):
                        spot[j] += school[k, j]
            if 0 < company < crowding * size:  # swarm
                for j in range(dimensions):
                    spot[j] = run.clip(spot[j] / company, j)
                keep_better(goals, scores, i, spot, run.evaluate(spot))
            else:
                scores[i] = np.inf
            for _try in range(3):  # prey
                if scores[i] >= values[i]:
                    for j in range(dimensions):
                        dart = visual * run.width[j] * run.uniform(-1.0, 1.0)
                        spot[j] = run.clip(school[i, j] + dart, j)
                    keep_better(goals, scores, i, spot, run.evaluate(spot))
            if scores[i] >= values[i]:  # wander
                copy(spot, goals[i])
        for i in range(size):
            share = step * run.random()
            for j in range(dimensions):
                x = school[i, j]
                school[i, j] = run.clip(x + share * (goals[i, j] - x), j)
        values = run.evaluate_all(school)
        run.end_iteration()
