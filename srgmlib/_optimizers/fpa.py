"""Flower pollination (Yang 2012), and its hybrid with RGA.

Equation numbers are those of Alneamy and Dabdoob 2018.
"""

import math

import numpy as np

from srgmlib._optimizers.population import copy, other_than
from srgmlib._optimizers.rga import rga
from srgmlib._optimizers.run import Run


def fpa(
    run: Run,
    flowers: np.ndarray,
    iterations: int,
    switch: float = 0.8,
    listing: bool = False,
    walls: bool = False,
) -> None:
    """Each flower in turn tries a Lévy flight or a local step.

    With `listing`, follow the paper's code and not its equations. That code leaves the
    search bounds, unless it is given `walls`.

    References
    ----------
    .. [1] Yang, X.-S. (2012). Flower pollination algorithm for global optimization.
       Unconventional Computation and Natural Computation.
    """
    pollinate(run, flowers, run.begin(flowers), iterations, switch, listing, walls)


def pollinate(
    run: Run,
    flowers: np.ndarray,
    values: np.ndarray,
    iterations: int,
    switch: float,
    listing: bool,
    walls: bool,
) -> None:
    """Improve flowers whose values are known."""
    size, dimensions = flowers.shape
    trials, sigma = flowers.copy(), levy_sigma(1.5)
    for _ in range(iterations):
        for i in range(size):
            x, trial = flowers[i], trials[i]
            if run.random() < switch:
                for d in range(dimensions):
                    L = levy(run, sigma, 1.5)
                    trial[d] = x[d] + 0.01 * L * (x[d] - run.best[d])  # (5)
            else:
                j = run.pick(size)
                k, epsilon = other_than(run, j, size), run.random()
                for d in range(dimensions):
                    start = trial[d] if listing else x[d]
                    trial[d] = start + epsilon * (flowers[j, d] - flowers[k, d])  # (6)
            if walls or not listing:
                for d in range(dimensions):
                    trial[d] = run.clip(trial[d], d)
            value = run.evaluate(trial)
            if value <= values[i]:
                copy(trial, x)
                values[i] = value
        run.end_iteration()


def levy(run: Run, sigma: float, power: float) -> float:
    """Draw a heavy-tailed step by Mantegna's method."""
    U, V = sigma * run.rng.standard_normal(), run.rng.standard_normal()
    return U / abs(V) ** (1 / power)  # (9)


def levy_sigma(power: float) -> float:
    """Return equation 10, which the listing uses as a standard deviation."""
    above = math.gamma(1 + power) * math.sin(math.pi * power / 2)
    below = power * math.gamma((1 + power) / 2) * 2 ** ((power - 1) / 2)
    return (above / below) ** (1 / power)


def hfpa(
    run: Run,
    flowers: np.ndarray,
    iterations: int,
    switch: float = 0.8,
    listing: bool = False,
    points: float = 0.0,
    walls: bool = False,
    tolerance: float = 1e-4,
    second_phase: float = 0.0,
) -> None:
    """RGA runs until it stalls. FPA then has its population and the iterations left.

    If `second_phase` is given, FPA makes at most that many iterations.

    References
    ----------
    .. [1] Alneamy, J. S. and Dabdoob, M. M. A. (2018). The use of original and hybrid
       flower pollination algorithm in estimating the parameters of software reliability
       growth models. In Arabic.
    """
    mutation = 0.0 if listing else 0.1  # our copy never stores the mutant
    values = rga(run, flowers, iterations, 0.5, mutation, 0.0, tolerance, points)
    left = iterations - run.hand_over()
    if 0 < second_phase < left:
        left = int(second_phase)
    pollinate(run, flowers, values, left, switch, listing, walls)
