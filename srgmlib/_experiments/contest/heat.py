"""One entrant's runs on one case: the only place where a contest evaluates and counts."""

import warnings
from dataclasses import dataclass

import numpy as np

from srgmlib._base.types import Array, Objective
from srgmlib._experiments.contest.controls import CONTROLS
from srgmlib._experiments.study import Case
from srgmlib._fitting.objectives import objective
from srgmlib._models import resolve_model
from srgmlib._optimizers import ALGORITHMS
from srgmlib._optimizers.plain import PlainOptimizer, Referee
from srgmlib._optimizers.task import Task, corners

#: How far above the exact optimum each target lies, as a share of it: five to a decade.
TARGETS = 10.0 ** (np.arange(5, -31, -1) / 5)
#: The target at which a run has arrived.
ARRIVED = int(np.argmin(abs(TARGETS - 1e-3)))
POPULATION = 20


@dataclass(frozen=True)
class Heat:
    """What each run achieved."""

    #: The evaluations at which each target was first reached, or infinity: (runs, targets).
    reached: Array
    spent: Array
    #: What each run that raised said.
    errors: list[str]


def _problem(case: Case, shifted: bool) -> tuple[Objective, Array, Array]:
    """Return the RMSE and its box; if `shifted`, both moved by one width of the box."""
    model = resolve_model(case.model)
    rmse = objective(case.data, model, "lse")
    lower, upper = corners({name: case.bounds[name] for name in model.parameters})
    if not shifted:
        return rmse, lower, upper
    width = upper - lower
    return lambda points: rmse(points - width), lower + width, upper + width


def run_heat(
    entrant: str | PlainOptimizer,
    iterations: int,
    case: Case,
    shifted: bool,
    budget: int,
    runs: int,
    seed: list[int],
) -> Heat:
    """Make an entrant's runs. Only a built-in optimizer needs `iterations`."""
    streams = np.random.SeedSequence(seed).spawn(runs)
    problem = _problem(case, shifted)
    # A perfect fit has no error to take a share of.
    levels = case.optimum + TARGETS * max(case.optimum, 1e-6 * case.data.failures)
    errors: list[str] = []
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        if isinstance(entrant, str) and entrant not in CONTROLS:
            values, spent = _built_in(entrant, iterations, problem, budget, streams)
        else:
            function = CONTROLS[entrant] if isinstance(entrant, str) else entrant
            enough = levels[-1] if isinstance(entrant, str) else -np.inf
            referees = [Referee(*problem, budget, enough) for _ in streams]
            for referee, stream in zip(referees, streams, strict=True):
                try:
                    referee.run(function, np.random.default_rng(stream))
                except (Exception, SystemExit) as error:
                    errors.append(f"{type(error).__name__}: {error}")
            values = np.array([referee.values for referee in referees])
            spent = np.array([referee.spent for referee in referees])
    best = np.minimum.accumulate(values, axis=1)
    short = np.array([np.searchsorted(-run, -levels) for run in best])
    return Heat(np.where(short < budget, short + 1, np.inf), spent, errors)


class _Spent(Exception):
    """Every run of a batch has used its budget."""


class _CountedTask(Task):
    """A task that also writes each value, in order, into its run's row until the row is full."""

    values: Array
    filled: Array

    def evaluate(self, positions: Array, where: Array | None = None) -> Array:
        found = super().evaluate(positions, where)
        budget = self.values.shape[1]
        asked = np.broadcast_to(True if where is None else where, found.shape)
        place = self.filled[:, None] + asked.cumsum(axis=1) - 1
        counted = asked & (place < budget)
        self.values[counted.nonzero()[0], place[counted]] = found[counted]
        self.filled += counted.sum(axis=1)
        if self.filled.min() == budget:
            raise _Spent
        return found


def _built_in(
    name: str,
    iterations: int,
    problem: tuple[Objective, Array, Array],
    budget: int,
    streams: list[np.random.SeedSequence],
) -> tuple[Array, Array]:
    """Advance all the runs at once, and restart them until each has spent the budget."""
    runs, rng = len(streams), np.random.default_rng(streams[0])
    values, filled = np.full((runs, budget), np.inf), np.zeros(runs, dtype=int)
    try:
        while True:
            length = max(2, round(iterations * (1 - filled.min() / budget)))
            task = _CountedTask(*problem, runs, length, rng)
            task.values, task.filled = values, filled
            ALGORITHMS[name](task, task.uniform(POPULATION), length)
    except _Spent:
        return values, filled


def iterations_for(name: str, case: Case, budget: int) -> int:
    """Return the iterations in which a built-in optimizer spends the budget, by a trial run.

    One with a schedule settles only as it ends, so the schedule must end with the budget.
    """
    nominal = max(2, budget // POPULATION - 1)
    task = Task(*_problem(case, shifted=False), 5, nominal, np.random.default_rng(0))
    with np.errstate(all="ignore"):
        ALGORITHMS[name](task, task.uniform(POPULATION), nominal)
    first, total = task.spent[:, 0].max(), task.evaluations.max()
    return max(2, int(nominal * min((budget - first) / max(total - first, 1), 4)))
