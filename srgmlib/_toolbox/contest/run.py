"""Enter optimizers in a contest."""

import warnings
from collections.abc import Iterable, Mapping

import numpy as np

from srgmlib._base.errors import InputError, one_of, whole
from srgmlib._base.parallel import parallel_map
from srgmlib._data.failures import FailureData
from srgmlib._models import ModelLike
from srgmlib._optimizers import OPTIMIZERS, Optimizer, name_of
from srgmlib._toolbox.contest.cases import Box, Series, make_cases
from srgmlib._toolbox.contest.heat import CONTROLS, Heat, iterations_for, run_heat
from srgmlib._toolbox.contest.result import Contest, standings


def contest(
    entrants: Mapping[str, Optimizer] | Iterable[Optimizer] | Optimizer,
    budget: int = 4000,
    runs: int = 30,
    seed: int = 0,
    *,
    series: Series | Iterable[Series] | Mapping[str, FailureData] | None = None,
    models: ModelLike | Iterable[ModelLike] | None = None,
    bounds: Box | None = None,
    controls: bool = True,
    progress: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Contest:
    """Compare optimizers at fitting growth models by least squares, at equal evaluations.

    The contest alone counts evaluations and records the values. It stops an entrant at the
    budget, restarts one that finishes early, and ignores what it returns. A run that raises
    ends there, with a warning, and keeps what it had reached.

    Every case also runs shifted by one width of its box, which changes nothing but where zero
    is. Each has 36 targets, from 1000% down to 0.0001% above its exact optimum.

    Parameters
    ----------
    entrants : mapping, or list
        By name: a name from `OPTIMIZERS`, or a loop as in `search`, which runs with 20 agents;
        or a function
        ``optimizer(f, lower, upper, budget, rng)``. `f` takes one point, of shape (d,), or many,
        of shape (n, d); a point outside the box counts as the nearest one inside. `budget` is the
        evaluations left, and `rng` a NumPy generator.
    budget : int, optional
        The evaluations of each run.
    runs : int, optional
        The runs on each case, in each of its two boxes.
    seed : int, optional
        An entrant's result depends on the seed, and not on the workers or the other entrants.
    series : list or mapping, optional
        Failure data, names or files. By default `tohma-111`, `ohba`, `tandem-1` and `wireless`.
    models : list, optional
        Names or functions. By default Goel-Okumoto and inflection S.
    bounds : mapping, optional
        A finite ``(lower, upper)`` by parameter. The default cases have a and c up to 1000, and b
        up to 1. Any other case runs from zero to a power of ten well past the optimum.
    controls : bool, optional
        Also enter ``"random"``, ``"differential-evolution"``, ``"cma-es"`` and
        ``"nelder-mead"``. These names can be entered singly too.
    progress : bool, optional
        Show a progress bar.
    workers : int, optional
        Local processes to use; all cores by default.
    scheduler : str, optional
        The address of a Dask scheduler to use instead.

    Returns
    -------
    Contest

    Examples
    --------
    >>> import srgmlib as srgm
    >>> srgm.contest(["random", "pso"], runs=3, controls=False, progress=False).table.index[0]
    'pso'
    """
    field = _field(entrants, controls)
    budget, runs, seed = whole("budget", budget), whole("runs", runs), whole("seed", seed, 0)
    cases = make_cases(series, models, bounds)
    calls = []
    for entrant in field.values():
        iterations = iterations_for(entrant, cases[-1], budget)
        for i, case in enumerate(cases):
            calls += [
                (entrant, iterations, case, s, budget, runs, [seed, i]) for s in (False, True)
            ]
    done = parallel_map(run_heat, calls, workers, scheduler, "Contest" if progress else "")
    each = 2 * len(cases)
    heats: dict[str, list[Heat]] = {n: done[i * each :][:each] for i, n in enumerate(field)}
    labels = [case.label for case in cases]
    in_grey = tuple(name for name in CONTROLS if field.get(name) == name)
    result = standings(heats, labels, in_grey, budget, np.random.default_rng(seed))
    for name, row in result.table[result.table["failed"] > 0].iterrows():
        warnings.warn(
            f"{name} raised in {row['failed']:.0%} of its runs. {row['error']}", stacklevel=2
        )
    return result


def _field(
    entrants: Mapping[str, Optimizer] | Iterable[Optimizer] | Optimizer, controls: bool
) -> dict[str, Optimizer]:
    """Return everyone who runs, by name."""
    if isinstance(entrants, Mapping):
        named = [(str(name), entrant) for name, entrant in entrants.items()]
    else:
        listed = [entrants] if isinstance(entrants, str) or callable(entrants) else entrants
        named = [(name_of(entrant), entrant) for entrant in listed]
    field: dict[str, Optimizer] = {}
    for name, entrant in [*named, *((name, name) for name in CONTROLS if controls)]:
        if not callable(entrant):
            one_of("optimizer", entrant, dict.fromkeys([*OPTIMIZERS, *CONTROLS]))
        if field.setdefault(name, entrant) != entrant:
            raise InputError(
                f"Two entrants or controls are called {name!r}. Name each in a mapping, as in "
                '{"mine": mine}.'
            )
    if not field:
        raise InputError("A contest needs an entrant, or the controls.")
    return field
