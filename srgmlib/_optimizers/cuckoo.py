"""Cuckoo search (Yang and Deb 2009)."""

from srgmlib._base.types import Array
from srgmlib._optimizers.fpa import levy
from srgmlib._optimizers.task import Task, keep_better


def cuckoo(task: Task, nests: Array, iterations: int, *, abandonment: float = 0.25) -> None:
    """Each nest tries a Lévy flight; then a share of them try a new site."""
    rng, values = task.rng, task.begin(nests)
    size = values.shape[1]
    for _ in range(iterations):
        flight = 0.01 * levy(rng, nests.shape) * (nests - task.best) * rng.normal(size=nests.shape)
        eggs = task.clip(nests + flight)
        keep_better(nests, values, eggs, task.evaluate(eggs))

        found = rng.random(values.shape) < abandonment
        difference = nests[task.run, task.others(size)] - nests[task.run, task.others(size)]
        sites = task.clip(nests + rng.random((*values.shape, 1)) * difference)
        keep_better(nests, values, sites, task.evaluate(sites, where=found))
        task.record()
