import warnings

import numpy as np
import pytest

import srgmlib as srgm
from srgmlib._experiments.designs.encoding import SWARMS
from srgmlib.book import lower, minimize

DATA = srgm.load("tohma-111")
WIDE = {"a": (-1000, 1000), "b": (-10, 10)}  # exp(10 * 111) overflows


@pytest.mark.parametrize("population", [7, 12])
@pytest.mark.parametrize("optimizer", srgm.OPTIMIZERS)
def test_the_contract(optimizer, population):
    times, observed = DATA.curve()
    visited = []

    def rmse(points):
        visited.append(points.reshape(-1, 2).copy())
        a, b = points[..., :1], points[..., 1:]
        return np.sqrt(((a * (1 - np.exp(-b * times)) - observed) ** 2).mean(axis=-1))

    settings = {"runs": 3, "population": population, "iterations": 70, "workers": 1}
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # overflow is silent
        counted = minimize(rmse, WIDE, optimizer, seed=1, **settings)
        runs, again, other = (
            srgm.search(DATA, "goel-okumoto", optimizer, bounds=WIDE, seed=seed, **settings)
            for seed in (1, 1, 2)
        )
    points = np.concatenate(visited)
    assert counted.evaluations.sum() == len(points)
    assert (abs(points) <= [1000, 10]).all()
    with np.errstate(all="ignore"):
        assert counted.best.min() == np.nanmin(rmse(points))
    assert np.array_equal(runs.history, again.history)
    assert np.array_equal(runs.positions, again.positions)
    assert not np.array_equal(runs.history, other.history)
    assert np.isfinite(runs.best).all()
    assert runs.best == pytest.approx(rmse(runs.positions), rel=1e-11)
    assert runs.history.shape == runs.spent.shape == (3, 71)
    assert (runs.history[:, 1:] <= runs.history[:, :-1]).all()


@pytest.mark.parametrize("optimizer", ["gwo", "hfpa"])
def test_workers_do_not_change_the_result(optimizer):
    one, two = (
        srgm.search(DATA, "power", optimizer, runs=130, iterations=25, bounds=WIDE, workers=workers)
        for workers in (1, 2)
    )
    assert np.array_equal(one.history, two.history)
    assert len(np.unique(one.history[:, 0])) == 130


@pytest.mark.slow
@pytest.mark.parametrize(
    "swarm", [*filter(None, SWARMS), "gwo", "woa", "mwoa", "obl-gwo", "abc", "dabc"]
)
def test_a_swarm_beats_random_search_at_equal_evaluations(swarm):
    def sphere(points):
        return ((points - 1.3) ** 2).sum(axis=-1)

    box = dict.fromkeys("uvwxy", (-5.12, 5.12))
    settings = {"runs": 100, "population": 20, "seed": 0}
    ours = minimize(sphere, box, swarm, iterations=150, **settings)
    control = minimize(sphere, box, "random", iterations=ours.evaluations.max() // 20, **settings)
    assert control.evaluations.min() >= ours.evaluations.max()
    assert lower(ours.best, control.best).supported


@pytest.mark.parametrize("name", ["tandem-1", "sys1"])
@pytest.mark.parametrize("method", ["lse", "mle"])
def test_search_and_fit_minimise_the_same_thing(name, method):
    data = srgm.load(name)
    box = {"a": (1, 500), "b": (0, 30 / data.end)}
    runs = srgm.search(data, "delayed-s", "pso", method, runs=3, iterations=200, bounds=box)
    fit = srgm.fit(data, "delayed-s", method)
    assert runs.best.min() == pytest.approx(fit.rmse if method == "lse" else -fit.log_likelihood)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": {"a": (0, 1)}}, "bounds for b"),
        ({"optimizer": "gwolf"}, "Unknown optimizer"),
        ({"runs": 0}, "runs must be"),
        ({"seed": "1"}, "seed must be"),
        ({"optimizer": "pso", "options": {"inerta": 1}}, "Did you mean 'inertia'"),
        ({"optimizer": "pso", "options": {"inertia": "1"}}, "inertia must be a number"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        srgm.search(DATA, "power", **{"bounds": WIDE} | arguments)
