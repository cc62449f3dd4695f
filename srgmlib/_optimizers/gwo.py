"""The grey wolf optimizer (Mirjalili et al. 2014) and its hybrid with a genetic algorithm.

Equation numbers are those of Alneamy and Dabdoob 2017.
"""

from typing import Any

from srgmlib._base.types import Array
from srgmlib._optimizers.rga import rga
from srgmlib._optimizers.task import Task, fittest


def gwo(task: Task, pack: Array, iterations: int) -> None:
    """Each wolf moves to the mean of three points, one about each of the three best so far."""
    hunt(task, pack, task.begin(pack), iterations)


def hgwo(
    task: Task,
    pack: Array,
    iterations: int,
    *,
    mutation: float = 0.1,
    outward: float = 0.0,
    points: int | None = None,
) -> None:
    """RGA has up to half of the iterations; GWO has its last pack and the rest."""
    half = iterations // 2
    options: dict[str, Any] = {"mutation": mutation, "outward": outward}
    pack, values = rga(task, pack, half, points=points, **options)
    task.handover = task.iteration.copy()
    hunt(task, pack, values, iterations - half)


def hunt(task: Task, pack: Array, values: Array, iterations: int) -> None:
    """Run the schedule from a = 2 down to 0."""
    leaders, leader_values = fittest(3, (pack, values))  # alpha, beta, delta
    for cycle in range(iterations):
        a = 2 - cycle * 2 / iterations  # (24)
        pack = encircle(task, pack, leaders, a)
        values = task.evaluate(pack)
        leaders, leader_values = fittest(3, (leaders, leader_values), (pack, values))
        task.record()


def encircle(task: Task, pack: Array, leaders: Array, a: float) -> Array:
    """Return the pack's next positions."""
    prey = leaders.swapaxes(0, 1)[:, :, None].repeat(pack.shape[1], axis=2)
    r1, r2 = task.rng.random((2, *prey.shape))
    A = 2 * a * r1 - a  # (15)
    C = 2 * r2  # (16)
    D = abs(C * prey - pack)  # (17), (19), (21)
    X1, X2, X3 = prey - A * D  # (18), (20), (22)
    return task.clip((X1 + X2 + X3) / 3)  # (23)
