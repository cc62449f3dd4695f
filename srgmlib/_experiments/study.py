"""Optimizers run on cases, each beside the case's exact optimum."""

import warnings
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from srgmlib._base.arrays import columns
from srgmlib._base.errors import InputError, share
from srgmlib._base.types import Array, Bounds
from srgmlib._data.failures import FailureData, require_data
from srgmlib._experiments.optimum import Optimum, find_optimum
from srgmlib._fitting.objectives import box
from srgmlib._models import ModelLike, resolve_curve
from srgmlib._optimizers.runs import Runs

#: A run has arrived when its error is within this of the exact optimum.
ARRIVAL = 1e-4
#: Why a run that kept to the bounds can end below the optimum.
BELOW_OPTIMUM = "Either our optimum is too high, or rounding errors spoil the formula there."


class Case:
    """A model to fit to a series, within search bounds.

    Parameters
    ----------
    label : str
        Names the case in tables, and sets its runs' seeds.
    data : FailureTimes or FailureCounts
    model : str or callable
        A name from `MODELS`, or any NumPy function ``f(t, a, b, ...)``.
    bounds : mapping
        A finite ``(lower, upper)`` for each parameter. Those that the model lacks are ignored.
    training : float, optional
        The share of the points to fit; the rest are kept back as a test. All by default.
    equivalent : (str, mapping), optional
        A built-in model and its bounds that give the same curves. The optimum is found with
        these, for a `model` with more parameters than data can determine.

    Attributes
    ----------
    data, whole : FailureTimes or FailureCounts
        The part that is fitted, and the whole series.
    points : int
        The number of points fitted.
    series, model_name : str
        What the results call the series and the model: their own names, or the labels that
        `for_each` was given.
    """

    _equivalent: tuple[str, Bounds] | None
    _optima: dict[str, Optimum]

    def __init__(
        self,
        label: str,
        data: FailureData,
        model: ModelLike,
        bounds: Mapping[str, tuple[float, float]],
        *,
        training: float | None = None,
        equivalent: tuple[str, Bounds] | None = None,
    ) -> None:
        self.label, self.model = _name_of(label), model
        self.whole = self.data = require_data(data)
        self.series, self.model_name = self.whole.name, _name_of(model)
        if not isinstance(bounds, Mapping):
            raise InputError(f'Give the bounds by name, as in {{"a": (0, 1000)}}, not {bounds!r}.')
        if training is not None and training != 1:
            times = data.curve()[0]
            kept = max(1, round(share("training", training) * len(times)))
            self.data = data.until(times[kept - 1])
        self.points = len(self.data.curve()[0])
        parameters = resolve_curve(model).parameters
        self.bounds = {name: pair for name, pair in bounds.items() if name in parameters}
        self._equivalent = equivalent
        self._optima = {}

    @classmethod
    def for_each(
        cls,
        series: Mapping[str, FailureData] | FailureData,
        models: Mapping[str, ModelLike] | Iterable[ModelLike],
        bounds: Mapping[str, tuple[float, float]],
        *,
        training: float | None = None,
    ) -> list["Case"]:
        """Return a case for each model on each series, labelled ``"series, model"``.

        Parameters
        ----------
        series : mapping, or one series
            The series by their labels. With one series alone, a case has only its model's label.
        models : list or mapping
            Names and functions, or a mapping of those by their labels.
        bounds, training
            As for one case.
        """
        if isinstance(models, str) or callable(models):
            models = [models]
        labelled = (
            models.items() if isinstance(models, Mapping) else [(_name_of(m), m) for m in models]
        )
        cases = []
        for label, data in series.items() if isinstance(series, Mapping) else [(None, series)]:
            for name, model in labelled:
                own = name if label is None else f"{label}, {name}"
                cases.append(case := cls(own, data, model, bounds, training=training))
                case.model_name = _name_of(name)
                case.series = case.series if label is None else str(label)
        return cases

    def __repr__(self) -> str:
        return f"<Case {self.label!r}: {self.points} points, bounds {self.bounds}>"

    @property
    def optimum(self) -> float:
        """The least RMSE within the whole of the bounds, negative parameters included."""
        return optimum_of(self, "lse").error

    @property
    def likelihood_optimum(self) -> float:
        """The least -log L within the whole of the bounds."""
        return optimum_of(self, "mle").error

    def test_rmse(self, positions: Array) -> Array:
        """Return the RMSE, on the points kept back, of each row of parameters."""
        times, observed = (part[self.points :] for part in self.whole.curve())
        if not len(times):
            raise InputError(f"{self.label} keeps no points back. Give it training=0.7, say.")
        if not resolve_curve(self.model).is_pointwise:
            raise InputError(
                f"The curve of {self.label} reads its whole array of times, so it cannot predict "
                "at others. Write it for one time at a time, or keep no points back."
            )
        with np.errstate(all="ignore"):
            errors = resolve_curve(self.model).mean(times, *columns(positions)) - observed
            return np.sqrt((errors**2).mean(axis=1))


