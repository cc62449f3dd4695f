"""The rules that compare our result with a printed one, as in `book/reference/verdicts.md`.

Each numeric rule gives an acceptance range, here called a band: the printed values that it would
accept. The range never depends on the printed value, except for the size of its last digit.

References
----------
The ranges of means and standard deviations are bootstrap prediction intervals; `_evidence` gives
the sources. That of a best run follows from the distribution of the least of several values. The
limits for a narrow range are our own, and `benchmarks/verdicts.py` measures their error rates.
"""

import math
import re
from decimal import Decimal, InvalidOperation
from numbers import Real
from typing import NamedTuple

import numpy as np

from srgmlib._base.errors import InputError
from srgmlib._base.types import Array
from srgmlib.book._evidence import LEVEL, Claim, Evidence, Sample, drawn_again, plausible
from srgmlib.book._scoreboard import REPEAT

_RULE = re.compile(r"(optimum|value|draw|log draw)|(mean|spread|best) of ([1-9]\d*)")
#: A range is narrow within this factor, so that it cannot hold a number and one 20% larger.
NARROW = 1.2
#: Errors that are within this share of the optimum count as one and the same result.
AT_OPTIMUM = 1e-4
#: Relative errors and relative spreads below this are the rounding of floating-point arithmetic.
_ROUNDING = 1e-13


class Judgement(NamedTuple):
    """A verdict, and the band behind it if there is one."""

    verdict: str
    low: float = math.nan
    high: float = math.nan


def _decimal(printed: str) -> Decimal:
    """Read a number as printed. A percentage stays in percent."""
    try:
        return Decimal(re.sub(r"\s*%$|(?<=\d),(?=\d{3}(?!\d))", "", printed).replace("−", "-"))
    except InvalidOperation:
        raise InputError(f"{printed!r} is not one number, such as 80.9, 80.9% or 4e-3.") from None


def as_number(printed: str) -> float:
    """Return a printed number's value."""
    return float(_decimal(printed))


def last_digit(printed: str) -> float:
    """Return one unit of a printed number's last digit."""
    return float(10.0 ** int(_decimal(printed).as_tuple().exponent))


def judge(rule: str, printed: str, evidence: Evidence, *, afterwards: bool = False) -> Judgement:
    """Compare our evidence with what a paper printed.

    An interpretation that was found `afterwards` gets no benefit of the doubt. Where its values are
    themselves what a paper could print, its range stops at the furthest of them.
    """
    if rule in ("quoted", "unverifiable", REPEAT):
        return Judgement(rule)
    if rule == "claim" and isinstance(evidence, str):
        return Judgement("reproduced" if evidence == printed else "differs")
    if rule == "claim" and isinstance(evidence, Claim):
        if evidence.supported:
            return Judgement("reproduced")
        refuted = evidence.supported is not None and (evidence.share or 0) < 0.01
        return Judgement("differs" if refuted else "inconclusive")
    if not (match := _RULE.fullmatch(rule)):
        raise InputError(f"The rule {rule!r} is unknown, or cannot judge {evidence!r}.")
    name = match[1] or match[2]
    low, high = _band(name, int(match[3] or 1), evidence)
    if afterwards and isinstance(evidence, Sample) and (name == "draw" or evidence.of):
        low, high = max(low, evidence.values.min()), min(high, evidence.values.max())

    optimum = evidence.optimum if isinstance(evidence, Sample) else 0.0
    narrow = _is_narrow(max(low, optimum) if optimum else low, high, optimum)
    counted = name == "draw" and isinstance(evidence, Sample) and not (evidence.values % 1).any()
    unit = 0 if counted and printed.isdigit() else last_digit(printed) * (1 + 1e-9)
    low, high = _as_a_paper_could_print(low, high, unit)
    if optimum:  # no error is below the optimum, but a paper may cut off the optimum's last digits
        digit = last_digit(printed)
        low = max(low, digit * (math.floor(optimum / digit) - 1e-9))
    value, errors = as_number(printed), isinstance(evidence, Sample) and evidence.errors
    if not low <= value <= high:
        beaten = (errors or name == "optimum") and value > high
        return Judgement("improved" if beaten else "differs", low, high)
    # An error below all of ours may be a lucky run's, but we have not seen one.
    unseen = isinstance(evidence, Sample) and errors and value < evidence.values[0] - unit
    return Judgement("reproduced" if narrow and not unseen else "inconclusive", low, high)


