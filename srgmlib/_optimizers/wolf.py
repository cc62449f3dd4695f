"""Wolf search (Tang, Fong, Yang and Deb 2012). It is not the grey wolf optimizer."""

import numpy as np

from srgmlib._optimizers.population import distance, keep_better
from srgmlib._optimizers.run import Run


def wolf(
    run: Run,
    wolves: np.ndarray,
    iterations: int,
    visual: float = 0.2,
    step: float = 0.2,
    threat: float = 0.25,
) -> None:
    """Each wolf joins the best companion in sight or preys alone, and sometimes flees.

    `visual` is a share of the box, and `step` a share of `visual`. A wolf settles only
    on better ground. The paper's memory of visited places is left out: none recurs.
    """
    size, dimensions = wolves.shape
    values, trials = run.begin(wolves), wolves.copy()
    for _ in range(iterations):
        for i in range(size):
            x, companion = wolves[i], i
            for k in range(size):
                if values[k] < values[companion] and distance(run, x, wolves[k]) < visual:
                    companion = k
            pull = np.exp(-(distance(run, x, wolves[companion]) ** 2))
            for j in range(dimensions):
                prey = step * visual * run.width[j] * run.uniform(-1.0, 1.0)
                join = pull * (wolves[companion, j] - x[j])
                trials[i, j] = run.clip(x[j] + join + prey, j)
        found = run.evaluate_all(trials)
        for i in range(size):
            keep_better(wolves, values, i, trials[i], found[i])
            if run.random() < threat:
                for j in range(dimensions):
                    leap = run.uniform(visual, 0.5) * (-1 if run.random() < 0.5 else 1)
                    trials[i, j] = run.clip(wolves[i, j] + leap * run.width[j], j)
                keep_better(wolves, values, i, trials[i], run.evaluate(trials[i]))
        run.end_iteration()
