"""The same calls on a real Dask cluster: worker processes on loopback."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import srgmlib as srgm

pytestmark = pytest.mark.slow

DATA = srgm.load("tandem-1")
SEARCH = {"runs": 300, "iterations": 60, "bounds": {"a": (0, 500), "b": (0, 1)}}


@pytest.fixture(scope="module")
def cluster():
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", processes=True, **settings) as local:
        yield local


def test_designs_and_their_search_equal_one_process(cluster):
    where = {"workers": 1}, {"scheduler": cluster.scheduler_address}
    small = {"generations": 2, "population": 6, "runs": 3, "cost": "evaluations"}
    here, there = (srgm.evolve_designs(srgm.load("sys1"), **small, **w).designs for w in where)
    assert here.equals(there)
    here, there = (
        srgm.Design().run(srgm.load("s2"), 70, **w).drop(columns="seconds") for w in where
    )
    assert here.equals(there)


def test_a_contest_equals_one_process(cluster):
    def mine(f, lower, upper, budget, rng):
        f(rng.uniform(lower, upper, (50, len(lower))))

    small = {"budget": 200, "runs": 2, "series": ["ohba"]}
    here = srgm.contest([mine, "gwo"], **small, workers=1)
    there = srgm.contest([mine, "gwo"], **small, scheduler=cluster.scheduler_address)
    assert here.table.equals(there.table)


def test_runs_equal_one_process_though_a_worker_is_killed_midway(cluster, tmp_path):
    home = os.getpid()

    def model(t, a, b):  # a worker signs in, then waits in the middle of its task
        if np.ndim(a) and os.getpid() != home and not (tmp_path / "go").exists():
            (tmp_path / f"{os.getpid()}.pid").touch()
            deadline = time.monotonic() + 60
            while not (tmp_path / "go").exists() and time.monotonic() < deadline:
                time.sleep(0.01)
        return a * (1 - np.exp(-b * t))

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(
            srgm.search, DATA, model, **SEARCH, scheduler=cluster.scheduler_address
        )
        while not (busy := list(tmp_path.glob("*.pid"))):
            assert not running.done(), running.exception()
            time.sleep(0.01)
        with Client(cluster, set_as_default=False) as client:
            assert int(busy[0].stem) in client.run(os.getpid).values()
        os.kill(int(busy[0].stem), getattr(signal, "SIGKILL", signal.SIGTERM))
        (tmp_path / "go").touch()
        there = running.result(timeout=120)
    here = srgm.search(DATA, model, **SEARCH, workers=1)
    assert np.array_equal(here.history, there.history)
    assert np.array_equal(here.positions, there.positions)
