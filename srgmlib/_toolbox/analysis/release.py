"""When to stop testing: at a target, or at least cost."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import optimize

from srgmlib._base.drawing import time_axes, with_legend
from srgmlib._base.errors import InputError, positive, share
from srgmlib._base.summary import Summarised
from srgmlib._base.types import Array
from srgmlib._fitting.result import Fit, require_fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A time beyond this many times the history is a property of the formula, and not of the data.
_IN_SIGHT = 100


def time_to(
    fit: Fit,
    *,
    failures: float | None = None,
    remaining: float | None = None,
    intensity: float | None = None,
    reliability: float | None = None,
    mission: float | None = None,
) -> float:
    """Return the time from which one target is met for good, if the fitted model is true.

    It is infinite if the target is never met. It is also infinite, with a warning, if no date is in
    sight: that is, beyond a hundred times the history. `assess` gives a wait that assumes no model.

    Times are measured from the start of testing, so one before ``fit.data.end`` has passed.
    An S-shaped model's low intensity at the very start does not count as meeting a target.

    Parameters
    ----------
    fit : Fit
    failures : float, optional
        The mean reaches this many failures.
    remaining : float, optional
        At most this many failures are still expected.
    intensity : float, optional
        The intensity is at most this; use 1 / MTBF for a target MTBF.
    reliability, mission : float, optional
        The chance of no failure during a further `mission` is at least `reliability`.

    Examples
    --------
    >>> import srgmlib as srgm
    >>> round(srgm.time_to(srgm.fit(srgm.load("tandem-1")), remaining=5))
    28
    """
    targets = [failures, remaining, intensity, reliability]
    if sum(target is not None for target in targets) != 1:
        raise InputError("Give exactly one of failures, remaining, intensity and reliability.")
    if (reliability is None) != (mission is None):
        raise InputError("reliability and mission go together: the chance, and over how long.")
    ever = float(require_fit(fit).mean(np.inf))
    if remaining is not None:
        failures = max(ever - positive("remaining", remaining, zero=True), 0)
    elif failures is not None:
        failures = positive("failures", failures, zero=True)
    if failures is not None:
        goal = failures
        return np.inf if goal >= ever else _settles(fit, lambda t: goal - fit.mean(t))
    # A limit whose rate rises never turns, though the curve next to it does.
    now, later = fit.intensity(fit.data.end * np.array([1, 1.1]))
    rises_for_ever = fit.status == "unbounded" and np.isinf(ever) and later > now * (1 + 1e-6)
    if intensity is not None:
        if (most := positive("intensity", intensity, zero=True)) == 0 or rises_for_ever:
            return np.inf
        return _settles(fit, lambda t: fit.intensity(t) - most)
    length, allowed = positive("mission", mission), -np.log(share("reliability", reliability))
    if rises_for_ever:
        return np.inf

    def excess(t: Array) -> Array:
        # Far out, the difference of two means is rounding, and the intensity is steady.
        expected = np.where(
            t < 1e6 * length, fit.mean(t + length) - fit.mean(t), length * fit.intensity(t)
        )
        return expected - allowed

    return _settles(fit, excess)


def _ladder(fit: Fit) -> Array:
    """Return times from 0 to the horizon, beyond which the answer is "never".

    An unbounded fit holds a curve next to its limit, which parts from it far enough out.
    """
    horizon = 6 if fit.status == "unbounded" else 15
    return fit.data.end * np.append(0, np.logspace(-9, horizon, 60 * (horizon + 9)))


def _settles(fit: Fit, excess: Callable[[Array], Array]) -> float:
    """Return the last time at which `excess` comes down to zero."""
    times = _ladder(fit)
    with np.errstate(all="ignore"):
        unmet = np.flatnonzero(~(excess(times) <= 0))
        if not len(unmet):
            return 0.0
        if unmet[-1] == len(times) - 1:
            return np.inf
        low, high = times[unmet[-1]], times[unmet[-1] + 1]
        time = optimize.bisect(lambda t: excess(np.array(t)), low, high, xtol=1e-13 * high)
    return _in_sight(fit, float(time))


def _in_sight(fit: Fit, time: float) -> float:
    if time <= _IN_SIGHT * fit.data.end:
        return time
    warnings.warn(
        f"No date is in sight: the {fit.model} model puts it beyond {_IN_SIGHT} times the history.",
        stacklevel=4,
    )
    return np.inf


@dataclass(frozen=True, eq=False, repr=False)
class Release(Summarised):
    """What `release_time` returns.

    Attributes
    ----------
    time : float
        From the start of testing, and never before the end of the data. Infinite if testing
        always pays, the target is never met, or no date is in sight.
    cost : float
        The expected cost of releasing then.
    """

    fit: Fit
    time: float
    cost: float
    _cost: Callable[[Array], Array]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the expected cost against the time of release, on `ax` or on a new figure."""
        data, chosen = self.fit.data, np.isfinite(self.time)
        ax = time_axes(ax, data.unit, "Expected cost")
        times = np.linspace(data.end, 2 * max(data.end, self.time if chosen else 0), 400)
        ax.plot(times, self._cost(times), label="cost of releasing then")
        if chosen:
            ax.plot(self.time, self.cost, marker="o", linestyle="none", label="release")
        ax.axvline(data.end, color="#888888", linestyle=":", label="end of the data")
        return with_legend(ax)

    def _summary(self) -> tuple[str, dict[str, object]]:
        return f"Release, if the {self.fit.model} model is true", {
            "time": self.time if np.isfinite(self.time) else "none in sight",
            "further testing": self.time - self.fit.data.end,
            "expected cost": self.cost,
        }


