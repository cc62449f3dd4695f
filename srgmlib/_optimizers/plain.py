"""Optimizers that are plain functions, held to a budget by a referee that does the counting."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from srgmlib._base.errors import InputError
from srgmlib._base.types import Array, Objective

#: ``optimizer(f, lower, upper, budget, rng)``. What it returns is ignored.
PlainOptimizer = Callable[..., object]


class _Stop(BaseException):
    """The run is over. Not an Exception, so that an optimizer's own handlers let it pass."""


class Referee:
    """Lends an objective to one run of an optimizer, and keeps every value that it gave.

    A point outside the box is evaluated at the nearest one inside, so that every value counts.
    """

    def __init__(
        self, objective: Objective, lower: Array, upper: Array, budget: int, enough: float = -np.inf
    ) -> None:
        self._objective, self._lower, self._upper = objective, lower, upper
        self._enough = enough  # a value at which there is nothing left to find
        self.values, self.spent = np.full(budget, np.inf), 0
        self.best, self.best_value = (lower + upper) / 2, np.inf

    def run(self, optimizer: PlainOptimizer, rng: np.random.Generator) -> None:
        """Call the optimizer, and again with what is left each time that it finishes early."""
        try:
            while self.spent < len(self.values):
                before = self.spent
                box = self._lower.copy(), self._upper.copy()
                optimizer(self._evaluate, *box, len(self.values) - before, rng)
                if self.spent == 0:
                    raise InputError("The optimizer returned without calling f.")
                if self.spent == before:  # too little is left for it to use
                    return
        except _Stop:
            return

    def _evaluate(self, points: ArrayLike) -> Array | float:
        given, dimensions = np.asarray(points, dtype=float), len(self._lower)
        if given.ndim not in (1, 2) or given.shape[-1] != dimensions:
            raise InputError(
                f"f takes one point, of shape ({dimensions},), or many, of shape "
                f"(n, {dimensions}); not {given.shape}."
            )
        left = len(self.values) - self.spent
        if not left or self.best_value <= self._enough:
            raise _Stop
        inside = np.fmin(np.fmax(given, self._lower), self._upper)
        if given.ndim == 1:
            value = float(self._objective(inside))
            self.values[self.spent] = value = np.inf if math.isnan(value) else value
            self._note(1, inside, value)
            return value
        if not len(given):
            return np.empty(0)
        values = np.fmin(self._objective(inside[:left]), np.inf)  # NaN becomes the worst value
        self.values[self.spent : self.spent + len(values)] = values
        self._note(len(values), inside[values.argmin()], values.min())
        if len(given) > left:
            raise _Stop
        return values

    def _note(self, evaluations: int, point: Array, value: float) -> None:
        self.spent += evaluations
        if value < self.best_value:
            self.best, self.best_value = point, value


def name_of(optimizer: str | PlainOptimizer) -> str:
    """Return an optimizer's name, or its function's."""
    return optimizer if isinstance(optimizer, str) else getattr(optimizer, "__name__", "custom")
