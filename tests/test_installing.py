"""What `make` installs and how; the conda environment; and the hint for a missing extra."""

import http.server
import json
import os
import re
import subprocess
import sys
import threading
import tomllib
from importlib import metadata
from pathlib import Path
from unittest import mock

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from srgmlib._base.errors import MissingExtra
from tools import install

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
CONDA = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]
NAMES_ON_PYPI = {"python-build": "build", "playwright-python": "playwright"}
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}


def ranges(lines):
    """Return the range of each package that some requirements name, following the extras."""
    found = {}
    for requirement in map(Requirement, lines):
        if requirement.name == "srgmlib":
            for extra in requirement.extras:
                found |= ranges(PROJECT["optional-dependencies"][extra])
        elif not requirement.marker or requirement.marker.evaluate(LINUX):
            found[NAMES_ON_PYPI.get(requirement.name, requirement.name)] = requirement.specifier
    return found


def test_the_conda_environment_has_the_projects_dependencies():
    *from_conda, section = CONDA
    *from_pip, project = section["pip"]
    named = ranges(from_conda + from_pip)
    del named["python"], named["pip"]
    assert named == ranges([*PROJECT["dependencies"], "srgmlib[dev]"])
    assert project == "--editable ."


def test_every_place_gives_the_same_versions_of_python():
    versions = install.supported_versions()
    every = [f"3.{minor}" for minor in range(8, 20)]
    assert list(ranges(CONDA[:1])["python"].filter(every)) == versions
    assert next(SpecifierSet(PROJECT["requires-python"]).filter(every)) == versions[0]
    for page in ("README.md", "book/reference/rerunning.md"):
        assert f"Python {versions[0]} to {versions[-1]}" in (ROOT / page).read_text("utf-8")


@pytest.mark.parametrize("version", ["3.10", "3.15"])
def test_another_python_is_refused_plainly(version):
    with pytest.raises(SystemExit, match=rf"3\.11 to 3\.13, and this is Python {version}"):
        install.require_supported(version)


def test_reading_the_book_installs_nothing_for_running_or_testing_it():
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    extras = dict(re.findall(r"(?m)^(\w+): \.venv/(\w+)\.ready", makefile))
    needs = {target: set(ranges([f"srgmlib[{extra}]"])) for target, extra in extras.items()}
    assert not needs["html"] & {"papermill", "pymoo", "pytest"}
    for target in ("html", "book", "quick"):
        assert not needs[target] & {"mypy", "playwright", "distributed", "jupyterlab"}


def settings_of_pip(configuration, **variables):
    plain = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    environment = plain | {"PIP_CONFIG_FILE": str(configuration)} | variables
    command = [sys.executable, "-m", "pip", "config", "list"]
    return install.pip_settings(subprocess.check_output(command, env=environment, text=True))


def test_uv_gets_the_settings_that_pip_would_use(tmp_path):
    (configuration := tmp_path / "pip.conf").write_text(
        "[global]\nindex-url = https://a.example/simple\nproxy = http://proxy.example:3128\n"
        "extra-index-url =\n    https://b.example/simple\n    https://c.example/simple\n"
        f"timeout = 5\nfind-links = {tmp_path} {tmp_path / 'gone'}\n"
        "[install]\nindex-url = https://me:secret@d.example/simple\n"
        "[download]\ntrusted-host = e.example\n"
    )
    variables = install.uv_variables(settings_of_pip(configuration, PIP_DEFAULT_TIMEOUT="60.0"))
    assert variables["UV_INDEX_URL"] == "https://me:secret@d.example/simple"
    assert variables["UV_EXTRA_INDEX_URL"] == "https://b.example/simple https://c.example/simple"
    assert variables["HTTPS_PROXY"] == "http://proxy.example:3128"
    assert (variables["UV_HTTP_TIMEOUT"], variables["UV_FIND_LINKS"]) == ("60", str(tmp_path))
    assert "e.example" not in str(variables)


@pytest.mark.slow
@pytest.mark.parametrize("setting", ["index-url", "proxy"])
def test_uv_asks_the_server_that_pip_was_told_of(setting, tmp_path, monkeypatch):
    asked = []

    class Server(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    for name in [n for n in os.environ if re.match(r"(?i)uv_|pip_|\w+_proxy", n)]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(install, "BIN", Path(sys.executable).parent)
    monkeypatch.setattr(install, "_PIP", [sys.executable, "-m", "pip"])
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    with http.server.HTTPServer(("127.0.0.1", 0), Server) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("PIP_INDEX_URL", f"{address}/mirror")
        if setting == "proxy":
            monkeypatch.setenv("PIP_PROXY", address)
        target = ["--python", sys.executable, "--target", str(tmp_path), "--no-cache"]
        assert install.run_uv(["pip", "install", *target, "absent"]) != 0
        server.shutdown()
    # A proxy is asked for the whole address, and a server only for the path.
    assert asked == [f"{address if setting == 'proxy' else ''}/mirror/absent/"]


@pytest.mark.parametrize(
    ("origin", "command"),
    [
        (
            {"url": "https://a.example/r.git", "vcs_info": {"vcs": "git", "commit_id": "abc"}},
            'pip install "srgmlib[book] @ git+https://a.example/r.git@abc"',
        ),
        (
            {"url": "https://a.example/r.zip"},
            'pip install "srgmlib[book] @ https://a.example/r.zip"',
        ),
        (
            {"url": "file:///code", "dir_info": {"editable": True}},
            'pip install --editable "file:///code[book]"',
        ),
        ({}, 'pip install "PLACE[book]"'),
    ],
)
def test_the_hint_for_a_missing_extra_names_where_this_copy_came_from(origin, command):
    installed = mock.Mock(read_text=lambda _: json.dumps(origin))
    with mock.patch.object(metadata, "distribution", return_value=installed):
        assert command in str(MissingExtra("This needs papermill"))
