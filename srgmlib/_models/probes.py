"""Watch a NumPy formula at work, to learn how far rounding moves it and where it branches.

Each probe hands the formula its parameters as a subclass of NumPy's array, to which NumPy then
refers every elementwise operation. Work that leaves NumPy's arrays goes on unwatched.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from srgmlib._base.types import Array

_FLOAT = np.finfo(float)
#: Factors that move a number by one to three units in its last place, either way.
_JITTER = 1 + _FLOAT.eps * np.random.default_rng(0).choice([-3, -2, -1, 1, 2, 3], 40_009)
#: Functions that are exact where an argument is 0, as exp(0) is.
_POWERS = (np.exp, np.exp2, np.power, np.float_power)
#: Functions that may underflow.
_SHRINKING = (*_POWERS, np.multiply, np.divide)
#: Functions that make no rounding error.
_EXACT = (np.negative, np.absolute, np.sign, np.floor, np.ceil, np.heaviside)
_CHOICES = (np.minimum, np.maximum, np.fmin, np.fmax)


class _Watched(np.ndarray):
    """An array that passes each elementwise result to `watch`, and returns what that gives."""

    watch: Callable[[np.ufunc, list[Any], Any], Any]

    def __array_finalize__(self, source: Any) -> None:
        self.watch = getattr(source, "watch", None)  # type: ignore[assignment]

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if any(hasattr(x, "__array_ufunc__") and not isinstance(x, np.ndarray) for x in operands):
            return NotImplemented  # a dual number goes first, and comes back with plain parts
        plain = [_plain(operand) for operand in operands]
        if targets := options.get("out"):
            options["out"] = tuple(map(_plain, targets))
        result = getattr(ufunc, method)(*plain, **options)
        if method == "__call__" and isinstance(result, np.ndarray | np.generic):
            result = self.watch(ufunc, plain, np.asarray(result))
        return _watched(result, self.watch)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        return _watched(super().__array_function__(function, types, operands, options), self.watch)


def _plain(x: Any) -> Any:
    return x.view(np.ndarray) if isinstance(x, _Watched) else x


def _watched(x: Any, watch: Callable[..., Any]) -> Any:
    if isinstance(x, np.ndarray):
        x = x.view(_Watched)
        x.watch = watch
    return x


def disturbed(function: Callable[..., Array], parameters: Array) -> Array:
    """Return ``function(*parameters)`` as it would be if every operation were rounded otherwise.

    Each result moves in its last digit, and one that has overflowed or underflowed moves back
    towards the ordinary numbers. A sound formula hardly notices. One that has lost its digits by
    cancellation, or that depends on an overflow, gives a clearly different answer.
    """
    position = 0

    def disturb(ufunc: np.ufunc, operands: list[Any], result: Array) -> Array:
        nonlocal position
        is_exact = ufunc in _EXACT or ufunc in _CHOICES or ufunc.__name__ == "clip"
        if is_exact or result.dtype.kind not in "fc":
            return result
        position = (position + 1009) % (len(_JITTER) // 2)
        jitter = _JITTER[position : position + result.size]
        if len(jitter) < result.size:
            jitter = np.resize(jitter, result.size)
        jitter = jitter.reshape(result.shape)
        if ufunc in _POWERS and not np.all(operands[0]):
            jitter = np.where(operands[0] == 0, 1, jitter)
        result *= jitter
        if result.dtype.kind == "c":
            return result
        _keep_in_range(ufunc, operands, result)
        return result

    return np.asarray(function(*(_watched(each, disturb) for each in parameters)))


def _keep_in_range(ufunc: np.ufunc, operands: list[Any], result: Array) -> None:
    """Move the parts of a result that have overflowed, or that are losing digits to underflow."""
    overflows = not np.isfinite(result.sum())
    underflows = ufunc in _SHRINKING and (abs(result) < _FLOAT.smallest_normal).any()
    if not (overflows or underflows):
        return
    is_inexact: Any = True
    for operand in operands:  # at time 0, log(t) is truly infinite, and b t is truly 0
        is_inexact = is_inexact & np.isfinite(operand) & (operand != 0)
    if underflows:
        is_small = is_inexact & (abs(result) < _FLOAT.smallest_normal)
        np.add(result, np.copysign(_FLOAT.smallest_subnormal, result), out=result, where=is_small)
    if overflows:
        np.copyto(result, np.sign(result) * _FLOAT.max, where=is_inexact & np.isinf(result))
        if ufunc is np.divide and np.shape(operands[1])[-1:] in ((), (1,)):
            # A division by a parameter of 0 gives a limit of the curve, and no value of it.
            np.copyto(result, np.nan, where=operands[1] == 0)


def branches(function: Callable[..., Array], parameters: Array) -> list[Array]:
    """Return which way ``function(*parameters)`` goes at each comparison, minimum or corner."""
    taken = []

    def note(ufunc: np.ufunc, operands: list[Any], result: Array) -> Array:
        if result.dtype == bool:
            taken.append(result.copy())
        elif ufunc in _CHOICES or ufunc.__name__ == "clip":
            taken.append(result == operands[0])
        elif ufunc in (np.absolute, np.sign, np.heaviside):
            taken.append(np.greater(operands[0], 0))
        return result

    function(*(_watched(each, note) for each in parameters))
    return taken
