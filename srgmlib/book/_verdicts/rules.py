"""The rules that compare our result with a printed one. Each is one definition in `RULES`.

A rule for a number gives an acceptance range: the printed values that it would accept. The range
never depends on the printed value, except for the size of its last digit.

References
----------
The ranges of means and standard deviations are bootstrap prediction intervals; `evidence` gives
the sources. That of a best run follows from the distribution of the least of several values. The
limits for a narrow range are our own, and `benchmarks/verdicts.py` measures their error rates.
"""

import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from srgmlib._base.errors import InputError, one_of
from srgmlib._base.types import Array
from srgmlib.book._verdicts import evidence as ours
from srgmlib.book._verdicts.evidence import LEVEL, Claim, Evidence, Sample, drawn_again, plausible
from srgmlib.book._verdicts.printed import as_a_paper_could_print, as_number, last_digit

#: A range is narrow within this factor, so that it cannot hold a number and one 20% larger.
NARROW = 1.2
#: Errors that are within this share of the optimum count as one and the same result.
AT_OPTIMUM = 1e-4
#: Relative errors and relative spreads below this are the rounding of floating-point arithmetic.
_ROUNDING = 1e-13
#: To lie within a range whose ends differ by more than this factor is no evidence.
_VAST = 1000

Range = tuple[float, float]


