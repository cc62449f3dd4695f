"""The bookkeeping that every optimizer shares, for many independent runs at once."""

from collections.abc import Callable, Mapping

import numpy as np

from srgmlib._base.errors import InputError
from srgmlib._base.types import Array, Objective


class Task:
    """A function to minimise in a box, and what each run has achieved and spent on it.

    Positions have the shape (runs, agents, dimensions), and values (runs, agents). An optimizer
    reaches the objective only through `evaluate`, so none can miscount or misreport.
    """

    def __init__(
        self,
        objective: Objective,
        lower: Array,
        upper: Array,
        runs: int,
        iterations: int,
        rng: np.random.Generator,
    ) -> None:
        self._objective = objective
        self.lower, self.upper, self.width, self.rng = lower, upper, upper - lower, rng
        self._walls: dict[tuple[int, ...], Array] = {}
        self.runs, self.dimensions = runs, len(lower)
        #: Indexes the first axis: ``positions[task.run, chosen]`` picks agents within each run.
        self.run = np.arange(runs)[:, None]
        self.best = np.broadcast_to((lower + upper) / 2, (runs, 1, len(lower))).copy()
        self.best_value = np.full((runs, 1), np.inf)
        self.evaluations = np.zeros(runs, dtype=int)
        self.history = np.full((runs, iterations + 1), np.inf)
        self.spent = np.zeros((runs, iterations + 1), dtype=int)
        #: The iterations each run has finished; -1 until its first population is recorded.
        self.iteration = np.full(runs, -1)
        #: The iteration at which a hybrid's first phase ended.
        self.handover = np.zeros(runs, dtype=int)

    def uniform(self, agents: int) -> Array:
        """Return positions drawn uniformly from the box."""
        return self.lower + self.width * self.rng.random((self.runs, agents, self.dimensions))

    def clip(self, positions: Array) -> Array:
        """Return the nearest positions inside the box."""
        shape = positions.shape
        if shape not in self._walls:  # NumPy is slow to broadcast along a last axis this short
            self._walls[shape] = np.array(
                [np.broadcast_to(w, shape) for w in (self.lower, self.upper)]
            )
        lower, upper = self._walls[shape]
        return np.fmin(np.fmax(positions, lower), upper)

    def evaluate(self, positions: Array, where: Array | None = None) -> Array:
        """Return the objective at the positions; infinity, at no cost, outside `where`."""
        if where is None:
            values = self._objective(positions)
            self.evaluations += positions.shape[1]
        else:
            where = np.broadcast_to(where, positions.shape[:2])
            values = np.full(where.shape, np.inf)
            if len(chosen := np.flatnonzero(where)):
                rows = positions.reshape(-1, self.dimensions).take(chosen, axis=0)
                values.put(chosen, self._objective(rows))
            self.evaluations += where.sum(axis=1)
        values = np.fmin(values, np.inf)  # NaN becomes the worst value
        top, top_value = positions, values
        if positions.shape[1] > 1:
            first = values.argmin(axis=1)[:, None]
            top, top_value = positions[self.run, first], values[self.run, first]
        keep_better(self.best, self.best_value, top, top_value)
        return values

    def record(self, where: Array | None = None) -> None:
        """End an iteration, in every run or in the runs that `where` marks."""
        runs = self.run[:, 0] if where is None else np.flatnonzero(where)
        self.iteration[runs] += 1
        self.history[runs, self.iteration[runs]] = self.best_value[runs, 0]
        self.spent[runs, self.iteration[runs]] = self.evaluations[runs]

    def begin(self, positions: Array) -> Array:
        """Evaluate and record the first population."""
        values = self.evaluate(positions)
        self.record()
        return values

    def others(self, agents: int) -> Array:
        """Return, for each agent, the index of a random other agent."""
        offset = self.rng.integers(1, agents, (self.runs, agents))
        return (np.arange(agents) + offset) % agents

    def roulette(self, weights: Array) -> Array:
        """Draw one index per agent, within each run, in proportion to the weights."""
        runs, agents = weights.shape
        wheel = np.cumsum(weights + 1e-300, axis=1)
        wheel = wheel / wheel[:, -1:] + self.run  # all the runs' wheels, end to end
        spins = np.sort(self.rng.random((runs, agents)), axis=1) + self.run
        drawn = np.searchsorted(wheel.ravel(), spins) - agents * self.run
        return self.rng.permuted(np.clip(drawn, 0, agents - 1), axis=1)


#: ``optimizer(task, first_population, iterations, **options)``; the task holds the outcome.
Optimizer = Callable[..., object]


def corners(bounds: Mapping[str, tuple[float, float]]) -> tuple[Array, Array]:
    """Return the lower and the upper corner of a box, or raise if it is not a finite one."""
    for name, (low, high) in bounds.items():
        if low is None or high is None or not -np.inf < low <= high < np.inf:
            raise InputError(f"Bound {name} by a finite (lower, upper), not {(low, high)}.")
    lower, upper = np.array(list(bounds.values()), dtype=float).T
    return lower, upper


def keep_better(positions: Array, values: Array, trials: Array, trial_values: Array) -> Array:
    """Replace, in place, each position whose trial is better; return which were."""
    better = trial_values < values
    np.copyto(positions, trials, where=better[..., None])
    np.copyto(values, trial_values, where=better)
    return better


def keep_no_worse(positions: Array, values: Array, trials: Array, trial_values: Array) -> None:
    """Replace, in place, each position whose trial is at least as good."""
    kept = trial_values <= values
    np.copyto(positions, trials, where=kept[..., None])
    np.copyto(values, trial_values, where=kept)


def fittest(count: int, *groups: tuple[Array, Array]) -> tuple[Array, Array]:
    """Return the best `count` of several groups of (positions, values), best first."""
    positions, values = (np.concatenate(parts, axis=1) for parts in zip(*groups, strict=True))
    order = values.argsort(axis=1, kind="stable")[:, :count]
    run = np.arange(len(values))[:, None]
    return positions[run, order], values[run, order]


def distances(task: Task, positions: Array) -> Array:
    """Return the distance between each pair of agents, in widths of the box."""
    scaled = positions / np.where(task.width > 0, task.width, 1)
    gaps = scaled[:, :, None] - scaled[:, None]
    return np.sqrt(np.einsum("rijd,rijd->rij", gaps, gaps))
