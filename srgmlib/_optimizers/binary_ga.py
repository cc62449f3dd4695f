"""The classic genetic algorithm, and a reconstruction of Hsu and Huang's modified one.

Both follow Table 3 of Alneamy and Dabdoob 2017.
"""

import numpy as np

from srgmlib._base.types import Array
from srgmlib._optimizers.task import Task


def cga(task: Task, first: Array, generations: int) -> None:
    """16 bits a parameter, roulette selection, uniform crossover, and one bit flipped."""
    _evolve(task, first, generations, bit_weights=np.ones(16), patience=generations)


def mga(task: Task, first: Array, generations: int) -> None:
    """A reconstruction: 32 bits, mutation that favours the low bits, and rebuilding.

    After 50 generations without progress, all but the best chromosome are drawn afresh.
    """
    _evolve(task, first, generations, bit_weights=np.arange(32.0, 0, -1), patience=50)


def _evolve(task: Task, first: Array, generations: int, bit_weights: Array, patience: int) -> None:
    rng, (runs, size, dimensions) = task.rng, first.shape
    top, half = 2 ** len(bit_weights) - 1, size // 2

    origin, resolution = (np.tile(x, (runs, size, 1)) for x in (task.lower, task.width / top))

    def encode(positions: Array) -> Array:
        share = (positions - task.lower) / np.where(task.width > 0, task.width, 1)
        return np.rint(share * top).astype(np.uint32)

    def decode(genes: Array) -> Array:
        return task.clip(origin + resolution * genes)

    genes = encode(first)
    values = task.begin(decode(genes))
    stalled = np.zeros(runs, dtype=int)
    for _ in range(generations):
        # The paper's fitness is 1 / SSE, in proportion to 1 / RMSE^2. Shift what is not positive.
        best = values.min(axis=1, keepdims=True)
        shifted = values + np.where(best > 0, 0, 1 - best)
        fitness = np.fmax((shifted.min(axis=1, keepdims=True) / shifted) ** 2, 0)
        chosen = (task.roulette(fitness) + size * task.run).ravel()
        parents = genes.reshape(-1, dimensions).take(chosen, axis=0).reshape(genes.shape)
        genes, values = parents.copy(), values.take(chosen).reshape(runs, size)

        mask = rng.integers(top, size=(runs, half, dimensions), dtype=np.uint32, endpoint=True)
        swapped = (genes[:, :half] ^ genes[:, -half:]) & mask * (rng.random((runs, half, 1)) < 0.5)
        genes[:, :half] ^= swapped
        genes[:, -half:] ^= swapped

        run, agent = np.nonzero(rng.random((runs, size)) < 0.1)
        bit = rng.choice(len(bit_weights), len(run), p=bit_weights / bit_weights.sum())
        genes[run, agent, rng.integers(dimensions, size=len(run))] ^= (1 << bit).astype(np.uint32)

        if (rebuilt := stalled >= patience).any():
            fresh = np.concatenate([task.best, task.uniform(size - 1)], axis=1)
            genes[rebuilt], stalled[rebuilt] = encode(fresh[rebuilt]), 0

        changed = np.logical_or.reduce([*np.moveaxis(genes != parents, 2, 0)])
        before = task.best_value[:, 0].copy()
        values = np.where(changed, task.evaluate(decode(genes), where=changed), values)
        stalled = np.where(task.best_value[:, 0] < before, 0, stalled + 1)
        task.record()
