"""The acceptance range of a best run's parameter, found by profiling the error."""

from functools import cache

import numpy as np
from scipy import optimize

from srgmlib._experiments.study import Case
from srgmlib._fitting.fit import fit

#: The range is searched for within this factor of the best value. A wider one confirms nothing.
_REACH = 1.25


def values_that_give(case: Case, parameter: str, mse: float) -> tuple[float, float]:
    """Return the range of a parameter in which the others can bring the error down to `mse`."""
    bounds = {name: (max(low, 0.0), high) for name, (low, high) in case.bounds.items()}
    exact = fit(case.data, case.model, "lse", bounds)
    allowed_rise = np.sqrt(max(mse - exact.rmse**2, 0))

    @cache  # the search for a root asks again for both ends of its interval
    def excess(value: float) -> float:
        # The error rises as a parabola, so its square root is nearly straight and easy to solve.
        held = fit(case.data, case.model, "lse", bounds | {parameter: (value, value)})
        return np.sqrt(abs(held.rmse**2 - exact.rmse**2)) - allowed_rise

    def end_toward(limit: float) -> float:
        if excess(limit) <= 0:
            return limit
        return centre if excess(centre) >= 0 else optimize.brentq(excess, centre, limit, rtol=1e-6)

    centre, (lowest, highest) = exact.params[parameter], bounds[parameter]
    return end_toward(max(centre / _REACH, lowest)), end_toward(min(centre * _REACH, highest))
