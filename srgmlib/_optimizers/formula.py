"""Least squares on a formula whose arithmetic is recorded, so that it can be compiled.

The formula is called once, with the real times and a stand-in for each parameter. NumPy itself
works out whatever depends on time alone, and the stand-ins write down the rest.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from srgmlib._base.arrays import columns, in_chunks
from srgmlib._base.types import Array


@dataclass
class Formula:
    """Assignments that give `result`, from the parameters p0, p1... and the columns c0, c1..."""

    times: Array
    #: The steps that hold for all times; and those for one time, which come after them.
    once: list[str] = field(default_factory=list)
    each_time: list[str] = field(default_factory=list)
    #: Arrays over time. By its number, one of the `powers` is x, x^2, x^3... for the x named.
    columns: list[Array] = field(default_factory=list)
    powers: dict[int, str] = field(default_factory=dict)
    result: str = ""

    def stand_in(self, operand: Any) -> "_StandIn":
        """Return a stand-in for a number, or for an array over time."""
        if isinstance(operand, _StandIn):
            return operand
        if np.ndim(operand) == 0 and np.isfinite(operand):
            return _StandIn(self, f"({np.asarray(operand).item()!r})")
        column = np.broadcast_to(operand, self.times.shape)
        self.columns.append(column.astype(float, casting="safe"))
        return _StandIn(self, f"c{len(self.columns) - 1}", varies=True)

    def step(self, form: str, *operands: Any) -> "_StandIn":
        """Write down one operation, and return a stand-in for its result."""
        inputs, name = [*map(self.stand_in, operands)], f"v{len(self.once + self.each_time)}"
        varies = any(each.varies for each in inputs)
        steps = self.each_time if varies else self.once
        steps.append(f"{name} = {form.format(*(each.name for each in inputs))}")
        return _StandIn(self, name, varies)


class _StandIn(np.lib.mixins.NDArrayOperatorsMixin):
    """A value that depends on the parameters. What cannot be written down raises TypeError."""

    def __init__(self, formula: Formula, name: str, varies: bool = False) -> None:
        self.formula, self.name, self.varies = formula, name, varies
        #: Where the values over time are s, 2s, 3s..., this stands for s.
        self.spacing: _StandIn | None = None

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        name, formula = ufunc.__name__, self.formula
        if method != "__call__" or options or getattr(np, name, None) is not ufunc:
            return NotImplemented
        # Two shortcuts, each of which more than halves a model's time.
        if name == "power" and not isinstance(operands[0], _StandIn) and np.min(operands[0]) > 0:
            return np.exp(operands[1] * np.log(operands[0]))
        if name == "exp" and self.spacing is not None:
            formula.powers[len(formula.columns)] = formula.step("np.exp({})", self.spacing).name
            return formula.stand_in(np.zeros_like(formula.times))
        function = "exp" if name == "exp" else f"np.{name}"
        result = formula.step(f"{function}({', '.join(['{}'] * len(operands))})", *operands)
        if name == "multiply" and not self.varies:
            for column in filter(_is_evenly_spaced, operands):
                result.spacing = formula.step("{} * {}", self, column[0])
        return result

    def __array_function__(self, function: Any, _: Any, operands: Any, options: Any) -> Any:
        if function is not np.where or len(operands) != 3:
            return NotImplemented
        return self.formula.step("{1} if {0} else {2}", *operands)

    def _refuse(self, *arguments: Any, **options: Any) -> Any:
        raise TypeError("A parameter has no value while its formula is recorded.")

    __bool__ = __array__ = _refuse


def _is_evenly_spaced(x: Any) -> bool:
    is_column = isinstance(x, np.ndarray) and x.ndim == 1 and len(x) > 1
    return is_column and np.array_equal(x, x[0] * np.arange(1, len(x) + 1))


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """The RMSE of ``mean(times, *parameters)``, as an objective.

    A point stands for the parameters ``point - origin``.
    """

    mean: Callable[..., Array]
    times: Array
    observed: Array
    origin: Array

    def __call__(self, points: Array) -> Array:
        """Return the RMSE by NumPy. Overflow and impossible parameters give infinity, silently."""
        rows = (points - self.origin).reshape(-1, len(self.origin))
        with np.errstate(all="ignore"):
            rmse = in_chunks(self._rmse, rows, len(self.times))
        return np.fmin(rmse, np.inf).reshape(np.shape(points)[:-1])

    def _rmse(self, rows: Array) -> Array:
        residuals = self.mean(self.times, *columns(rows)) - self.observed
        return np.sqrt(np.einsum("ij,ij->i", residuals, residuals) / len(self.times))

    def shifted(self, offset: Array) -> "LeastSquares":
        """Return the same surface, moved by `offset`."""
        return replace(self, origin=self.origin + offset)

    @cached_property
    def formula(self) -> Formula | None:
        """The mean's arithmetic; None if it uses more than NumPy's elementwise functions."""
        formula = Formula(self.times)
        parameters = [_StandIn(formula, f"p{j}") for j in range(len(self.origin))]
        try:
            with np.errstate(all="ignore"):
                formula.result = formula.stand_in(self.mean(self.times, *parameters)).name
        except Exception:  # a user's function may raise anything, and will again if at fault
            return None
        return formula
