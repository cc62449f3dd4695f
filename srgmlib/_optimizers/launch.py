"""Make an optimizer ready to run: check its options, and compile it."""

import inspect
import itertools
import random
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from numbers import Real
from types import FunctionType
from typing import Any
from weakref import WeakSet

import numba
import numpy as np

from srgmlib._base.errors import InputError, one_of
from srgmlib._base.types import Array
from srgmlib._optimizers import Optimizer, function_of, is_loop, name_of
from srgmlib._optimizers.compiling import inspection
from srgmlib._optimizers.compiling.compiler import DISABLED, CannotCompile, compiled, is_ours
from srgmlib._optimizers.compiling.kernels import MATRIX
from srgmlib._optimizers.compiling.random_state import borrowed_generators
from srgmlib._optimizers.run import RUN, Run

#: ``loop(run, population, iterations)``, with its options filled in.
Loop = Callable[[Run, Array, int], object]

_GENERATOR_TYPES = (np.random.Generator, np.random.RandomState, random.Random)
_GENERATOR_MAKERS = ("default_rng", "RandomState", "Random")
#: The readers' optimizers that have had their warning, which is given once for each.
_WARNED: WeakSet[FunctionType] = WeakSet()


def settings_of(optimizer: Optimizer, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return all of a loop's options, each of its default's type, so that it compiles once."""
    name, parameters = name_of(optimizer), inspect.signature(function_of(optimizer)).parameters
    settings = {p.name: p.default for p in parameters.values() if p.default is not p.empty}
    if options and not settings:
        raise InputError(f"{name} takes no options; remove {', '.join(options)}.")
    for option, value in options.items():
        default = settings[one_of(f"{name} option", option, settings)]
        if not isinstance(default, bool | float):
            settings[option] = value
        elif isinstance(value, Real | np.bool_):
            settings[option] = type(default)(value)
        elif value is not None:
            kind = "True or False" if isinstance(default, bool) else "a number"
            raise InputError(f"{name}'s option {option} must be {kind}, not {value!r}.")
    return settings


def _compiled_loop(optimizer: Optimizer, options: Mapping[str, Any]) -> Loop | None:
    """Return a loop as machine code; None if it is meant to run as Python; or raise."""
    settings = settings_of(optimizer, options).values()
    if DISABLED or optimizer == "differential-evolution":  # that one is SciPy's
        return None
    try:
        signature = (RUN, MATRIX, numba.int64, *map(numba.typeof, settings))
    except ValueError as error:
        raise CannotCompile("One of its options is of a type that Numba lacks.") from error
    function, label = function_of(optimizer), name_of(optimizer)
    entry = compiled(function, signature, label, no_cfunc_wrapper=True).get_overload(signature)
    return lambda run, population, iterations: entry(run, population, iterations, *settings)


def loop_of(optimizer: Optimizer, options: Mapping[str, Any]) -> Loop:
    """Return a loop that is ready to call, compiled if it can be."""
    function, settings = function_of(optimizer), settings_of(optimizer, options)
    try:
        loop = _compiled_loop(optimizer, options)
    except CannotCompile:
        loop = None
    return loop or (lambda *arguments: function(*arguments, **settings))


def prepare(optimizer: Optimizer, options: Mapping[str, Any]) -> bool:
    """Compile an optimizer ahead of its runs, and say whether it runs as machine code.

    This warns of whatever a reader should know, so call it where the reader is: not in a worker.
    """
    function, name = function_of(optimizer), name_of(optimizer)
    is_compiled, problems = False, []
    try:
        is_compiled = is_loop(optimizer) and _compiled_loop(optimizer, options) is not None
    except CannotCompile as error:
        if isinstance(optimizer, str):
            raise
        problems.append(f"Numba cannot compile {name}, so it runs as Python, far slower. {error}")
    function, held = _unwrapped(function)
    if isinstance(function, FunctionType) and not is_ours(function) and function not in _WARNED:
        holds_one = any(isinstance(value, _GENERATOR_TYPES) for value in held)
        codes = [each for each in (function, *held) if isinstance(each, FunctionType)]
        helpers = [helper for each in codes for helper in inspection.with_helpers(each)]
        if holds_one or any(map(_has_own_generator, helpers)):
            problems.append(
                f"{name} has a random generator of its own, which `seed` does not control. For "
                f"repeatable runs, draw from {'run.rng' if is_loop(optimizer) else 'rng'} instead."
            )
        if problems:
            _WARNED.add(function)
            warnings.warn(" ".join(problems), stacklevel=4)
    return is_compiled


def _unwrapped(optimizer: Any) -> tuple[Any, list[Any]]:
    """Return the function behind a partial, a method or an object; and the values it holds."""
    if isinstance(optimizer, partial):
        function, held = _unwrapped(optimizer.func)
        return function, [*held, *optimizer.args, *optimizer.keywords.values()]
    if inspect.isroutine(optimizer) and not inspect.ismethod(optimizer):
        return optimizer, []
    method = optimizer if inspect.ismethod(optimizer) else optimizer.__call__
    owner, function = method.__self__, getattr(method, "__func__", optimizer)
    used = inspection.attributes_of(function) if isinstance(function, FunctionType) else []
    return function, [inspect.getattr_static(owner, name, None) for name in used]


def is_confined(optimizer: Optimizer) -> bool:
    """Say whether an optimizer's points are clipped to the bounds before they are evaluated.

    A reader's are. The built-in ones clip their own, but for an option that follows a paper's code.
    """
    return not isinstance(optimizer, str)


def _has_own_generator(function: FunctionType) -> bool:
    """Say whether a function reads an outside generator, or makes one with no seed."""
    if any(isinstance(value, _GENERATOR_TYPES) for value in inspection.outside_values(function)):
        return True
    steps = inspection.instructions(function.__code__)
    steps = (step for step in steps if step.opname not in ("PRECALL", "PUSH_NULL"))
    return any(
        loaded.argval in _GENERATOR_MAKERS and called.opname == "CALL" and called.arg == 0
        for loaded, called in itertools.pairwise(steps)
    )


@contextmanager
def seeding(
    optimizer: Optimizer, stream: np.random.SeedSequence, in_python: bool = True
) -> Iterator[Callable[[], None]]:
    """Yield a function to call before each run, which seeds the global random generators.

    The built-in optimizers do not use those. `in_python` is False if all the code is compiled.
    """
    if isinstance(optimizer, str):
        yield lambda: None
        return
    # Jumping far ahead gives numbers that the runs' own generator, on this stream, never reaches.
    seeds = np.random.Generator(np.random.PCG64(stream).jumped())
    with borrowed_generators(in_python) as seed:
        yield lambda: seed(int(seeds.integers(2**32)))
