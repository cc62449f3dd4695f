"""Fit a model with a swarm, as the papers do."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from srgmlib._base.errors import InputError, one_of
from srgmlib._base.types import Array, Bounds
from srgmlib._data.failures import FailureData
from srgmlib._fitting.objectives import METHODS, box, negative_log_likelihood, require_enough
from srgmlib._models import ModelLike, resolve_model
from srgmlib._optimizers import Optimizer
from srgmlib._optimizers.formula import LeastSquares
from srgmlib._optimizers.minimize import minimize
from srgmlib._optimizers.runs import Runs


def search(
    data: FailureData,
    model: ModelLike,
    optimizer: Optimizer = "gwo",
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

    This is for studying optimizers. To get the optimum itself, use `fit`. The first use of an
    optimizer or a model compiles it, which takes a few seconds.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
    model : str or callable
        A name from `MODELS`, or a function ``f(t, a, ...)``.
    optimizer : str or callable, optional
        A name from `OPTIMIZERS`; a loop ``optimizer(run, population, iterations)``, such as an
        edited copy of one that the book lists (see `srgmlib.book.Run`); or a function
        ``optimizer(f, lower, upper, budget, rng)`` as in `contest`, whose budget is
        ``population * (iterations + 1)``.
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
        Local cores to use; all by default.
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
    by_squares = one_of("method", method, METHODS) == "lse"
    return minimize(
        least_squares(data, model.mean) if by_squares else negative_log_likelihood(data, model),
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


def least_squares(data: FailureData, mean: Callable[..., Array]) -> LeastSquares:
    """Return the RMSE of a curve through the cumulative failures, as an objective for `minimize`.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
    mean : callable
        ``mean(t, ...)``, of any parameters. It is compiled if it keeps to arithmetic, NumPy's
        elementwise functions and ``numpy.where``.
    """
    parameters = [p for p in inspect.signature(mean).parameters.values() if p.default is p.empty]
    return LeastSquares(mean, *data.curve(), origin=np.zeros(len(parameters) - 1))