def _name_of(model: object) -> str:
    if callable(model) and hasattr(model, "__name__"):
        return model.__name__.strip("<>")  # Python calls a lambda <lambda>
    return str(getattr(model, "name", model))


def optimum_of(case: Case, method: str) -> Optimum:
    """Return a case's optimum by a method. It is found once."""
    if method not in case._optima:
        case._optima[method] = find_optimum(
            case.data, case.model, case.bounds, method, case._equivalent
        )
    return case._optima[method]


def odd_optimum(case: Case, method: str, advice: str = "") -> str:
    """Return a sentence if a case's best curve is in doubt or no growth curve; or nothing.

    Any `advice` on its bounds comes last, and takes the place of the usual one.
    """
    optimum = optimum_of(case, method)
    if not optimum.remark:
        doubt = optimum.doubt and f"We are not sure of its optimum. {optimum.doubt}"
        return f"{doubt} {advice}".strip()
    advice = advice or "To search only growth curves, narrow the bounds."
    where = ", ".join(f"{name} = {value:.3g}" for name, value in optimum.params.items())
    return (
        f"The least error within the bounds, {optimum.error:.6g}, is at {where}. That is not a "
        f"growth curve: {optimum.remark}. {advice}"
    )


def bound_in_the_way(case: Case, method: str) -> str:
    """Return advice if a case's best growth curve lies on one of its bounds; otherwise nothing."""
    optimum, bounds = optimum_of(case, method), case.bounds
    if optimum.remark and all(high > 0 for _, high in bounds.values()):
        bounds = {name: (max(low, 0), high) for name, (low, high) in bounds.items()}
        optimum = find_optimum(case.data, case.model, bounds, method, case._equivalent)
    moves = []
    limits: Mapping[str, Any] = case._equivalent[1] if case._equivalent else bounds
    for name, (low, high) in limits.items():
        value, is_its_own = optimum.params.get(name, np.nan), bounds.get(name) == (low, high)
        if low < high and np.isclose(value, high, 1e-6, 0):
            own = f"{name} above {high:g}" if is_its_own else "the parameters other than a"
            moves.append(f"raise the upper bound of {own}")
        elif low < high and low and is_its_own and np.isclose(value, low, 1e-6, 0):
            moves.append(f"lower the lower bound of {name} below {low:g}")
    advice = " and ".join(dict.fromkeys(moves))
    return advice and f"A search bound holds back the best growth curve. To free it, {advice}."


def is_below(errors: Any, optimum: float) -> Any:
    """Say which errors are below an optimum by more than the optimum's own accuracy."""
    return errors < optimum - (1e-6 + 1e-8 * abs(optimum) if np.isfinite(optimum) else 0)


