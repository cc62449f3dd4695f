"""The rules that compare our result with a printed one, as in `book/reference/verdicts.md`."""

import math
from decimal import Decimal

import numpy as np
from scipy import special

from srgmlib._base.types import Array
from srgmlib.book._evidence import LEVEL, Claim, Evidence, Ours

_Z = -special.ndtri(LEVEL / 2)
#: A spread below this share of the mean is the rounding of floating-point arithmetic.
_ROUNDING = 1e-9


def last_digit(printed: str) -> float:
    """Return one unit of a printed number's last digit."""
    return float(10.0 ** int(Decimal(printed).as_tuple().exponent))


def judge(rule: str, printed: str, evidence: Evidence) -> tuple[str, float]:
    """Return the verdict, and the difference as a share of what the rule allows."""
    name, _, count = rule.partition(" of ")
    if name in ("quoted", "unverifiable"):
        return name, math.nan
    if name == "claim" and isinstance(evidence, Claim):
        holds = evidence.detail == printed if evidence.supported is None else evidence.supported
        return "reproduced" if holds else "differs", evidence.strain
    ours = Ours(evidence) if isinstance(evidence, float | int) else evidence
    if not isinstance(ours, Ours):
        raise TypeError(f"The rule {rule!r} cannot judge {evidence!r}.")
    theirs, unit = float(printed), last_digit(printed) * (1 + 1e-9)
    if name in ("optimum", "value"):
        strain = abs(ours.value - theirs) / unit
    elif name not in ("draw", "mean", "spread") or ours.runs is None:
        raise TypeError(f"The rule {rule!r} is unknown, or needs our runs and not one number.")
    elif len(ours.runs) < 2:
        strain = math.inf
    elif name == "draw":
        low, high = np.quantile(ours.runs, [0.05, 0.95])
        strain = abs(theirs - (low + high) / 2) / (1.5 * (high - low) + unit)
    elif name == "mean":
        error = ours.runs.std(ddof=1) * math.sqrt(1 / len(ours.runs) + 1 / int(count))
        strain = abs(ours.value - theirs) / (_Z * error + unit)
    else:
        strain = _spread_strain(ours.runs, theirs, int(count))
    if strain <= 1:
        return "reproduced", strain
    return "improved" if name == "optimum" and ours.value < theirs else "differs", strain


def _spread_strain(runs: Array, theirs: float, count: int) -> float:
    """Compare logarithms, with a bootstrap's error: these runs are far from normal."""
    floor = _ROUNDING * abs(runs.mean())
    rng = np.random.default_rng(0)
    variance = sum(
        np.log(np.maximum(rng.choice(runs, (2000, size)).std(axis=1, ddof=1), floor)).var()
        for size in (len(runs), count)
    )
    gap = abs(math.log(max(runs.std(ddof=1), floor) / max(theirs, floor)))
    return gap / (_Z * math.sqrt(variance) + 1e-12)
