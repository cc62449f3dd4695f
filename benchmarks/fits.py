"""The 352 fits of pysrat's eleven models to Musa's 32 series, beside pysrat."""

import time
from collections import Counter
from typing import Any

import numpy as np

import srgmlib as srgm
from benchmarks import Rows, musa_sets, row
from benchmarks.peer import PYSRAT_MODELS, pysrat_fit
from srgmlib._base.types import Array

ROUNDS = 3


def _round() -> tuple[list[Any], list[Any], Array]:
    """Make each fit with one library and then the other; return the fits, and their times."""
    fits, peers, times = [], [], []
    for data in musa_sets().values():
        for model in PYSRAT_MODELS:
            began = time.perf_counter()
            fits.append(srgm.fit(data, model))
            between = time.perf_counter()
            peers.append(pysrat_fit(data, model))
            times.append((between - began, time.perf_counter() - between))
    return fits, peers, np.array(times)


def measure() -> Rows:
    """Take each fit's median time over the rounds, on one core."""
    srgm.fit(srgm.load("ohba"))  # so that neither is timed while importing
    pysrat_fit(srgm.load("ohba"), "goel-okumoto")
    rounds = [_round() for _ in range(ROUNDS)]
    fits, peers, _ = rounds[0]
    ours, theirs = np.median([times for _, _, times in rounds], axis=0).T
    gains = [fit.log_likelihood - peer.llf_ for fit, peer in zip(fits, peers, strict=True)]
    statuses = Counter(fit.status for fit in fits)
    total, median = theirs.sum() / ours.sum(), np.median(theirs / ours)
    return [
        row(f"pysrat, {len(gains)} fits", f"{theirs.sum():.0f} s"),
        row("Ours", f"{ours.sum():.2f} s, {total:.0f} times faster"),
        row("The median fit", f"{median:.1f} times faster"),
        row("Fits where ours is the slower", str((ours > theirs).sum())),
        row("Fits where pysrat stops over 0.1 below ours", str((np.array(gains) > 0.1).sum())),
        row("Fits where ours is over 0.001 below pysrat's", str((np.array(gains) < -1e-3).sum())),
        row("Our statuses", ", ".join(f"{n} {status}" for status, n in statuses.most_common())),
    ]
