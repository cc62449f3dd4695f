import functools
import http.server
import os
import subprocess
import sys
import threading
import warnings

import joblib
import numpy as np
import pytest
from hypothesis import settings

import srgmlib
from srgmlib._cli import main
from srgmlib._data import outside
from srgmlib._data import workbook as sfrat
from srgmlib._toolbox.outlook import drifting_rate
from srgmlib._toolbox.outlook.predictive_distribution import count_range
from srgmlib.book._checks.build import Build

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture
def workbook():
    if (path := sfrat.find()) is None:
        pytest.skip("needs SFRAT's workbook: srgm data download")
    return path


@pytest.fixture
def no_workbook(monkeypatch, tmp_path):
    """Hide the workbook from this process and from those it starts."""
    monkeypatch.delenv("SRGMLIB_DATA", raising=False)
    monkeypatch.setenv("NUMBA_CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR", str(outside.cache())))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(outside, "cache", lambda: tmp_path / "cache" / "srgmlib")


@pytest.fixture(scope="session")
def known_stages():
    return {}


@pytest.fixture
def stages_once(known_stages, monkeypatch):
    """Make each exact fit in stages once: it is slow, and most edits leave it alone."""
    fit_stages = srgmlib.fit_stages

    def remembered(data, model, *rest):
        if not isinstance(model, str):
            return fit_stages(data, model, *rest)
        if (key := joblib.hash((data.curve(), model, rest))) not in known_stages:
            known_stages[key] = fit_stages(data, model, *rest)
        return known_stages[key]

    monkeypatch.setattr(srgmlib, "fit_stages", remembered)


@pytest.fixture
def served(tmp_path, no_workbook):
    """A file on a loopback server, and its address."""
    (file := tmp_path / "served.xlsx").write_bytes(b"a workbook")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield file, f"http://127.0.0.1:{server.server_port}/{file.name}"
        server.shutdown()


@pytest.fixture
def srgm_command(tmp_path):
    """Run `srgm` as a user would, in an empty folder."""

    def run(*arguments, **environment):
        command = [sys.executable, "-m", "srgmlib", *map(str, arguments)]
        env = os.environ | environment
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=env)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture
def srgm_call(tmp_path, monkeypatch, capsys):
    """As `srgm_command`, but in this process, which saves the imports."""

    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["srgm", *map(str, arguments)])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(sys.argv, ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def drift_alone():
    """A forecaster for `backtest`: the drifting rate, without what past releases add to it."""

    def forecaster(past, horizon, level):
        steps, levels = np.full(16, horizon / past.end / 16), (np.arange(400) + 0.5) / 400
        means = drifting_rate.quantiles(past, steps, levels, np.random.default_rng(0))
        return count_range(means[:, -1], level)

    return forecaster


@pytest.fixture
def in_build(monkeypatch):
    """Make the chapters that are opened next part of a build with the settings given."""

    def enter(**settings):
        for name, value in Build(**settings).environment().items():
            monkeypatch.setenv(name, value)

    return enter
