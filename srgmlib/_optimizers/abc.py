"""The artificial bee colony (Karaboga and Basturk 2007), and a reconstruction of DABC."""

import numpy as np

from srgmlib._base.types import Array
from srgmlib._optimizers.task import Task, keep_better


def abc(task: Task, sources: Array, iterations: int, *, both_ways: bool = False) -> None:
    """Employed bees, then onlookers, each vary one coordinate of a food source.

    There are as many employed bees, and as many onlookers, as sources.
    """
    rng, values = task.rng, task.begin(sources)
    runs, size, dimensions = sources.shape
    failures = np.zeros((runs, size), dtype=int)
    everyone = np.tile(np.arange(size), (runs, 1))

    def forage(visited: Array) -> None:
        here = sources[task.run, visited]
        other = sources[task.run, (visited + rng.integers(1, size, visited.shape)) % size]
        coordinate = rng.integers(dimensions, size=(runs, size, 1)) == np.arange(dimensions)
        step = coordinate * rng.uniform(-1, 1, (runs, size, 1)) * (here - other)
        trials = task.clip(here + step)
        found = task.evaluate(trials)
        if both_ways:
            reverse = task.clip(here - step)
            keep_better(trials, found, reverse, task.evaluate(reverse))
        np.add.at(failures, (task.run, visited), 1)
        before = values[task.run, visited]
        np.minimum.at(values, (task.run, visited), found)  # several bees may share a source
        won = (found < before) & (found == values[task.run, visited])
        place = won.nonzero()[0], visited[won]
        sources[place], failures[place] = trials[won], 0

    for _ in range(iterations):
        forage(everyone)
        forage(task.roulette(np.where(values >= 0, 1 / (1 + values), 1 - values)))
        # A scout abandons the most exhausted source.
        spent = (everyone == failures.argmax(axis=1)[:, None]) & (failures > size * dimensions)
        if spent.any():
            sources[spent], failures[spent] = task.uniform(size)[spent], 0
            values[spent] = task.evaluate(sources, where=spent)[spent]
        task.record()


def dabc(task: Task, sources: Array, iterations: int) -> None:
    """A reconstruction of Sharma et al.'s dichotomous ABC: each move is tried both ways."""
    abc(task, sources, iterations, both_ways=True)
