"""The 352 fits of pysrat's eleven models to Musa's 32 series, beside pysrat."""

import time
from collections import Counter

import numpy as np

import srgmlib as srgm
from benchmarks import Rows, musa_sets, row
from benchmarks.peer import PYSRAT_MODELS, pysrat_fit


def measure() -> Rows:
    """Fit each series with one library and then the other, on one core."""
    ours = theirs = 0.0
    gains: list[float] = []
    statuses: Counter[str] = Counter()
    srgm.fit(srgm.load("ohba"))  # so that neither is timed while importing
    pysrat_fit(srgm.load("ohba"), "goel-okumoto")
    for data in musa_sets().values():
        began = time.perf_counter()
        fits = [srgm.fit(data, model) for model in PYSRAT_MODELS]
        middle = time.perf_counter()
        peers = [pysrat_fit(data, model) for model in PYSRAT_MODELS]
        ours, theirs = ours + middle - began, theirs + time.perf_counter() - middle
        gains += [fit.log_likelihood - peer.llf_ for fit, peer in zip(fits, peers, strict=True)]
        statuses.update(fit.status for fit in fits)
    return [
        row(f"pysrat, {len(gains)} fits", f"{theirs:.0f} s"),
        row(
            "Ours",
            f"{ours:.2f} s, {theirs / ours:.0f} times faster",
            "50 times",
            theirs / ours >= 50,
        ),
        row("Fits where pysrat stops over 0.1 below ours", str((np.array(gains) > 0.1).sum())),
        row("Fits where ours is over 0.001 below pysrat's", str((np.array(gains) < -1e-3).sum())),
        row("Our statuses", ", ".join(f"{n} {status}" for status, n in statuses.most_common())),
    ]
