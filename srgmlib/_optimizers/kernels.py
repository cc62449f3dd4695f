"""Objectives in the form that a compiled optimizer calls: ``kernel(points, data, values)``.

A least-squares formula is compiled. Any other function is called back, a population at a time.
"""

import itertools
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import float64

from srgmlib._base.types import Array, Objective
from srgmlib._optimizers.compiler import OPTIONS, CannotCompile, compiled, module_from
from srgmlib._optimizers.formula import LeastSquares

VECTOR, MATRIX = float64[::1], float64[:, ::1]
SIGNATURE = numba.void(MATRIX, MATRIX, VECTOR)
#: The floats in the widest vector register. A series is padded to fill the last.
_LANES = 8
#: The rows of `data` are the origin, the weights, the observed values and the formula's columns.
_RMSE = """
import numpy as np
from srgmlib._optimizers.kernels import exp, fill_with_powers

def rmse(points, data, values):
    for i in range(len(points)):
        {once}
        total = 0.0
        for k in range(data.shape[1]):
            {each_time}
            square = ({mean} - data[2, k]) ** 2
            total += square if data[1, k] else 0.0
        values[i] = np.sqrt(total * data[1, 0]) if total < np.inf else np.inf
"""
#: log 2 in two parts, of which the first can be multiplied by an exponent with no rounding.
_LOG_2_HIGH, _LOG_2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_TAYLOR = tuple(1 / math.factorial(n) for n in range(12, -1, -1))


@numba.njit(fastmath={"contract"}, forceinline=True, **OPTIONS)
def exp(x: float) -> float:
    """Return e^x to two units in the last place. Unlike the C library's, this can be vectorized."""
    bounded = -709.0 if x < -709 else x if x < 710 else 710.0  # they give 0 and infinity
    doublings = np.rint(bounded * (1 / math.log(2)))
    rest = bounded - doublings * _LOG_2_HIGH - doublings * _LOG_2_LOW
    series = 0.0
    for coefficient in _TAYLOR:
        series = series * rest + coefficient
    power_of_two = np.int64((np.int32(doublings) + 1023) << 52).view(np.float64)
    return series * power_of_two if x == x else x


def fill_with_powers(row: Array, x: float) -> None:
    """Write x, x^2, x^3... Past the first few, a whole vector takes one multiplication."""
    power = 1.0
    for k in range(_LANES):
        power *= x
        row[k] = power
    for k in range(len(row) - _LANES):
        row[k + _LANES] = row[k] * power


def compiled_kernel(objective: Objective) -> tuple[Any, Array] | None:
    """Return an objective's own kernel, and data for one thread; None if it must be called back."""
    if not isinstance(objective, LeastSquares) or not (formula := objective.formula):
        return None
    count, size = len(objective.origin), len(objective.observed)
    once = [f"p{j} = points[i, {j}] - data[0, {j}]" for j in range(count)] + formula.once
    once += [f"fill_with_powers(data[{3 + j}], {x})" for j, x in formula.powers.items()]
    each_time = [f"c{j} = data[{3 + j}, k]" for j in range(len(formula.columns))]
    source = _RMSE.format(
        once="; ".join(once),
        each_time="; ".join(each_time + formula.each_time),
        mean=formula.result,
    )
    data = np.array([np.zeros(size), np.ones(size) / size, objective.observed, *formula.columns])
    data = np.pad(data, [(0, 0), (0, max(-size % _LANES, count - size))], mode="edge")
    data[0, :count], data[1, size:] = objective.origin, 0
    with suppress(*CannotCompile):
        # Vectorizing a sum reorders it. The kernel allocates nothing, so it counts no references.
        options = {"fastmath": {"reassoc", "contract"}, "_nrt": False}
        return compiled(module_from(source).rmse, SIGNATURE, "the model", **options), data
    return None


#: The objectives that are being called back, by a number that compiled code can hold.
_LENT: dict[float, Objective] = {0: lambda points: np.zeros(len(points))}
_KEYS = itertools.count(1)


def _answer(points: Array, data: Array, values: Array) -> None:
    values[:] = _LENT[data[0, 0]](points.copy())


#: `compiled` would compile a function that it saw called by name.
_PYTHON = sys.modules[__name__]


def _call_back(points: Array, data: Array, values: Array) -> None:
    with numba.objmode():
        _PYTHON._answer(points, data, values)


@contextmanager
def kernel_of(objective: Objective) -> Iterator[tuple[Any, Array]]:
    """Give any objective a kernel and its data, for a block in which overflow is silent."""
    _LENT[key := next(_KEYS)] = objective
    try:
        with np.errstate(all="ignore"):
            yield compiled_kernel(objective) or (_call_back_kernel(), np.array([[float(key)]]))
    finally:
        del _LENT[key]


@cache
def _call_back_kernel() -> Any:
    kernel = compiled(_call_back, SIGNATURE, "the call to an objective", nogil=False)
    kernel(np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(1))  # the first call is slow: time none
    return kernel
