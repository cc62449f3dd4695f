"""How often the 90% interval of `faults` holds the true number, in simulated projects."""

import numpy as np

import srgmlib as srgm
from benchmarks import Rows, row
from srgmlib._base.parallel import parallel_map

#: The model, its Weibull exponent, the faults, the share found by the end, and the periods.
SCENARIOS = [
    ("goel-okumoto", 1.0, 40, 0.8, 0),
    ("goel-okumoto", 1.0, 300, 0.8, 0),
    ("goel-okumoto", 1.0, 150, 0.6, 20),
    ("goel-okumoto", 1.0, 150, 0.97, 20),
    ("weibull", 1.8, 150, 0.85, 0),
    ("weibull", 0.7, 300, 0.85, 30),
]
PROJECTS = 400


def covers(model: str, power: float, faults: int, found: float, periods: int, seed: int) -> bool:
    """Simulate one project, and say whether the interval holds its number of faults."""
    times = np.sort(np.random.default_rng(seed).weibull(power, faults))
    end = (-np.log(1 - found)) ** (1 / power)
    edges = np.linspace(0, end, periods + 1)
    data = (
        srgm.FailureCounts(np.histogram(times, edges)[0], edges[1:])
        if periods
        else srgm.FailureTimes(times[times <= end], end)
    )
    _, lower, upper = srgm.faults(srgm.fit(data, model)).loc["total"]
    return bool(lower <= faults <= upper)


def measure() -> Rows:
    """Return the coverage in each scenario; its standard error is 1.5 points."""
    rows = []
    for scenario in SCENARIOS:
        share = np.mean(parallel_map(covers, [(*scenario, seed) for seed in range(PROJECTS)]))
        model, _, faults, found, periods = scenario
        form = f"{periods} periods" if periods else "failure times"
        label = f"{model}, {faults} faults, {found:.0%} found, {form}"
        rows.append(row(label, f"{share:.1%}", "85% to 95%", 0.85 <= share <= 0.95))
    return rows
