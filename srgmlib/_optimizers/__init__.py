"""Population-based minimisers. They know nothing of reliability."""

import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from srgmlib._base.errors import InputError, one_of, whole
from srgmlib._base.parallel import parallel_map
from srgmlib._base.types import Array, Objective
from srgmlib._optimizers import (
    abc,
    bat,
    bee,
    binary_ga,
    controls,
    cuckoo,
    firefly,
    fish,
    fpa,
    gwo,
    obl_gwo,
    pso,
    rga,
    woa,
    wolf,
)
from srgmlib._optimizers.plain import PlainOptimizer, Referee, name_of
from srgmlib._optimizers.runs import Runs
from srgmlib._optimizers.task import Optimizer, Task, corners

ALGORITHMS: dict[str, Optimizer] = {
    "gwo": gwo.gwo,
    "rga": rga.rga,
    "hgwo": gwo.hgwo,
    "fpa": fpa.fpa,
    "hfpa": fpa.hfpa,
    "woa": woa.woa,
    "mwoa": woa.mwoa,
    "obl-gwo": obl_gwo.obl_gwo,
    "pso": pso.pso,
    "abc": abc.abc,
    "dabc": abc.dabc,
    "cga": binary_ga.cga,
    "mga": binary_ga.mga,
    "bat": bat.bat,
    "fish": fish.fish,
    "cuckoo": cuckoo.cuckoo,
    "firefly": firefly.firefly,
    "wolf": wolf.wolf,
    "bee": bee.bee,
    "random": controls.random_search,
    "differential-evolution": controls.differential_evolution,
}
#: The names of the optimizers.
OPTIMIZERS = tuple(ALGORITHMS)

# Runs advance in blocks, each with its own random stream, whatever the number of workers.
# Optimizers that move one agent at a time need larger blocks to outweigh Python's overhead.
_BLOCK, _LARGE_BLOCK = 50, 100
# A plain function makes one run at a time, so its blocks need only share out the work.
_SMALL_BLOCK = 5


def check_options(optimizer: str, options: Mapping[str, Any]) -> None:
    """Raise unless the optimizer exists and takes these options."""
    signature = inspect.signature(ALGORITHMS[one_of("optimizer", optimizer, OPTIMIZERS)])
    known = [p.name for p in signature.parameters.values() if p.kind is p.KEYWORD_ONLY]
    if options and not known:
        raise InputError(f"{optimizer} takes no options; remove {', '.join(options)}.")
    for name in options:
        one_of(f"{optimizer} option", name, known)


def minimize(
    objective: Objective,
    bounds: Mapping[str, tuple[float, float]],
    optimizer: str | PlainOptimizer,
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
        Maps points of shape (..., parameters) to values of shape (...); lower is better.
    bounds : mapping
        A finite ``(lower, upper)`` for each parameter, in order.
    optimizer, runs, population, iterations, seed, options, workers, scheduler
        As in `search`.

    Returns
    -------
    Runs
    """
    options = dict(options or {})
    if not callable(optimizer):
        check_options(optimizer, options)
    runs, iterations = whole("runs", runs), whole("iterations", iterations)
    population = whole("population", population, 3)
    box = corners(bounds)
    if callable(optimizer):
        advance, block = partial(_refereed, partial(optimizer, **options)), _SMALL_BLOCK
    else:
        advance = partial(_batched, partial(ALGORITHMS[optimizer], **options))
        block = _LARGE_BLOCK if optimizer in ("fpa", "hfpa") else _BLOCK
    counts = [min(block, runs - done) for done in range(0, runs, block)]
    streams = np.random.SeedSequence(whole("seed", seed, 0)).spawn(len(counts))
    calls = [
        (objective, box, count, population, iterations, np.random.default_rng(stream))
        for count, stream in zip(counts, streams, strict=True)
    ]
    blocks = parallel_map(advance, calls, workers, scheduler)
    arrays = [np.concatenate(parts) for parts in zip(*blocks, strict=True)]
    for array in arrays:
        array.flags.writeable = False
    return Runs(name_of(optimizer), tuple(bounds), *arrays)


def _batched(
    algorithm: Optimizer,
    objective: Objective,
    box: tuple[Array, Array],
    runs: int,
    population: int,
    iterations: int,
    rng: np.random.Generator,
) -> tuple[Array, ...]:
    """Return the arrays of `Runs` for a built-in optimizer."""
    task = Task(objective, *box, runs, iterations, rng)
    with np.errstate(all="ignore"):
        algorithm(task, task.uniform(population), iterations)
    history = np.minimum.accumulate(task.history, axis=1)
    return task.best[:, 0], history, np.maximum.accumulate(task.spent, axis=1), task.handover


def _refereed(
    function: PlainOptimizer,
    objective: Objective,
    box: tuple[Array, Array],
    runs: int,
    population: int,
    iterations: int,
    rng: np.random.Generator,
) -> tuple[Array, ...]:
    """Return them for a plain function, whose "iteration" is one population of evaluations."""
    marks = population * np.arange(1, iterations + 2)
    referees = [Referee(objective, *box, marks[-1]) for _ in range(runs)]
    for referee in referees:
        referee.run(function, rng)
    history = np.minimum.accumulate([referee.values for referee in referees], axis=1)[:, marks - 1]
    spent = np.minimum(marks, [[referee.spent] for referee in referees])
    return np.array([referee.best for referee in referees]), history, spent, np.zeros(runs, int)
