"""Fit a model with a swarm, as the papers do."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from srgmlib._base.errors import InputError
from srgmlib._base.types import Bounds
from srgmlib._data.failures import FailureData
from srgmlib._fitting.objectives import box, objective, require_enough
from srgmlib._models import ModelLike, resolve_model
from srgmlib._optimizers import minimize
from srgmlib._optimizers.plain import PlainOptimizer
from srgmlib._optimizers.runs import Runs


def search(
    data: FailureData,
    model: ModelLike,
    optimizer: str | PlainOptimizer = "gwo",
    method: str = "lse",
    *,
    runs: int = 1,
    population: int = 20,
    iterations: int = 1000,
    bounds: Bounds | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Runs:
    """Search a box for a model's parameters with a population-based optimizer.

    This is for studying optimizers. To get the optimum itself, use `fit`.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
    model : str or callable
        A name from `MODELS`, or a function ``f(t, a, ...)``.
    optimizer : str or callable, optional
        A name from `OPTIMIZERS`, or a function ``optimizer(f, lower, upper, budget, rng)`` as in
        `contest`. Its budget is ``population * (iterations + 1)``, and `options` are passed to it.
    method : {"lse", "mle"}, optional
        Minimise the RMSE of the cumulative failures, or -log L.
    runs, population, iterations : int, optional
        Independent runs, agents in each, and iterations of each.
    bounds : mapping
        A finite ``(lower, upper)`` for every parameter.
    seed : int, optional
        The result depends on the seed, and not on the number of workers.
    options : mapping, optional
        The optimizer's own settings, such as ``{"inertia": 0.5}`` for ``"pso"``.
    workers : int, optional
        Local processes to use; all cores by default. Runs are dealt out in blocks.
    scheduler : str, optional
        The address of a Dask scheduler to use instead. Needs the ``cluster`` extra.

    Returns
    -------
    Runs

    Examples
    --------
    >>> import srgmlib as srgm
    >>> box = {"a": (0, 1000), "b": (0, 1)}
    >>> runs = srgm.search(srgm.load("ohba"), "goel-okumoto", "gwo", runs=10, bounds=box)
    >>> print(f"MSE {runs.best.min() ** 2:.2f}")
    MSE 139.82
    """
    model = resolve_model(model)
    require_enough(data, model)
    limits = dict(zip(model.parameters, zip(*box(model, bounds), strict=True), strict=True))
    if unbounded := [name for name, pair in limits.items() if not np.isfinite(pair).all()]:
        raise InputError(
            f"A swarm needs a finite box. Give bounds for {', '.join(unbounded)}, such as "
            f"bounds={{{unbounded[0]!r}: (0, 1000), ...}}; or use fit(), which needs none."
        )
    return minimize(
        objective(data, model, method),
        limits,
        optimizer,
        runs=runs,
        population=population,
        iterations=iterations,
        seed=seed,
        options=options,
        workers=workers,
        scheduler=scheduler,
    )
