"""Each optimizer's steps against a plain-loop transcription, on the same random numbers.

The book's verdicts are too coarse to notice a wrong operator: a swarm with one still converges.
"""

import numpy as np
import pytest
from scipy import integrate, stats

import srgmlib as srgm
from srgmlib._optimizers import ALGORITHMS
from srgmlib._optimizers.fpa import levy, levy_sigma
from srgmlib._optimizers.task import Task
from tests.optimizers import plain_loops, plain_rivals

# No bound is 0 or another's negative, which would hide a wrong sign.
LOWER, UPPER = np.array([-3.0, 0.5, -1.0]), np.array([4.0, 2.5, 9.0])


def bowl(points):
    return 1 + ((points - [1.2, 2.3, 3.1]) ** 2 * [1, 3, 0.2]).sum(axis=-1)


def terraces(points):
    """Full of ties, so that "better" and "no worse" part ways."""
    return np.floor(bowl(points))


PAPERS = [
    ("gwo", {}),
    ("rga", {}),
    ("rga", {"crossover": 0.8, "mutation": 0.6, "outward": 0.5, "tolerance": 0.05}),
    ("rga", {"points": 400}),
    ("hgwo", {}),
    ("hgwo", {"mutation": 0.6, "outward": 0.5, "points": 400}),
    ("fpa", {}),
    ("fpa", {"switch": 0.4, "listing": True}),
    ("hfpa", {}),
    ("hfpa", {"switch": 0.4, "listing": True, "points": 400}),
    ("woa", {}),
    ("woa", {"tightening": True, "vectors": True}),
    ("mwoa", {}),
    ("mwoa", {"spiral_constant": 2, "tightening": True, "vectors": True}),
    ("obl-gwo", {}),
    ("obl-gwo", {"extra_step": False, "as_printed": True}),
    ("bee", {}),
    ("bee", {"experienced": 0.01, "own_weight": 0.9, "radius": 0.5}),
]
RIVALS = ["pso", "cuckoo", "firefly", "bat", "wolf", "fish", "abc", "dabc", "cga", "mga"]
#: These draw only when some run needs it, so the runs of a batch cannot be followed one by one.
ALONE = ("abc", "dabc", "cga", "mga")


def compare(name, options, objective, plain, population, iterations):
    count, visited = 1 if name in ALONE else 3, []

    def watched(points):
        visited.extend(points.reshape(-1, 3).copy())
        return objective(points)

    task = Task(watched, LOWER, UPPER, count, iterations, np.random.default_rng(7))
    with np.errstate(all="ignore"):
        ALGORITHMS[name](task, task.uniform(population), iterations, **options)

    runs = [plain_loops.Run(objective, LOWER, UPPER, 7, i, count) for i in range(count)]
    starts = [run.anywhere(population) for run in runs]
    if name in ("hgwo", "hfpa"):
        plain(runs, starts, iterations, **options)
    else:
        for run, first in zip(runs, starts, strict=True):
            plain(run, first, iterations, **options)

    expected = np.concatenate([run.visited for run in runs])
    np.testing.assert_allclose(np.sort(visited, axis=0), np.sort(expected, axis=0), atol=1e-8)
    for i, run in enumerate(runs):
        length = task.iteration[i] + 1
        assert task.spent[i, :length].tolist() == run.spent
        assert task.history[i, :length] == pytest.approx(run.history)
        assert task.handover[i] == run.handover


@pytest.mark.parametrize("objective", [bowl, terraces])
@pytest.mark.parametrize(("name", "options"), PAPERS, ids=str)
def test_a_papers_optimizer_follows_its_equations(name, options, objective):
    iterations = 91 if name in ("rga", "hgwo", "hfpa") else 12  # RGA needs time to stall
    plain = getattr(plain_loops, name.replace("-", "_"))
    compare(name, options, objective, plain, 7, iterations)


@pytest.mark.parametrize("name", RIVALS)
def test_a_rival_follows_its_rules(name):
    objective, iterations = (terraces, 70) if name == "mga" else (bowl, 40 if name in ALONE else 10)
    compare(name, {}, objective, getattr(plain_rivals, name), 9, iterations)


def test_only_the_controls_have_no_transcription():
    transcribed = {name for name, _ in PAPERS} | set(RIVALS)
    assert set(srgm.OPTIMIZERS) - transcribed == {"random", "differential-evolution"}


@pytest.mark.parametrize("power", [1.5, 1.2])
def test_levy(power):
    """Mantegna's draw has the law of U / |V|^(1/power), and the tail of the stable law."""
    sigma = levy_sigma(power)

    def beyond(x):
        def given(v):
            return 2 * stats.norm.pdf(v) * stats.norm.sf(x * v ** (1 / power) / sigma)

        return integrate.quad(given, 0, min(9, (9 * sigma / x) ** power))[0]

    assert beyond(40) == pytest.approx(stats.levy_stable.sf(40, power, 0), rel=0.03)
    steps = levy(np.random.default_rng(0), (200_000,), power)
    for x in (0.1, 0.5, 1, 3, 10, 40):
        for count in ((steps > x).sum(), (steps < -x).sum()):
            assert stats.binomtest(count, len(steps), beyond(x)).pvalue > 1e-4
