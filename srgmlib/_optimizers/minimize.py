"""Independent runs of an optimizer on any function in a box."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from srgmlib._base.errors import InputError, whole
from srgmlib._base.parallel import parallel_map, thread_map
from srgmlib._base.types import Array, Objective
from srgmlib._optimizers import Optimizer, function_of, is_loop, name_of
from srgmlib._optimizers.runs import Runs

#: Runs are dealt out in blocks, each with its own random stream, whatever the number of workers.
_BLOCK = 10


def minimize(
    objective: Objective,
    bounds: Mapping[str, tuple[float, float]],
    optimizer: Optimizer,
    *,
    runs: int,
    population: int,
    iterations: int,
    seed: int,
    options: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Runs:
    """Run an optimizer on any function in a box, as `search` does on a model.

    Parameters
    ----------
    objective : callable
        Maps points of shape (..., parameters) to values of shape (...); lower is better. One from
        `least_squares` is compiled, and any other is called back.
    bounds : mapping
        A finite ``(lower, upper)`` for each parameter, in order.
    optimizer, runs, population, iterations, seed, options, workers, scheduler
        As in `search`.

    Returns
    -------
    Runs
    """
    from srgmlib._optimizers import kernels, launch  # Numba takes a second to import

    runs, iterations = whole("runs", runs), whole("iterations", iterations)
    population, box, options = whole("population", population, 3), corners(bounds), options or {}
    counts = [min(_BLOCK, runs - done) for done in range(0, runs, _BLOCK)]
    streams = np.random.SeedSequence(whole("seed", seed, 0)).spawn(len(counts))
    # Compile here, once, and not in each worker. Only compiled code can share threads.
    fast_objective = kernels.compiled_kernel(objective)
    fast_loop = is_loop(optimizer) and launch.compiled_loop(optimizer, options)
    stop = np.zeros(1, dtype=bool)
    block = partial(_block, objective, box, optimizer, options, population, iterations, stop)
    deal = thread_map if fast_objective and fast_loop else parallel_map
    try:
        blocks = deal(block, zip(counts, streams, strict=True), workers, scheduler)
    finally:
        stop[0] = True  # after Ctrl-C, this ends the runs that are under way
    arrays = [np.array(parts) for parts in zip(*(r for b in blocks for r in b), strict=True)]
    for array in arrays:
        array.flags.writeable = False
    return Runs(name_of(optimizer), tuple(bounds), *arrays)


def corners(bounds: Mapping[str, tuple[float, float]]) -> tuple[Array, Array]:
    """Return the lower and the upper corner of a box, or raise if it is not a finite one."""
    for name, (low, high) in bounds.items():
        if low is None or high is None or not -np.inf < low <= high < np.inf:
            raise InputError(f"Bound {name} by a finite (lower, upper), not {(low, high)}.")
    lower, upper = np.array(list(bounds.values()), dtype=float).T
    return lower, upper


def _block(
    objective: Objective,
    box: tuple[Array, Array],
    optimizer: Optimizer,
    options: Mapping[str, Any],
    population: int,
    iterations: int,
    stop: Array,
    runs: int,
    stream: np.random.SeedSequence,
) -> list[tuple[Any, ...]]:
    """Return each run's entry in the arrays of `Runs`."""
    from srgmlib._optimizers import kernels, launch, plain
    from srgmlib._optimizers.run import new_run, outcome

    rng, results = np.random.default_rng(stream), []
    loop = launch.loop_of(optimizer, options) if is_loop(optimizer) else None
    with kernels.kernel_of(objective) as kernel:
        for _ in range(runs):
            if loop:
                run = new_run(kernel, box, rng, iterations=iterations, stop=stop)
                shares = rng.random((population, len(run.lower)))
                loop(run, run.lower + run.width * shares, iterations)
                results.append(outcome(run))
            else:  # a plain function's "iteration" is one population of evaluations
                marks = population * np.arange(1, iterations + 2)
                run = new_run(kernel, box, rng, budget=marks[-1])
                plain.referee(partial(function_of(optimizer), **options), run, int(marks[-1]))
                history = np.minimum.accumulate(run.ledger.values)[marks - 1]
                results.append((run.best, history, np.minimum(marks, run.spent()), 0))
    return results
