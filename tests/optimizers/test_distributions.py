"""The optimizers' outcomes beside those of other code: the batched NumPy of 37c0cd5, and NiaPy.

Run as a script in a checkout of that commit, this file prints `outcomes_37c0cd5.json`.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from niapy.algorithms import basic
from niapy.problems import Problem
from niapy.task import Task
from scipy import stats

import srgmlib as srgm

DATA, BOX = srgm.load("ohba"), {"a": (0, 1000), "b": (0, 1), "c": (0, 20)}
#: Over all the tests below, chance alone would fail one seed in twenty.
LEVEL = 0.001


def outcomes(name, runs=200, iterations=40):
    """Return each run's RMSE and evaluations, well before it would converge."""
    found = srgm.search(DATA, "inflection-s", name, runs=runs, iterations=iterations, bounds=BOX)
    return {"best": found.best.round(5).tolist(), "evaluations": found.evaluations.tolist()}


@pytest.mark.parametrize("name", srgm.OPTIMIZERS)
def test_outcomes_are_distributed_as_in_the_last_release(name):
    released = json.loads(Path(__file__).with_name("outcomes_37c0cd5.json").read_text())[name]
    for measure, ours in outcomes(name).items():
        assert stats.ks_2samp(ours, released[measure], method="asymp").pvalue > LEVEL, measure


class InflectionS(Problem):
    def _evaluate(self, x):
        (a, b, c), (t, observed) = x, DATA.curve()
        mean = a * (1 - np.exp(-b * t)) / (1 + c * np.exp(-b * t))
        return np.sqrt(np.mean((mean - observed) ** 2))


@pytest.mark.parametrize(
    ("name", "peer", "options"),
    [
        ("gwo", basic.GreyWolfOptimizer, {}),
        ("fpa", basic.FlowerPollinationAlgorithm, {"p": 0.2}),  # its p is that of a local step
    ],
)
def test_outcomes_are_distributed_as_niapys(name, peer, options):
    problem = InflectionS(3, *np.array(list(BOX.values())).T)
    theirs = [  # NiaPy's schedule runs on evaluations
        peer(population_size=20, seed=seed, **options).run(Task(problem, max_evals=820))[1]
        for seed in range(60)
    ]
    assert stats.ks_2samp(outcomes(name)["best"], theirs).pvalue > LEVEL
    assert stats.ks_2samp(outcomes(name, iterations=10)["best"], theirs).pvalue < LEVEL


if __name__ == "__main__":
    lines = [f'"{name}": {json.dumps(outcomes(name))}' for name in srgm.OPTIMIZERS]
    print("{\n" + ",\n".join(lines) + "\n}")
