"""One answer on a release: what remains, how long to wait, and whether it is ready."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from srgmlib._base.drawing import COLOURS, time_axes, with_legend
from srgmlib._base.errors import positive, share
from srgmlib._base.summary import Summarised, quantity, rounded, singular
from srgmlib._base.types import Array
from srgmlib._data.failures import FailureData, require_data
from srgmlib._data.periods import round_periods
from srgmlib._toolbox.analysis.trend import Finding, finding_of, quiet_trend
from srgmlib._toolbox.outlook import log_evidence, lull
from srgmlib._toolbox.outlook.log_evidence import ENOUGH_FAILURES, SEEN_PER_UNSEEN
from srgmlib._toolbox.outlook.past_releases import Constants
from srgmlib._toolbox.outlook.predictive_distribution import (
    PredictiveDistribution,
    count_range,
    predict,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A wait of more than this many times the history is not a date that the history can support.
_IN_SIGHT = 10
#: The failure counts drawn from each curve, to find the wait.
_DRAWS_PER_CURVE = 40
#: The floor against a lull counts once it raises a number of failures by this factor, or lowers the
#: chance by this much. The seed alone moves them by about half of that.
_FLOOR_RAISES, _FLOOR_LOWERS = 1.03, 0.02
_ALL_BUT_FEW = "95% of this release's failures have been seen"
_PHASE_WORDS = {
    "test": "The log is taken for a test, in which a lull may end. If these are users' reports, "
    'give --phase field (phase="field").',
    "field": "The log is taken for reports from the field, which stop as users move on. If it is "
    'of a test, give --phase test (phase="test").',
}


class Range(NamedTuple):
    """A central estimate, which is a median, and the ends of an interval."""

    expected: float
    lower: float
    upper: float


def _percent(chance: float) -> str:
    """Return a chance for prose, and never as a certainty."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def count_words(expected: float, lower: float, upper: float) -> str:
    """Return a range of failures for prose."""
    likeliest = f"about {rounded(max(expected, 1))}" if expected >= 0.7 else "probably none"
    return f"{likeliest} ({rounded(lower)} to {rounded(upper)})"


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Summarised):
    """What `assess` returns.

    Attributes
    ----------
    level : float
    target : float or None
    remaining : Range
        The failures still to come, ever.
    wait : Range
        The further time until the target is met. It is infinite where no date is in sight, which
        is beyond ten times the history. For the default target it says more about the length of
        the history than about its failures, so no summary shows it.
    chance : float
        That the target is met now.
    phase : str
        ``"test"`` or ``"field"``: the kind of log that it was taken for.
    """

    data: FailureData
    level: float
    target: float | None
    remaining: Range
    wait: Range
    chance: float
    _distribution: PredictiveDistribution
    _finding: Finding
    phase: str

    @property
    def ready(self) -> bool:
        """Whether `chance` reaches `level`."""
        return self.chance >= self.level

    @property
    def verdict(self) -> str:
        """``"ready"``, ``"not ready"``, or ``"too early to tell"`` for a short or level log."""
        if self.ready:
            return "ready"
        clearly_missed = self.target is not None and self.chance < 1 - self.level
        history = log_evidence.since_the_start(self.data)
        early = self._finding.kind == "none" or (
            self.phase == "test" and log_evidence.too_short(history)
        )
        return "too early to tell" if early and not clearly_missed else "not ready"

    @property
    def precautionary(self) -> bool:
        """Whether the test is not yet quiet enough to judge how many failures remain.

        A test that has not died down may only be in a lull, so a floor is put under the failures to
        come. Where that floor decides them, `remaining` and `wait` are a precaution and not an
        estimate. So is `chance`, unless there is a target rate.
        """
        floored, free = self._distribution.by(np.inf), self._distribution.totals_without_floor
        chance = _chance_of_all_but_few(self.data, floored)
        if chance >= max(self.level, 0.5):  # an exponential curve has overridden the floor
            return False
        lowered = _chance_of_all_but_few(self.data, free) - chance > _FLOOR_LOWERS
        return bool(lowered or np.median(floored) > _FLOOR_RAISES * np.median(free))

    @property
    def quiet_needed(self) -> float | None:
        """The further testing with no failure that would end a `precautionary` answer; else None.

        It is infinite for a log with fewer than three failures. A test that has been quiet for so
        long can be judged, but it is not ready for that reason alone.
        """
        if not self.precautionary:
            return None
        return log_evidence.quiet_needed(log_evidence.since_the_start(self.data))

    @property
    def message(self) -> str:
        """The verdict and the chance in one sentence; a second says if that is a precaution."""
        goal = _ALL_BUT_FEW
        if self.target is not None:
            goal = f"the failure rate is down to {self.target:g} per {singular(self.data.unit)}"
        # Rounding must not lift a chance that falls short to the level itself.
        shown = self.chance if self.ready else min(self.chance, self.level - 0.006)
        said = f"{self.verdict.capitalize()}: the chance that {goal} is {_percent(shown)}."
        if self.precautionary and self.target is None:
            said += " That is a precaution, as the test is not yet quiet enough to judge."
        return said

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the answer rests on, in sentences."""
        kind, finding, in_second_phase = self._finding
        history = log_evidence.since_the_start(self.data)
        said = [
            "This is one release, tested as before: new code or new tests will find more.",
            _PHASE_WORDS[self.phase],
        ]
        if self.phase == "test" and log_evidence.stopped_dead(history):
            said.append(
                "Failures stopped all at once. Did testing pause? If so, leave those periods out."
            )
        if self.target is not None:
            said.append("The target is judged on the rate in the last 30% of the history.")
        unfinished = not (self.ready or log_evidence.has_died_down(history))
        if self.precautionary or (self.target is None and self.phase == "test" and unfinished):
            goal = "to be ready" if self.target is None else "before what remains can be judged"
            said.append(f"{lull.RULE}, {goal}.")
        if not self.precautionary and self._floor_widens_range():
            said.append(
                "The test may only be in a lull, so the range of the failures to come was raised "
                "as a precaution."
            )
        if kind != "growth" and self.precautionary:
            said.append(finding)
        elif kind != "growth":
            said.append(
                f"{finding} With no decline visible, the ranges rest on how other projects went."
            )
        elif in_second_phase:
            said.append(finding)
        by_precedent = not (
            self.precautionary or log_evidence.speaks_for_itself(history, self.phase)
        )
        if 0 < self.data.failures < ENOUGH_FAILURES and by_precedent:
            said.append(
                f"There are few failures. The releases that set the ranges all reached "
                f"{ENOUGH_FAILURES}, so for a small project they lean high."
            )
        return tuple(said)

    def _floor_widens_range(self) -> bool:
        free = count_range(self._distribution.totals_without_floor, self.level)
        return any(
            shown > _FLOOR_RAISES * end for shown, end in zip(self.remaining, free, strict=True)
        )

    def plot(self, ax: "Axes | None" = None, horizon: float | None = None) -> "Axes":
        """Draw the failures per period, and their forecast over `horizon` (half of the history)."""
        data = self.data
        edges, counts, period, name = round_periods(data)
        ax = time_axes(ax, data.unit, f"Failures per {name}")
        widths = np.diff(edges)
        look = {"align": "edge", "color": "#9aa3ab", "edgecolor": "white", "linewidth": 0.5}
        ax.bar(edges[:-1], counts * period / widths, widths, label="observed", **look)  # type: ignore[arg-type]
        horizon = data.end / 2 if horizon is None else positive("horizon", horizon)
        ahead = period * np.arange(min(np.ceil(horizon / period), 200) + 1)
        means = np.diff([self._distribution.by(time) for time in ahead], axis=0)
        expected, lower, upper = np.array([count_range(each, self.level) for each in means]).T
        times, blue = data.end + ahead, COLOURS[0]
        label = f"{100 * self.level:g}% interval"
        ax.stairs(upper, times, baseline=lower, fill=True, color=blue, alpha=0.2, label=label)
        ax.stairs(expected, times, baseline=None, color=blue, lw=1.8, ls="-", label="forecast")
        if self.target is not None:
            ax.axhline(self.target * period, color=COLOURS[1], linestyle="--", label="target")
        ax.set_ylim(0, 1.3 * ax.get_ylim()[1])  # room for the legend
        return with_legend(ax, loc="upper center", ncols=4, columnspacing=1, handlelength=1.4)

    def _summary(self) -> tuple[str, dict[str, object]]:
        if (quiet := self.quiet_needed) is not None:
            figures = {
                "failures to come": lull.NO_ESTIMATE,
                "recent rate": lull.recent_rate_words(self.data),
                "more quiet testing": lull.quiet_needed_words(self.data, quiet),
            }
        else:
            figures = {"failures to come": count_words(*self.remaining)}
        if self.target is not None:
            figures["further testing"] = wait_words(self)
        if quiet is None:
            figures["ranges"] = f"{100 * self.level:g}% intervals"
        return headline(self), {**figures, "assumptions": " ".join(self.assumptions)}


def _chance_of_all_but_few(data: FailureData, totals: Array) -> float:
    """Return the chance that 95% of all failures have been seen, given the means of the rest."""
    return float(special.pdtr(data.failures // SEEN_PER_UNSEEN, totals).mean())


def headline(answer: Assessment) -> str:
    """Return the verdict for a reader, with the chance only where it is an estimate."""
    if answer.target is not None or not answer.precautionary:
        return answer.message
    verdict = f"{answer.verdict.capitalize()}:"
    if answer.ready:  # the floor is a lower limit, and a low level can be met in spite of it
        verdict = f"Ready at the low level of {answer.level:.0%}, but"
    return f"{verdict} the test is not yet quiet enough to judge whether {_ALL_BUT_FEW}."


def date_in_sight(answer: Assessment) -> bool:
    """Say whether the data itself points to a date: a decline is seen, and it gets there."""
    wait = answer.wait.expected
    return wait == 0 or (wait < np.inf and answer._finding.kind == "growth")


def wait_words(answer: Assessment) -> str:
    """Return the wait for prose."""
    expected, lower, upper = answer.wait
    unit = answer.data.unit
    if upper == 0:
        return "none"
    if lower == np.inf:
        return "no date is in sight"
    span = f"{rounded(lower)} to {quantity(upper, unit)}"
    if upper == np.inf:
        span = f"{quantity(lower, unit)} or more"
    if answer.precautionary:
        span += ", which is a precaution against a lull and not a measured range"
    if not date_in_sight(answer):
        return f"no date is in sight; going by other projects, {span}"
    return f"{f'about {quantity(expected, unit)}' if expected else 'probably none'} ({span})"


def failures_within(answer: Assessment, horizon: float) -> Range:
    """Return the failures to come within `horizon`, as `forecast` would."""
    return Range(*count_range(answer._distribution.by(horizon), answer.level))


def assess(
    data: FailureData,
    level: float = 0.9,
    target: float | None = None,
    *,
    phase: str | None = None,
    seed: int = 0,
) -> Assessment:
    """Say how many failures are still to come, and whether the release is ready.

    No growth model is assumed. The near future follows the recent rate, and the total follows how
    real releases with such a history went on. `forecast` draws on the same futures. If a test is
    not yet quiet enough to judge, the result says so, and its `precautionary` is true.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
        One release. Include the quiet time since the last failure.
    level : float, optional
        The chance that each interval should hold, and the chance that "ready" needs.
    target : float, optional
        Ready means at most this many failures per unit of time, judged on the last 30% of the
        history. By default, it means that 95% of all the failures that will ever come have been
        seen.
    phase : {"test", "field"}, optional
        Counts alone cannot tell a lull in a test from the end of a release, so a test is ready only
        once its own log has died down. By default, a history that is known to span half a year of
        the calendar is taken for the field, and any other for a test.
    seed : int, optional
        Futures are simulated; the seed moves the result by about 1%.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> import srgmlib as srgm
    >>> srgm.assess(srgm.load("ohba")).verdict
    'not ready'
    """
    target = None if target is None else positive("target", target)
    return assess_under(None, require_data(data), share("level", level), target, seed, phase)


def assess_under(
    constants: Constants | None,
    data: FailureData,
    level: float,
    target: float | None,
    seed: int,
    phase: str | None = None,
) -> Assessment:
    """Assess with other learned constants, such as those that a project had no part in."""
    phase = log_evidence.phase_of(data, phase)
    futures = predict(data, seed, phase, constants)
    ever = futures.by(np.inf)
    if target is None:
        chance = _chance_of_all_but_few(data, ever)
        waits = _waits_for_share(futures, data.failures, np.random.default_rng(seed))
    else:
        chance = log_evidence.chance_of_rate(log_evidence.since_the_start(data), phase, target)
        waits = _waits_for_rate(futures, target)
        if not len(waits):  # the rate is low enough, but that has yet to be shown
            waits = np.array([log_evidence.RECENT * data.end])

    def quantile(p: float) -> float:
        if p <= chance or not len(waits):
            return 0.0
        time = float(np.quantile(waits, (p - chance) / (1 - chance)))
        return time if time <= _IN_SIGHT * data.end else np.inf

    remaining = Range(*count_range(ever, level))
    wait = Range(*map(quantile, (0.5, (1 - level) / 2, (1 + level) / 2)))
    finding = finding_of(quiet_trend(log_evidence.since_the_start(data, strays=0)))
    return Assessment(data, level, target, remaining, wait, chance, futures, finding, phase)


def _waits_for_share(futures: PredictiveDistribution, seen: int, rng: np.random.Generator) -> Array:
    """Draw the time of the failure that makes 95% of all, in futures where it is yet to come."""
    waits = []
    for means in futures.means:
        to_come = rng.poisson(means[-1], _DRAWS_PER_CURVE)
        to_come = to_come[SEEN_PER_UNSEEN * to_come > seen]
        needed = to_come - (seen + to_come) // (SEEN_PER_UNSEEN + 1)
        # Given their number, failures are uniform on the scale of the mean.
        reached = rng.beta(needed, to_come - needed + 1) * means[-1]
        waits.append(np.interp(reached, means, futures.times))
    return np.concatenate(waits)


def _waits_for_rate(futures: PredictiveDistribution, target: float) -> Array:
    """Return when the rate last falls to `target`, on each curve where that is yet to come."""
    rates = np.diff(futures.means) / np.diff(futures.times)
    middles = (futures.times[1:] + futures.times[:-1]) / 2
    # The highest rate from each time on can only fall, so it can be inverted.
    ceilings = np.maximum.accumulate(rates[:, ::-1], axis=1)
    return np.array([np.interp(target, row, middles[::-1]) for row in ceilings if row[-1] > target])
