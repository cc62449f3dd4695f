"""Opposition-based GWO (Behera and Agarwal 2024), with that paper's equation numbers."""

import numpy as np

from srgmlib._optimizers.gwo import encircle
from srgmlib._optimizers.population import copy, fittest, keep_better, keep_fittest
from srgmlib._optimizers.run import Run


def obl_gwo(
    run: Run,
    wolves: np.ndarray,
    iterations: int,
    extra_step: bool = True,
    as_printed: bool = False,
) -> None:
    """GWO, plus opposites of the first pack and the leaders, and an exploring step.

    The paper does not say how that step joins GWO. With `extra_step` every wolf tries
    it after its move. Without, it replaces the move for a dwindling share of wolves.
    """
    wolves, values = fittest(len(wolves), wolves, run.evaluate_all(wolves))
    try_opposites(run, wolves, values)
    leaders, scores = fittest(3, wolves, values)
    run.end_iteration()
    for t in range(iterations):
        a = 2 - 2 * t / iterations  # (11)
        encircle(run, wolves, leaders, a)  # (12) to (14)
        scouts = explore(run, wolves, as_printed)
        if extra_step:
            values, found = run.evaluate_all(wolves), run.evaluate_all(scouts)
            for i in range(len(wolves)):
                keep_better(wolves, values, i, scouts[i], found[i])
        else:
            for i in range(len(wolves)):
                if run.random() < a / 2:
                    copy(scouts[i], wolves[i])
            values = run.evaluate_all(wolves)
        keep_fittest(leaders, scores, wolves, values)
        try_opposites(run, leaders, scores)
        run.end_iteration()


def try_opposites(run: Run, points: np.ndarray, values: np.ndarray) -> None:
    """Keep the fittest of some points, which are best first, and their opposites."""
    opposites = points.copy()
    for i in range(len(points)):
        for j in range(points.shape[1]):
            mirrored = run.lower[j] + run.upper[j] - points[i, j]  # (16)
            opposites[i, j] = run.clip(mirrored, j)
    keep_fittest(points, values, opposites, run.evaluate_all(opposites))


def explore(run: Run, Z: np.ndarray, as_printed: bool) -> np.ndarray:
    """Return equation 17: the exploration step of Harris hawks optimization."""
    (size, dimensions), scouts = Z.shape, Z.copy()
    centre = [Z[:, j].sum() / size for j in range(dimensions)]
    for i in range(size):
        if run.random() >= 0.5:
            k, r1, r2 = run.pick(size), run.random(), run.random()
            for j in range(dimensions):
                own = Z[k, j] if as_printed else Z[i, j]
                scouts[i, j] = run.clip(Z[k, j] - r1 * abs(Z[k, j] - 2 * r2 * own), j)
        else:
            r3, r4 = run.random(), run.random()
            for j in range(dimensions):
                place = run.lower[j] + r4 * run.width[j]
                scouts[i, j] = run.clip(run.best[j] - centre[j] - r3 * place, j)
    return scouts
