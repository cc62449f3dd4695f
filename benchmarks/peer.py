"""pysrat's eleven models, on our data classes."""

import warnings
from typing import Any

import numpy as np

import srgmlib as srgm
from srgmlib._data.failures import FailureData

#: Our name for each of pysrat's models.
PYSRAT_MODELS = {
    "goel-okumoto": "ExponentialNHPP",
    "gamma": "GammaNHPP",
    "pareto": "Pareto2NHPP",
    "truncated-normal": "TruncatedNormalNHPP",
    "log-normal": "LogNormalNHPP",
    "inflection-s": "TruncatedLogisticNHPP",
    "log-logistic": "LogLogisticNHPP",
    "truncated-ev-max": "TruncatedExtremeValueMaxNHPP",
    "log-ev-max": "LogExtremeValueMaxNHPP",
    "truncated-ev-min": "TruncatedExtremeValueMinNHPP",
    "weibull": "LogExtremeValueMinNHPP",
}


def pysrat_fit(data: FailureData, model: str) -> Any:
    """Fit with pysrat's defaults."""
    from pysrat.data.nhpp import NHPPData
    from pysrat.nhpp import models

    times, total = data.curve()
    new = np.diff(total, prepend=0).astype(int)
    counts, marks = (new, 0 * new) if isinstance(data, srgm.FailureCounts) else (0 * new, new)
    theirs = NHPPData.from_intervals(
        intervals=np.diff(times, prepend=0), counts=counts, on_boundary=marks
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return getattr(models, PYSRAT_MODELS[model])().fit(theirs)