class Judgement(NamedTuple):
    """A verdict, with the acceptance range behind it; or with the reason why there is none."""

    verdict: str
    low: float = math.nan
    high: float = math.nan
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A rule that judges nothing, and whose verdict is its own name. The others extend it."""

    #: As `published.csv` spells it. N stands for the number of the paper's runs.
    name: str
    #: For the book's table of rules: what the printed number is, and what we accept for it.
    printed_is: str
    accepts: str
    #: How a column's name, which takes the place of {}, is written in a table's heading.
    heading: str = "{}"
    #: The value of N, which `rule_named` fills in.
    runs: int = 1

    def __str__(self) -> str:
        return self.name.replace(" of N", f" of {self.runs}")

    @property
    def needs_our_side(self) -> bool:
        """Whether the verdict depends on anything that we compute."""
        return type(self) is not Rule

    def summed_up(self, values: Array, optimum: float | None = None) -> Evidence:
        """Return our side, from one value for each run. Errors come with their `optimum`."""
        return ours.draws(values, optimum=optimum or 0.0)

    def judge(self, printed: str, evidence: Evidence, *, afterwards: bool = False) -> Judgement:
        """Compare our side with what a paper printed.

        An interpretation that was found `afterwards` gets no benefit of the doubt.
        """
        return Judgement(self.name)

    def _refusal(self, needed: str, evidence: Evidence) -> InputError:
        given = "our runs" if isinstance(evidence, Sample) else repr(evidence)
        return InputError(f"The rule {str(self)!r} needs {needed}, not {given}.")


@dataclass(frozen=True, kw_only=True)
class ClaimRule(Rule):
    """The rule for a statement in words."""

    def judge(self, printed: str, evidence: Evidence, *, afterwards: bool = False) -> Judgement:
        """Take a `Claim` as it stands, or compare our winner's name with the paper's."""
        if isinstance(evidence, str):
            return Judgement("reproduced" if evidence == printed else "differs")
        if not isinstance(evidence, Claim):
            raise self._refusal("a Claim or a name", evidence)
        if evidence.supported:
            return Judgement("reproduced")
        refuted = evidence.supported is not None and (evidence.share or 0) < 0.01
        return Judgement("differs" if refuted else "inconclusive")


@dataclass(frozen=True, kw_only=True)
class ExactRule(Rule):
    """A rule for a number that involves no chance."""

    #: Whether a printed value that is further from zero is `improved`. That serves for an error,
    #: and for a log-likelihood, which is negative.
    lower_is_better: bool

    def summed_up(self, values: Array, optimum: float | None = None) -> Evidence:
        """Return the best of the values, which are all alike if the number is exact."""
        return float(values.max() if self.lower_is_better and values.max() < 0 else values.min())

    def judge(self, printed: str, evidence: Evidence, *, afterwards: bool = False) -> Judgement:
        """Accept only what rounding or truncation can make of our number."""
        if not isinstance(evidence, Real):
            raise self._refusal("one number", evidence)
        if not math.isfinite(exact := float(evidence)):
            return Judgement("inconclusive", reason="Our own result is not a finite number.")
        low, high = as_a_paper_could_print(exact, exact, last_digit(printed) * (1 + 1e-9))
        if low <= (value := as_number(printed)) <= high:
            return Judgement("reproduced" if exact else "inconclusive", low, high)
        is_beaten = self.lower_is_better and (value < low if exact < 0 else value > high)
        return Judgement("improved" if is_beaten else "differs", low, high)


@dataclass(frozen=True, kw_only=True)
class RunsRule(Rule):
    """A rule for a statistic of the paper's runs."""

    #: Takes N runs in each row of an array, and returns what a paper would print for each row.
    statistic: Callable[[Array], Array]
    #: Takes this rule and our runs. The range is then widened by the printed rounding.
    acceptance_range: Callable[["RunsRule", Sample], Range]
    #: Whether a printed error above the range is `improved`, where it would otherwise differ.
    lower_is_better: bool
    #: Whether the paper picked one run by its error. Our runs are then in the order of theirs.
    picks_a_run: bool = False
    #: Whether the values span orders of magnitude, and so are no distance above an optimum.
    is_logarithmic: bool = False

    def summed_up(self, values: Array, optimum: float | None = None) -> Evidence:
        """Return our runs, shown by their own statistic; or, for one run, by a typical one."""
        if self.picks_a_run and len(values):
            return ours.best(values, self.runs, optimum=optimum or 0.0)
        if self.runs == 1:
            return ours.draws(values, optimum=optimum or 0.0)
        with warnings.catch_warnings(action="ignore"):  # too few runs give NaN, as `judge` says
            shown = float(self.statistic(values[None, :])[0])
        is_error = self.lower_is_better and optimum is not None
        least = 0.0 if self.is_logarithmic else optimum or 0.0
        return Sample(shown, values, len(values), is_error, optimum=least)

    def of_runs(self, sample: Sample, picks: Array) -> Array:
        """Return what papers would print that had each made the runs at one row of positions."""
        with np.errstate(invalid="ignore"):
            return self.statistic(sample.values[np.sort(picks) if self.picks_a_run else picks])

    def possible_prints(self, sample: Sample) -> Array:
        """Return what many papers would print, if each summed up some of our runs."""
        if sample.of or self.runs == 1 or len(sample.values) < 2:
            return sample.values
        return self.of_runs(sample, drawn_again(np.arange(len(sample.values)), self.runs))

    def floor(self, sample: Sample) -> float:
        """Return the value below which a logarithmic statistic is only rounding."""
        return max(_ROUNDING * (abs(sample.values.mean()) if self.runs > 1 else 1), 1e-300)

    def counts(self, sample: Sample, printed: str) -> bool:
        """Say whether a number is one run's count, which printing does not round."""
        is_whole = printed.isdigit() and np.array_equal(sample.values, sample.values.round())
        return is_whole and self.runs == 1 and not self.is_logarithmic

    def judge(self, printed: str, evidence: Evidence, *, afterwards: bool = False) -> Judgement:
        """Give a tick inside a narrow range, and a cross outside any range."""
        if not isinstance(evidence, Sample):
            raise self._refusal("our runs", evidence)
        values, optimum = evidence.values, evidence.optimum
        if len(values) < 2:
            return Judgement("inconclusive", reason="A range needs at least two of our runs.")
        if missing := np.isnan(values).sum():
            reason = f"We have no value for {missing} of our {len(values)} runs."
            return Judgement("inconclusive", reason=reason)
        low, high = self.acceptance_range(self, evidence)
        if not math.isfinite(high - low):
            reason = f"The value is infinite in {np.isinf(values).sum()} of our {len(values)} runs."
            return Judgement("inconclusive", reason=reason)
        is_one_run = self.runs == 1 and not self.is_logarithmic
        if afterwards and (is_one_run or evidence.of):  # it must really reach the printed number
            low, high = max(low, values.min()), min(high, values.max())

        narrow = _is_narrow(max(low, optimum) if optimum else low, high, optimum)
        is_vast = self.is_logarithmic and high > _VAST * max(low, self.floor(evidence))
        digit = last_digit(printed)
        unit = 0 if self.counts(evidence, printed) else digit * (1 + 1e-9)
        low, high = as_a_paper_could_print(low, high, unit)
        if optimum:  # no error is below the optimum, but a paper may cut off its last digits
            low = max(low, digit * (math.floor(optimum / digit) - 1e-9))
        if not low <= (value := as_number(printed)) <= high:
            return Judgement(
                "improved" if evidence.errors and value > high else "differs", low, high
            )
        if is_vast:
            reason = "It cannot be judged alone, as its range spans many orders of magnitude."
            return Judgement("inconclusive", reason=reason)
        # An error below all of ours may be a lucky run's, but we have not seen one.
        unseen = evidence.errors and value < values.min() - unit
        return Judgement("reproduced" if narrow and not unseen else "inconclusive", low, high)


def _is_narrow(low: float, high: float, optimum: float) -> bool:
    """Say whether a range can tell a number from a clearly different one.

    For an error, what counts is the distance above the optimum, as no run can end below that.
    """
    if optimum and high - optimum <= AT_OPTIMUM * optimum:
        return True
    low, high = low - optimum, high - optimum
    return low * high > 0 and 1 / NARROW <= high / low <= NARROW