def release_time(
    fit: Fit,
    *,
    test_fix: float,
    field_fix: float,
    testing: float,
    life: float = np.inf,
    reliability: float | None = None,
    mission: float | None = None,
) -> Release:
    """Find the release time T of least expected cost (Okumoto and Goel 1979).

    The cost is ``test_fix * m(T) + field_fix * (m(life) - m(T)) + testing * T``. T is now or later,
    as testing that was done cannot be saved. The answer assumes that the fitted model is true.

    Parameters
    ----------
    fit : Fit
    test_fix, field_fix : float
        The cost of fixing a fault during testing, and after release.
    testing : float
        The cost of a unit of testing time.
    life : float, optional
        When the product's life ends, from the start of testing. Needed when the fitted mean
        has no asymptote.
    reliability, mission : float, optional
        Release no earlier than `time_to` this reliability over this mission.

    Returns
    -------
    Release

    Examples
    --------
    >>> import srgmlib as srgm
    >>> fit = srgm.fit(srgm.load("tandem-2"))
    >>> round(srgm.release_time(fit, test_fix=1, field_fix=10, testing=5, life=200).time)
    39
    """
    saving = positive("field_fix", field_fix, zero=True) - positive("test_fix", test_fix, zero=True)
    positive("testing", testing, zero=True)
    ever = float(require_fit(fit).mean(life if life == np.inf else positive("life", life)))
    if life < fit.data.end:
        raise InputError(
            f"life, {life:g}, is before the end of the data, {fit.data.end:g}. Count it from the "
            "start of testing."
        )
    if np.isinf(ever):
        raise InputError(
            f"The {fit.model} fit expects failures without end, so every release costs infinitely "
            "much. Give a finite life."
        )

    def cost(t: Array) -> Array:
        return field_fix * ever - saving * fit.mean(t) + testing * t

    earliest = fit.data.end
    if reliability is not None or mission is not None:
        earliest = max(earliest, time_to(fit, reliability=reliability, mission=mission))
    if np.isinf(earliest) or earliest > life:
        return Release(fit, np.inf, np.inf, cost)
    if testing == 0 and saving > 0:
        return Release(fit, life, test_fix * ever, cost)

    # A minimum is at an end, or where the faults found stop paying for the testing.
    times = np.unique(np.clip(_ladder(fit), earliest, life))
    pays = saving * fit.intensity(times) > testing
    candidates = [times[0], times[-1]] + [
        optimize.bisect(lambda t: saving * fit.intensity(t) - testing, a, b, xtol=1e-13 * b)
        for a, b in zip(*(t[pays[:-1] & ~pays[1:]] for t in (times[:-1], times[1:])), strict=True)
    ]
    costs = cost(np.array(candidates))
    best = float(candidates[costs.argmin()])
    return Release(fit, best if best == life else _in_sight(fit, best), float(costs.min()), cost)
