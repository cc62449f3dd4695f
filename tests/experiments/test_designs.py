import json
import subprocess
import sys
import time

import numpy as np
import pytest

import srgmlib as srgm
from srgmlib._experiments.designs import breeding, encoding, evolution
from srgmlib._experiments.designs import design as design_module
from srgmlib._experiments.designs.design import METHODS
from srgmlib._experiments.designs.weibull import WeibullProblem

SYS1 = srgm.load("sys1")
SMALL = {"population": 8, "runs": 3, "cost": "evaluations", "workers": 1}


def test_the_papers_worked_example_of_equation_1():
    assert encoding.value_of(np.array([0, 1, 1, 0]), 0.4, 0.5) == pytest.approx(0.44)


def test_the_extreme_chromosomes_decode_to_the_extreme_designs():
    assert encoding.decode(np.zeros(encoding.LENGTH, bool)) == srgm.Design(
        "uniform", None, "Nelder-Mead", population=6
    )
    last = encoding.decode(np.ones(encoding.LENGTH, bool))
    assert (last.start, last.swarm, last.method, last.population) == ("em", "wolf", "SLSQP", 38)


def test_the_objective_at_the_papers_optimum():
    problem, point = WeibullProblem(SYS1), np.array([0.00069606, 0.676739])
    assert [problem.one(point), problem.many(point)] == pytest.approx([966.080335] * 2, abs=1e-6)
    assert problem.scale(*point) == pytest.approx(172.5262, abs=1e-3)


@pytest.mark.parametrize("swarm", encoding.SWARMS)
@pytest.mark.parametrize("name", ["sys1", "ohba"])
def test_every_swarm_then_nelder_mead_reaches_the_optimum(name, swarm):
    runs = srgm.Design("em", swarm, "Nelder-Mead", population=8, iterations=8).run(
        srgm.load(name), 5
    )
    assert runs["shortfall"].min() < 1e-4


@pytest.mark.parametrize("method", METHODS)
def test_a_design_reports_its_own_point_and_counts_truly(method, monkeypatch):
    calls, one = [], WeibullProblem.one
    monkeypatch.setattr(WeibullProblem, "one", lambda *a: calls.append(1) or one(*a))
    run = srgm.Design("em", "pso", method, population=6, iterations=9).run(SYS1).iloc[0]
    assert run["evaluations"] == 6 * 10 + len(calls)
    a, b, c, t = *run[["a", "b", "c"]], SYS1.times
    direct = np.log(a * b * c * t ** (c - 1) * np.exp(-b * t**c)).sum() - 136
    assert run["log_likelihood"] == pytest.approx(direct)


def test_with_no_swarm_the_best_of_the_population_starts_and_all_are_counted(monkeypatch):
    drawn, visited = np.array([[0.05, 2.0], [-1.0, 1.0], [0.0007, 0.7], [0.01, 1.0]]), []
    one = WeibullProblem.one
    monkeypatch.setattr(WeibullProblem, "starts", lambda _, kind, count, rng: drawn[:count])
    monkeypatch.setattr(WeibullProblem, "one", lambda p, x: visited.append(x.copy()) or one(p, x))
    run = srgm.Design("em", None, "BFGS", population=4).run(SYS1).iloc[0]
    assert visited[0].tolist() == [0.0007, 0.7] and run["evaluations"] == 4 + len(visited)


def test_copies_of_a_design_share_runs_and_each_gets_its_own_fitness(monkeypatch):
    def stub(design, problem, streams):
        cost = design.population + np.arange(len(streams)) / 1000
        return np.column_stack([np.full(len(streams), problem.optimum), cost, cost])

    monkeypatch.setattr(evolution, "trials", stub)
    settings = SMALL | {"population": 30, "runs": 5}
    last = srgm.evolve_designs(SYS1, generations=12, **settings).designs
    assert last["cost"].astype(int).tolist() == [design.population for design in last["design"]]
    pool = evolution._fitness(
        srgm.Design(), 40, WeibullProblem(SYS1), np.random.SeedSequence(0), 5, ""
    )
    assert len(pool) == 40 and pool[:, 0].max() < 20.01 and len(set(pool[:, 0])) > 3