def _as_a_paper_could_print(low: float, high: float, unit: float) -> tuple[float, float]:
    """Widen a range by what rounding or truncation can do, given one unit of the last digit.

    Rounding moves a number by up to half a unit either way. Truncation moves it by up to a whole
    unit, but only toward zero.
    """
    lowest = max(low - unit, 0) if low >= 0 else low - unit / 2
    highest = min(high + unit, 0) if high < 0 else high + unit / 2
    return lowest, highest


def _is_narrow(low: float, high: float, optimum: float) -> bool:
    """Say whether a range can tell a number from a clearly different one.

    For an error, what counts is the distance above the optimum, as no run can end below that.
    """
    if optimum and high - optimum <= AT_OPTIMUM * optimum:
        return True
    low, high = low - optimum, high - optimum
    return low * high > 0 and 1 / NARROW <= high / low <= NARROW


def possible_prints(rule: str, evidence: Sample) -> Array:
    """Return what many papers would print if each summed up some of our runs as a rule says."""
    name, _, count = rule.partition(" of ")
    if evidence.of or name not in ("mean", "spread", "best") or len(evidence.values) < 2:
        return evidence.values
    if name == "best":  # the values are in the order of their errors
        return evidence.values[drawn_again(np.arange(evidence.runs), int(count)).min(axis=1)]
    samples = drawn_again(evidence.values, max(int(count), 2))
    return samples.mean(axis=1) if name == "mean" else samples.std(axis=1, ddof=1)


def _band(name: str, count: int, evidence: Evidence) -> tuple[float, float]:
    """Return a rule's band, before it is widened by the printed rounding."""
    if name in ("optimum", "value") and isinstance(evidence, Real):
        return float(evidence), float(evidence)
    if name in ("optimum", "value") or not isinstance(evidence, Sample):
        needed = "one number" if name in ("optimum", "value") else "our runs"
        raise InputError(f"The rule {name!r} needs {needed}, not {evidence!r}.")
    values = evidence.values
    if len(values) < 2:
        return math.nan, math.nan
    # Our own runs are a sample too.
    reach = math.sqrt(1 + (evidence.of or count - 1) / evidence.runs)
    if name == "log draw":
        return _plausible_on_log_scale(values, _ROUNDING, reach)
    if name == "draw" or evidence.of:
        return plausible(values, reach)
    if name == "best":
        return evidence.band or _band_of_best(evidence, count)
    repeats = drawn_again(values, count)
    if name == "mean":
        return plausible(repeats.mean(axis=1), reach)
    floor = _ROUNDING * abs(values.mean())
    return _plausible_on_log_scale(repeats.std(axis=1, ddof=1), floor, reach)


def _band_of_best(evidence: Sample, count: int) -> tuple[float, float]:
    # The best of `count` runs is among this share of all runs, but for a chance of LEVEL.
    contenders = evidence.values[: math.ceil(len(evidence.values) * (1 - LEVEL ** (1 / count)))]
    low, high = float(contenders.min()), float(contenders.max())
    # It beats all of ours as often as one time in five, so the band goes on by its own width.
    return max(2 * low - high, min(evidence.optimum, low)) if evidence.errors else low, high


def _plausible_on_log_scale(values: Array, floor: float, reach: float = 1) -> tuple[float, float]:
    """Return the acceptance range of positive values, computed on a log scale.

    Values at the floor cannot be told from zero.
    """
    floor = max(floor, 1e-300)
    low, high = plausible(np.log(np.maximum(values, floor) / floor), reach)
    with np.errstate(over="ignore"):
        return float(floor * np.exp(low)) if low > 0 else 0.0, float(floor * np.exp(high))
