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
from llvmlite import ir
from numba import float64
from numba.core import cgutils
from numba.extending import intrinsic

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
#: Adding this rounds a number, and leaves it in the last bits with an exponent's bias of 1023.
_ROUNDER = 1.5 * 2**52 + 1023
_TAYLOR = tuple(1 / math.factorial(n) for n in range(12, -1, -1))


@numba.njit(fastmath={"contract"}, forceinline=True, **OPTIONS)
def exp(x: float) -> float:
    """Return e^x to two units in the last place. Unlike the C library's, this can be vectorized."""
    bounded = -709.0 if x < -709 else 710.0 if x > 710 else x  # they give 0 and infinity
    rounded = np.float64(bounded * (1 / math.log(2)) + _ROUNDER)
    doublings = rounded - _ROUNDER
    rest = bounded - doublings * _LOG_2_HIGH - doublings * _LOG_2_LOW
    series = _TAYLOR[0]
    for coefficient in _TAYLOR[1:]:
        series = series * rest + coefficient
    power_of_two = np.int64(rounded.view(np.int64) << 52).view(np.float64)
    return series * power_of_two


@intrinsic
def fill_with_powers(_: Any, row: Any, x: Any) -> Any:
    """Write x, x^2, x^3... into a row, a vector at a time, which a plain loop does not do."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(row)(context, builder, arguments[0])
        vector, powers = ir.VectorType(ir.DoubleType(), _LANES), [arguments[1]]
        for k in range(1, _LANES):
            powers.append(builder.fmul(powers[k // 2], powers[(k - 1) // 2]))
        first = factor = vector(None)
        for k, power in enumerate(powers):
            first = builder.insert_element(first, power, cgutils.int32_t(k))
            factor = builder.insert_element(factor, powers[-1], cgutils.int32_t(k))
        current = cgutils.alloca_once_value(builder, first)
        vectors = builder.bitcast(array.data, vector.as_pointer())
        with cgutils.for_range(builder, builder.udiv(array.nitems, cgutils.intp_t(_LANES))) as loop:
            builder.store(builder.load(current), builder.gep(vectors, [loop.index]), align=8)
            builder.store(builder.fmul(builder.load(current), factor), current)

    return numba.void(row, x), generate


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
        kernel = compiled(module_from(source).rmse, SIGNATURE, "the model", **options)
        # Given a dispatcher, Numba would look up its address again at the start of every run.
        return numba.types.CompileResultWAP(kernel.get_compile_result(SIGNATURE)), data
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
