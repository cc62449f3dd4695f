"""The standard optimizers that every entrant is set beside, each as a plain function."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

from srgmlib._base.types import Array
from srgmlib._optimizers.plain import PlainOptimizer

F = Callable[[Array], Any]


def random_search(f: F, lower: Array, upper: Array, budget: int, rng: np.random.Generator) -> None:
    """Spend the whole budget on uniform points."""
    f(rng.uniform(lower, upper, (budget, len(lower))))


def differential_evolution(
    f: F, lower: Array, upper: Array, budget: int, rng: np.random.Generator
) -> None:
    """SciPy's default strategy on 20 points, with no polish."""
    optimize.differential_evolution(
        lambda columns: f(columns.T),
        optimize.Bounds(lower, upper),
        init=rng.uniform(lower, upper, (20, len(lower))),
        maxiter=budget,
        tol=1e-9,
        polish=False,
        updating="deferred",
        vectorized=True,
        rng=rng,
    )


def cma_es(f: F, lower: Array, upper: Array, budget: int, rng: np.random.Generator) -> None:
    """Hansen's CMA-ES with 20 points a generation, from a random start."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns of its own optional parts
        import cma

    options = {"popsize": 20, "verbose": -9, "tolfun": 1e-9, "signals_filename": ""}
    # It would seed, and draw from, NumPy's global generator.
    own = {"seed": np.nan, "randn": lambda *shape: rng.standard_normal(shape)}
    strategy = cma.CMAEvolutionStrategy(rng.random(len(lower)), 0.3, options | own)
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, np.fmin(f(_folded(np.array(points), lower, upper)), 1e300).tolist())


def nelder_mead(f: F, lower: Array, upper: Array, budget: int, rng: np.random.Generator) -> None:
    """SciPy's Nelder-Mead from a random simplex. The referee restarts it."""
    simplex = rng.random((len(lower) + 1, len(lower)))
    options = {"initial_simplex": simplex, "xatol": 1e-8, "fatol": 1e-8, "maxfev": budget}
    optimize.minimize(
        lambda point: f(_folded(point, lower, upper)),
        simplex[0],
        method="Nelder-Mead",
        options=options,
    )


def _folded(points: Array, lower: Array, upper: Array) -> Array:
    """Map the unit cube to the box, mirroring at its walls, so that an unbounded method fits."""
    return upper - (upper - lower) * abs(points % 2 - 1)


CONTROLS: dict[str, PlainOptimizer] = {
    "random": random_search,
    "differential-evolution": differential_evolution,
    "cma-es": cma_es,
    "nelder-mead": nelder_mead,
}