@dataclass(frozen=True)
class Trial:
    """The runs of one optimizer on one case. Each array has one entry a run.

    A run has *arrived* once its error is within 0.0001 of the case's optimum. A run that
    ends below the optimum is reported, and does not count as having arrived.

    Attributes
    ----------
    case : Case
    runs : Runs
    method : {"lse", "mle"}
        Whether the runs' error is the RMSE or -log L.
    """

    case: Case
    runs: Runs
    method: str = "lse"
    #: In a chapter, the digest of the experiment. Its page reports any runs below the optimum.
    _experiment: str = field(default="", repr=False, compare=False)

    @property
    def optimum(self) -> float:
        """The least error in the case's box."""
        return self.case.optimum if self.method == "lse" else self.case.likelihood_optimum

    @cached_property
    def _below(self) -> Array:
        if not self._experiment and (problem := runs_below_optimum(self)):
            warnings.warn(f"{self.case.label}, {self.runs.optimizer}: {problem}", stacklevel=4)
        return is_below(self.runs.best, self.optimum)

    @property
    def cycles(self) -> Array:
        """The iterations taken to come within 0.0001 of the run's own final error."""
        return (self.runs.history <= self.runs.best[:, None] + ARRIVAL).argmax(axis=1)

    @property
    def iterations(self) -> Array:
        """The iterations taken to arrive; infinity for a run that did not."""
        return np.where(self._below, np.inf, self.runs.iterations_to(self.optimum + ARRIVAL))

    @property
    def evaluations(self) -> Array:
        """The evaluations taken to arrive; infinity for a run that did not."""
        return np.where(self._below, np.inf, self.runs.evaluations_to(self.optimum + ARRIVAL))

    @property
    def arrived(self) -> Array:
        """Whether the run arrived."""
        return np.isfinite(self.iterations)

    @property
    def gap(self) -> Array:
        """The final error less the optimum."""
        return self.runs.best - self.optimum

    @property
    def test_rmse(self) -> Array:
        """The RMSE on the points kept back."""
        return self.case.test_rmse(self.runs.positions)

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each run, with the columns of `Study.to_frame` from `run` on."""
        runs, has_test = self.runs, self.case.data != self.case.whole
        columns = {
            "run": range(len(runs.best)),
            "error": runs.best,
            "optimum": self.optimum,
            "gap": self.gap,
            "arrived": self.arrived,
            "cycles": self.cycles,
            "handover": runs.handover,
            "evaluations": runs.evaluations,
            "evaluations_to_optimum": self.evaluations,
            "test_rmse": self.test_rmse if has_test else np.nan,
        }
        taken = {*columns, "case", "series", "model", "optimizer", "experiment"}
        for name, values in zip(runs.parameters, runs.positions.T, strict=True):
            columns[f"{name}_" if name in taken else name] = values
        return pd.DataFrame(columns | {"experiment": self._experiment})


class Study(dict[str, dict[str, Trial]]):
    """What `Chapter.study` returns: a `Trial` by the case's label, then by the optimizer's."""

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each run.

        Returns
        -------
        pandas.DataFrame
            - `case`, `series`, `model`, `optimizer`: labels. `run`: the run's number, from 0.
            - `error`: its final RMSE or -log L. `optimum`: the least error within the bounds.
              `gap`: their difference. `arrived`: whether it is at most 0.0001.
            - `cycles`: the iterations taken to come within 0.0001 of the run's own final error.
              `handover`: the iterations of a hybrid's first phase.
            - `evaluations`: all that the run made. `evaluations_to_optimum`: those that it took to
              reach the optimum, or infinity.
            - `test_rmse`: the RMSE on the points kept back, if there are any.
            - A column for each parameter.
            - `experiment`: a digest of what was run, by which `Chapter.compare` knows the paper's.
        """
        frames = []
        for label, trials in self.items():
            for name, trial in trials.items():
                labels = {
                    "case": label,
                    "series": trial.case.series,
                    "model": trial.case.model_name,
                }
                runs = trial.to_frame()
                frames.append(pd.DataFrame(labels | {"optimizer": name}, runs.index).join(runs))
        if not frames:
            raise InputError(
                "No case could be run, so there are no results. See the reasons above."
            )
        table = pd.concat(frames, ignore_index=True)
        return table[[*table.columns.drop("experiment"), "experiment"]]

    def __repr__(self) -> str:
        names = dict.fromkeys(name for trials in self.values() for name in trials)
        return f"<Study: {', '.join(names)} on {len(self)} cases; to_frame() gives the runs>"


def oddities(study: Study, known: Container[str] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield, with its labels, each best curve that is amiss and each run below one.

    The bounds of the `known` cases are as they are meant to be, so they get no advice.
    """
    for label, trials in study.items():
        for case, method in dict.fromkeys((trial.case, trial.method) for trial in trials.values()):
            advice = "" if label in known else bound_in_the_way(case, method)
            if remark := odd_optimum(case, method, advice):
                yield (label,), remark
        for name, trial in trials.items():
            if problem := runs_below_optimum(trial):
                yield (name, label), problem


def runs_below_optimum(trial: Trial) -> str:
    """Return a sentence if some of a trial's runs ended below the optimum; otherwise nothing."""
    runs, bounds = trial.runs, trial.case.bounds
    below = is_below(runs.best, trial.optimum)
    if not below.any():
        return ""
    lower, upper = box(resolve_curve(trial.case.model), bounds)
    outside = (runs.positions[below] < lower) | (runs.positions[below] > upper)
    left = outside.any(axis=1).all()
    cause = "They left the case's bounds." if left else BELOW_OPTIMUM
    return (
        f"{below.sum()} of {len(below)} runs ended below the optimum of {trial.optimum:.6g}, the "
        f"lowest at {runs.best.min():.6g}. {cause} They are not counted as reaching it."
    )