def test_the_protocol_that_the_chapter_states():
    assert (encoding.BITS, breeding.CROSSOVER_RATE) == (32, 0.98)


def test_swarm_bits_neither_cross_nor_mutate_and_mates_share_a_swarm():
    rng = np.random.default_rng(0)
    genes, offspring = rng.random((200, encoding.LENGTH)) < 0.5, []
    breeding.next_generation(
        genes, rng.random((200, 2)), lambda x: offspring.extend(x) or rng.random((len(x), 2)), 1
    )
    owners = {row[encoding.SWARM_BITS].tobytes() for row in genes}
    assert all(child[encoding.SWARM_BITS].tobytes() in owners for child in offspring)
    swarms = np.array([str(encoding.swarm_of(row)) for row in genes])
    free = np.delete(np.arange(encoding.LENGTH), encoding.SWARM_BITS)
    crossed = 0
    for child in offspring:  # a head from one relative and a tail from another, but for a few flips
        wrong = (genes[swarms == str(encoding.swarm_of(child))] != child)[:, free]
        heads = wrong.cumsum(axis=1)
        assert (heads.min(axis=0) + (heads[:, -1:] - heads).min(axis=0)).min() <= 7
        crossed += heads[:, -1].min() > 7
    assert crossed > 100


def test_the_median_run_is_the_middle_of_the_non_dominated_sort():
    outcomes = np.array([[5, 5], [1, 3], [9, 9], [3, 1], [4, 8]], float)
    assert srgm.Design.median_run(outcomes).tolist() == [5, 5]


@pytest.mark.slow
def test_a_killed_search_resumes_to_the_same_result(tmp_path, srgm_command):
    path = tmp_path / "search.json"
    options = [f"--{name}={value}" for name, value in SMALL.items()]
    arguments = ["evolve", "sys1", "--out", str(path), "--generations=12", *options]
    with subprocess.Popen(
        [sys.executable, "-m", "srgmlib", *arguments], stderr=subprocess.DEVNULL
    ) as first:
        while first.poll() is None and not path.exists():
            time.sleep(0.01)
        first.kill()
    assert 1 <= len(json.loads(path.read_text())["counts"]) < 13
    assert srgm_command(*arguments).returncode == 0
    resumed = srgm.evolve_designs(SYS1, generations=12, checkpoint=path, **SMALL)
    unbroken = srgm.evolve_designs(SYS1, generations=12, **SMALL)
    assert resumed.designs.equals(unbroken.designs) and resumed.shares.equals(unbroken.shares)


def test_a_checkpoint_is_never_overwritten_by_another_search(tmp_path):
    srgm.evolve_designs(SYS1, generations=1, checkpoint=(path := tmp_path / "a.json"), **SMALL)
    record = path.read_text()
    for content, seed, message in [
        (record, 1, r"other settings \(seed\)"),
        (record.replace('"format": 2', '"format": 3'), 0, "Upgrade"),
        ("my notes", 0, "not a design-search record"),
    ]:
        path.write_text(content)
        with pytest.raises(ValueError, match=message):
            srgm.evolve_designs(SYS1, generations=1, checkpoint=path, seed=seed, **SMALL)
        assert path.read_text() == content


def test_a_design_minimises_any_function_in_a_box_and_keeps_to_it():
    def distance(points):
        return ((points - [0.3, 5]) ** 2).sum(axis=-1)

    design = srgm.Design("uniform", "pso", "Nelder-Mead", population=8, iterations=30)
    runs = design.minimize(distance, {"x": (0, 1), "y": (0, 2)}, 3)
    assert runs["value"].tolist() == pytest.approx([9] * 3)
    with pytest.raises(ValueError, match="Bound y by a finite"):
        design.minimize(distance, {"x": (0, 1), "y": (0, np.inf)})


@pytest.mark.parametrize("method", design_module.DIFFERENCE_STEPS)
@pytest.mark.parametrize("start", ["em", "uniform"])
def test_our_gradient_leads_scipy_where_its_own_would(start, method, monkeypatch):
    def run():
        return srgm.Design(start, None, method, population=3).run(SYS1, 12).drop(columns="seconds")

    ours = run()
    monkeypatch.setattr(design_module, "DIFFERENCE_STEPS", {})
    assert ours.equals(run())
