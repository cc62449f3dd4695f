"""Covariate models on weeks that they have not seen."""

import itertools

import pandas as pd
from scipy import stats

import srgmlib as srgm


def held_out(name: str) -> pd.DataFrame:
    """Predict each week of a release's second half from those before, with each hazard."""
    data, rows = srgm.load(name), []
    assert isinstance(data, srgm.FailureCounts)
    for seen in range(len(data.counts) // 2, len(data.counts)):
        came, hours = data.counts[seen:], data.covariates[seen:]
        for hazard, use in itertools.product(srgm.HAZARDS, ([], ["CPU hours"])):
            fit = srgm.fit_covariates(data.until(seen), use, hazard)
            expected = fit.predict(hours)
            rows.append(
                {
                    "release": name,
                    "week": seen + 1,
                    "hazard": hazard,
                    "given": "effort" if use else "time alone",
                    "aic": round(fit.aic, 6),
                    "next week's error": abs(expected[0] - came[0]),
                    "its log score": -stats.poisson.logpmf(came[0], expected[0]),
                    "all later weeks' error": abs(expected.sum() - came.sum()),
                }
            )
    return pd.DataFrame(rows)
