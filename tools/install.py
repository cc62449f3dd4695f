"""Install one of the project's extras into .venv, or run uv there. The Makefile calls this.

    python tools/install.py html
    python tools/install.py uv pip compile ...

It runs before anything is installed, and perhaps on an old Python, so it uses only the standard
library and plain syntax.
"""

from __future__ import annotations

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BIN = Path(".venv") / ("Scripts" if os.name == "nt" else "bin")
_PIP = [str(BIN / "python"), "-m", "pip"]
_PINNED = ["--quiet", "--constraint", "constraints.txt"]
#: pip's settings that uv has too, and the variables from which uv reads them.
_UV_VARIABLES = {
    "index-url": ["UV_INDEX_URL"],
    "extra-index-url": ["UV_EXTRA_INDEX_URL"],
    "find-links": ["UV_FIND_LINKS"],
    "trusted-host": ["UV_INSECURE_HOST"],
    "proxy": ["HTTP_PROXY", "HTTPS_PROXY"],
    "cert": ["SSL_CERT_FILE"],
    "client-cert": ["SSL_CLIENT_CERT"],
    "timeout": ["UV_HTTP_TIMEOUT"],
}
#: Other names that pip accepts for those settings.
_ALIASES = {"default-timeout": "timeout", "pypi-url": "index-url"}


def supported_versions() -> list[str]:
    """Return the versions of Python that pyproject.toml lists, such as "3.11"."""
    text = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    return re.findall(r"Programming Language :: Python :: (\d+\.\d+)", text)


def require_supported(version: str) -> None:
    """Exit with a plain message unless every dependency has a wheel for this Python."""
    versions = supported_versions()
    if version not in versions:
        sys.exit(
            f"The book needs Python {versions[0]} to {versions[-1]}, and this is Python {version}. "
            "Only those versions install on every platform without a compiler.\n"
            f"Name another Python, as in: make book PYTHON=python{versions[-1]}"
        )


def pip_settings(listing: str) -> dict[str, str]:
    """Return the settings that `pip install` would use, from the output of `pip config list`."""
    settings = {}
    for section in ("global", "install", ":env:"):  # a later one overrides an earlier one
        for name, value in re.findall(rf"(?m)^{section}\.([\w-]+)=(.*)$", listing):
            settings[_ALIASES.get(name, name)] = ast.literal_eval(value)
    return settings


def uv_variables(settings: dict[str, str]) -> dict[str, str]:
    """Return pip's settings as uv's environment variables, since uv reads none of pip's own."""
    # pip trusts the system's certificates, and takes the best version from any of its indexes.
    variables = {"UV_SYSTEM_CERTS": "1", "UV_INDEX_STRATEGY": "unsafe-best-match"}
    for name, uv_names in _UV_VARIABLES.items():
        values = settings.get(name, "").split()
        if name == "find-links":  # pip passes over a folder that is not there, and uv stops
            values = [",".join(v for v in values if "://" in v or Path(v).expanduser().exists())]
        if name == "timeout":  # uv takes only whole seconds
            values = [str(max(round(float(value)), 1)) for value in values]
        if any(values):
            variables.update(dict.fromkeys(uv_names, " ".join(values)))
    return variables


def _forbids_index(settings: dict[str, str]) -> bool:
    return settings.get("no-index", "").lower() in ("1", "true", "yes", "on")


def run_uv(arguments: list[str]) -> int:
    """Run uv under pip's settings, after installing it if need be. Return its exit status."""
    listing = subprocess.check_output([*_PIP, "config", "list"], text=True)
    settings = pip_settings(listing)
    if not any(BIN.glob("uv*")) and subprocess.call([*_PIP, "install", *_PINNED, "uv"]):
        return 1
    # The settings go in variables, as an index's address may hold a password. The user's own
    # variables for uv come first.
    own = {name: value for name, value in os.environ.items() if name.startswith("UV_")}
    environment = {**os.environ, **uv_variables(settings), **own}
    no_index = ["--no-index"] if _forbids_index(settings) else []
    return subprocess.call([str(BIN / "uv"), *arguments, *no_index], env=environment)


def install(extra: str) -> int:
    """Install the project and an extra at the pinned versions. Return the exit status."""
    print(f"Installing the {extra!r} extra into .venv.", flush=True)
    project = [*_PINNED, "--editable", f".[{extra}]"]
    if run_uv(["pip", "install", "--python", _PIP[0], *project]) == 0:
        return 0
    # pip has settings that uv lacks, such as a keyring of passwords.
    print("uv could not install it. Trying pip, which takes a few minutes.", flush=True)
    return subprocess.call([*_PIP, "install", *project])


def main() -> int:
    """Make .venv if it is not there, and then do as the arguments say."""
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    os.chdir(ROOT)
    if not any(BIN.glob("pip*")):
        require_supported(f"{sys.version_info[0]}.{sys.version_info[1]}")
        if subprocess.call([sys.executable, "-m", "venv", ".venv"]):
            return 1
    return run_uv(sys.argv[2:]) if sys.argv[1] == "uv" else install(sys.argv[1])


if __name__ == "__main__":
    sys.exit(main())
