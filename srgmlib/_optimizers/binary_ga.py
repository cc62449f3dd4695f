"""The classic genetic algorithm, and a reconstruction of Hsu and Huang's modified one.

Both follow Table 3 of Alneamy and Dabdoob 2017.
"""

import numpy as np

from srgmlib._optimizers.population import copy, roulette, scatter
from srgmlib._optimizers.run import Run


def cga(run: Run, points: np.ndarray, generations: int) -> None:
    """16 bits a parameter, roulette selection, uniform crossover, one bit flipped."""
    evolve(run, points, generations, np.full(16, 1.0), generations)


def mga(run: Run, points: np.ndarray, generations: int) -> None:
    """A reconstruction: 32 bits, mutation that favours the low bits, and rebuilding.

    After 50 generations without progress, all but the best chromosome are drawn afresh.
    """
    evolve(run, points, generations, np.arange(32.0, 0, -1), 50)


def evolve(
    run: Run, points: np.ndarray, generations: int, bit_weights: np.ndarray, patience: int
) -> None:
    """Breed chromosomes, and evaluate those that differ from their parent."""
    size, dimensions = points.shape
    top, bit_wheel = (1 << len(bit_weights)) - 1, bit_weights.cumsum()
    genes = np.empty((size, dimensions), np.int64)
    for i in range(size):
        encode(run, points[i], genes[i], top)
        decode(run, genes[i], points[i], top)
    values, stalled = run.begin(points), 0
    for _ in range(generations):
        parents, values = select(run, genes, values)
        genes, before = parents.copy(), run.best_value()
        for i in range(size // 2):
            if run.random() < 0.5:
                for j in range(dimensions):
                    swapped = (genes[i, j] ^ genes[-1 - i, j]) & run.pick(top + 1)
                    genes[i, j] ^= swapped
                    genes[-1 - i, j] ^= swapped
        if stalled >= patience:
            copy(run.best, points[0])
        for i in range(size):
            if stalled >= patience:
                if i > 0:
                    scatter(run, points[i])
                encode(run, points[i], genes[i], top)
            elif run.random() < 0.1:
                j = run.pick(dimensions)
                genes[i, j] ^= 1 << roulette(run, bit_wheel)
            for j in range(dimensions):
                if genes[i, j] != parents[i, j]:
                    decode(run, genes[i], points[i], top)
                    values[i] = run.evaluate(points[i])
                    break
        stalled = 0 if run.best_value() < before else stalled % patience + 1
        run.end_iteration()


def select(run: Run, genes: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Draw parents by the paper's fitness, 1 / SSE, which goes as 1 / RMSE^2."""
    least, wheel, total = values[values.argmin()], np.empty(len(values)), 0.0
    shift = 0.0 if least > 0 else 1 - least  # for an objective that is not an RMSE
    for i in range(len(values)):
        total += ((least + shift) / (values[i] + shift)) ** 2 if least < np.inf else 1
        wheel[i] = total
    parents, inherited = genes.copy(), values.copy()
    for i in range(len(values)):
        chosen = roulette(run, wheel)
        copy(genes[chosen], parents[i])
        inherited[i] = values[chosen]
    return parents, inherited


def encode(run: Run, point: np.ndarray, genes: np.ndarray, top: int) -> None:
    """Write each coordinate as a whole number from 0 to `top`."""
    for j in range(len(point)):
        share = (point[j] - run.lower[j]) / run.width[j] if run.width[j] else 0.0
        genes[j] = round(share * top)


def decode(run: Run, genes: np.ndarray, point: np.ndarray, top: int) -> None:
    """Write the point that a chromosome stands for."""
    for j in range(len(point)):
        point[j] = run.clip(run.lower[j] + run.width[j] / top * genes[j], j)
