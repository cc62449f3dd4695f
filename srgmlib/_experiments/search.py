"""Fit a model with a swarm, as the papers do."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from srgmlib._base.errors import InputError, one_of
from srgmlib._base.types import Bounds
from srgmlib._data.failures import FailureData
from srgmlib._experiments.least_squares import LeastSquares, least_squares
from srgmlib._experiments.likelihood import NegativeLogLikelihood, negative_log_likelihood
from srgmlib._fitting.objectives import METHODS, box, require_enough
from srgmlib._models import ModelLike, resolve_curve
from srgmlib._models.base import Model
from srgmlib._optimizers import Optimizer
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
        A name from `MODELS`, or any NumPy function ``f(t, a, b, ...)``. To have a likelihood, it
        must be 0 at time 0.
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
    model = resolve_curve(model)
    require_enough(data, model)
    return minimize(
        objective_of(data, model, method),
        finite_bounds(model, bounds),
        optimizer,
        runs=runs,
        population=population,
        iterations=iterations,
        seed=seed,
        options=options,
        workers=workers,
        scheduler=scheduler,
    )


def objective_of(
    data: FailureData, model: Model, method: str
) -> LeastSquares | NegativeLogLikelihood:
    """Return the error that a method minimises: the RMSE, or -log L."""
    if one_of("method", method, METHODS) == "lse":
        return least_squares(data, model.mean)
    if not model.is_pointwise:
        raise InputError(
            f"The model {model.name} reads its whole array of times, so a swarm cannot search its "
            'likelihood. Write the time that it needs into the formula, or use method="lse".'
        )
    return negative_log_likelihood(data, model)


def finite_bounds(model: Model, bounds: Bounds | None) -> dict[str, tuple[float, float]]:
    """Return each parameter's bounds, in the model's order; or raise if one is not finite."""
    limits = dict(zip(model.parameters, zip(*box(model, bounds), strict=True), strict=True))
    if unbounded := [name for name, pair in limits.items() if not np.isfinite(pair).all()]:
        raise InputError(
            f"A swarm needs a finite box. Give bounds for {', '.join(unbounded)}, such as "
            f"bounds={{{unbounded[0]!r}: (0, 1000), ...}}; or use fit(), which needs none."
        )
    return limits
