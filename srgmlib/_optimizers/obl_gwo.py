"""Opposition-based GWO (Behera and Agarwal 2024), with that paper's equation numbers."""

import numpy as np

from srgmlib._base.types import Array
from srgmlib._optimizers.gwo import encircle
from srgmlib._optimizers.task import Task, fittest, keep_better


def obl_gwo(
    task: Task,
    pack: Array,
    iterations: int,
    *,
    extra_step: bool = True,
    as_printed: bool = False,
) -> None:
    """GWO, plus opposites of the first pack and the leaders, and an exploring step.

    The paper does not say how that step joins GWO. With `extra_step` every wolf tries
    it after its move. Without, it replaces the move for a dwindling share of wolves.
    """

    def with_opposites(positions: Array, values: Array) -> tuple[Array, Array]:
        opposites = task.clip(task.lower + task.upper - positions)  # (16)
        found = task.evaluate(opposites)
        return fittest(values.shape[1], (positions, values), (opposites, found))

    pack, values = with_opposites(pack, task.evaluate(pack))
    leaders = fittest(3, (pack, values))
    task.record()
    for t in range(iterations):
        a = 2 - 2 * t / iterations  # (11)
        pack = encircle(task, pack, leaders[0], a)  # (12) to (14)
        scouts = explore(task, pack, as_printed)
        if extra_step:
            values = task.evaluate(pack)
            keep_better(pack, values, scouts, task.evaluate(scouts))
        else:
            pack = np.where(task.rng.random((*values.shape, 1)) < a / 2, scouts, pack)
            values = task.evaluate(pack)
        leaders = with_opposites(*fittest(3, leaders, (pack, values)))
        task.record()


def explore(task: Task, pack: Array, as_printed: bool) -> Array:
    """Return equation 17: the exploration step of Harris hawks optimization."""
    runs, size, _ = pack.shape
    r1, r2, r3, r4, r5 = task.rng.random((5, runs, size, 1))
    other = pack[task.run, task.rng.integers(size, size=(runs, size))]
    by_other = other - r1 * abs(other - 2 * r2 * (other if as_printed else pack))
    centre = pack.mean(axis=1, keepdims=True)
    by_alpha = task.best - centre - r3 * (task.lower + r4 * task.width)
    return task.clip(np.where(r5 >= 0.5, by_other, by_alpha))