def usual_range(rule: RunsRule, sample: Sample) -> Range:
    """Return the plausible range of what papers with our runs would print."""
    return plausible(rule.possible_prints(sample), reach_of(rule, sample))


def logarithmic_range(rule: RunsRule, sample: Sample) -> Range:
    """Return the same on a log scale. Values as small as rounding cannot be told from zero."""
    if sample.of and rule.runs > 1:
        return usual_range(rule, sample)
    floor = rule.floor(sample)
    with np.errstate(all="ignore"):
        logs = np.log(np.maximum(rule.possible_prints(sample), floor) / floor)
        low, high = plausible(logs, reach_of(rule, sample))
        return float(floor * np.exp(low)) if low > 0 else 0.0, float(floor * np.exp(high))


def range_of_best(rule: RunsRule, sample: Sample) -> Range:
    """Return the range of our runs that are good enough to be the best of the paper's."""
    if sample.of or sample.band:
        return sample.band or usual_range(rule, sample)
    # The best of N runs is among this share of all runs, but for a chance of LEVEL.
    contenders = sample.values[: math.ceil(len(sample.values) * (1 - LEVEL ** (1 / rule.runs)))]
    low, high = float(contenders.min()), float(contenders.max())
    # It beats all of ours as often as one time in five, so the range goes on by its own width.
    return max(2 * low - high, min(sample.optimum, low)) if sample.errors else low, high


def reach_of(rule: RunsRule, sample: Sample) -> float:
    """Return the factor that widens a range because our own runs are a sample too."""
    return math.sqrt(1 + (sample.of or rule.runs - 1) / sample.runs)


RULES = (
    ExactRule(
        name="optimum",
        printed_is="The least possible error; or, if it is negative, the greatest log-likelihood",
        accepts="The exact optimum. A printed value that is worse is `improved`.",
        lower_is_better=True,
    ),
    ExactRule(
        name="value",
        printed_is="Another exact quantity",
        accepts="That quantity.",
        lower_is_better=False,
    ),
    RunsRule(
        name="draw",
        printed_is="The outcome of one run",
        accepts="The plausible range of our runs.",
        statistic=lambda runs: runs[:, 0],
        acceptance_range=usual_range,
        lower_is_better=False,
    ),
    RunsRule(
        name="log draw",
        printed_is="The relative error of one run",
        accepts="The plausible range of our runs, on a log scale.",
        statistic=lambda runs: runs[:, 0],
        acceptance_range=logarithmic_range,
        lower_is_better=False,
        is_logarithmic=True,
    ),
    RunsRule(
        name="mean of N",
        printed_is="A mean of N runs",
        accepts="The plausible range of the means of bootstrap samples, each of N of our runs.",
        heading="mean {}",
        statistic=lambda runs: runs.mean(axis=1),
        acceptance_range=usual_range,
        lower_is_better=False,
    ),
    RunsRule(
        name="spread of N",
        printed_is="A standard deviation of N runs",
        accepts="The plausible range of bootstrap samples' standard deviations, on a log scale.",
        heading="SD of {}",
        statistic=lambda runs: runs.std(axis=1, ddof=1),
        acceptance_range=logarithmic_range,
        lower_is_better=False,
        is_logarithmic=True,
    ),
    RunsRule(
        name="best of N",
        printed_is="The least error of N runs, or a parameter of that run",
        accepts="The errors of our runs that are good enough to be the best of N, which are our "
        "top 9% for N = 100, or 26% for N = 30. The range continues below them by its own width, "
        "and a printed error above it is `improved`. For a parameter, it is the values at which "
        "the other parameters can still give such an error.",
        heading="{} of the best run",
        statistic=lambda runs: runs[:, 0],
        acceptance_range=range_of_best,
        lower_is_better=True,
        picks_a_run=True,
    ),
    ClaimRule(name="claim", printed_is="A statement in words", accepts="None."),
    Rule(name="quoted", printed_is="Copied from another paper", accepts="None."),
    Rule(name="unverifiable", printed_is="Impossible for us to compute", accepts="None."),
    Rule(name="repeat", printed_is="Printed for the second time", accepts="None."),
)
#: The rule of a row that the paper does not have.
NO_RULE = Rule(name="", printed_is="", accepts="")


def rule_named(text: str) -> Rule:
    """Return the rule that `published.csv` spells so, such as ``"mean of 30"``."""
    by_name = {rule.name: rule for rule in RULES}
    if match := re.fullmatch(r"(.* of) ([1-9]\d*)", text):
        return replace(by_name[one_of("rule", f"{match[1]} N", by_name)], runs=int(match[2]))
    if one_of("rule", text, by_name).endswith(" of N"):
        raise InputError(f"In the rule {text!r}, write the number of the paper's runs for N.")
    return by_name[text]
