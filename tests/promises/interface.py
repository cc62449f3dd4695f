"""Describe the public interface of the checkout in the working directory, as JSON.

Each file in `released` is this script's output at the commit that it is named for. At a release:

    python tests/promises/interface.py > tests/promises/released/COMMIT.json
"""

import contextlib
import dataclasses
import importlib
import inspect
import json
import re
import sys
import tomllib
from pathlib import Path

import papermill
from typer.main import get_command
from typer.testing import CliRunner

JSON_COMMANDS = (
    "assess tandem-1 --json",
    "inspect book/guide/bugs.csv --json",
    "fit tandem-1 --json",
    "fit s2 --model weibull --json",
    "forecast tandem-1 --horizon 4 --json",
    "covariates tandem-1 --hazard geometric --no-subsets --budget 100 --json",
    "demonstrate s2 --target 0.001 --json",
)


def arguments(function):
    return [
        {"name": p.name, "kind": p.kind.name}
        | ({} if p.default is p.empty else {"default": repr(p.default)})
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def python_names(root):
    """Return each documented name's arguments; a list of nothing for what is not called."""
    reference = (root / "book" / "reference" / "api.md").read_text(encoding="utf-8")
    found = {}
    for path, is_result in re.findall(r":: (srgmlib[\w.]+)(\(\))?", reference):
        module, name = path.rsplit(".", 1)
        thing = getattr(importlib.import_module(module), name)
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        found[path] = arguments(thing) if callable(thing) and not (is_result or is_error) else []
        if inspect.isclass(thing) and not is_error:
            found |= members(path, thing)
    return found


def members(path, kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    found = {}
    for name in sorted({*dir(kind), *fields}):
        if not name.startswith("_"):
            member = getattr(kind, name, None)
            found[f"{path}.{name}"] = arguments(member) if inspect.isfunction(member) else []
    return found


def flags(command, name="srgm"):
    found = {
        name: {
            "|".join([*p.opts, *p.secondary_opts]): "required" if p.required else str(p.default)
            for p in command.params
        }
    }
    for child, subcommand in getattr(command, "commands", {}).items():
        found |= flags(subcommand, f"{name} {child}")
    return found


def keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{path}[]")}
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in keys(item, f"{path}.{name}")}
    return {path}


def vocabularies(root):
    """Return the sets of words that a program may rely on."""
    import srgmlib as srgm
    from srgmlib import book
    from srgmlib._cli import app
    from srgmlib._optimizers import function_of
    from srgmlib.book._stored import COLUMNS

    data, times = srgm.load("tandem-1"), srgm.load("s2")
    search = srgm.evolve_designs(times, generations=1, population=4, runs=1, workers=1)
    faults = srgm.faults(srgm.fit(data))
    errors = srgm.uncertainty(srgm.fit(data))
    contest = srgm.contest("pso", 40, 1, series=data, controls=False, progress=False, workers=1)
    design = srgm.Design().minimize(lambda x: x.sum(axis=-1), {"x": (0, 1)})
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    found = {
        "extras": project["optional-dependencies"],
        "scripts": project["scripts"],
        "models": srgm.MODELS,
        "optimizers": srgm.OPTIMIZERS,
        "public names": [*srgm.__all__, *(f"book.{name}" for name in book.__all__)],
        "hazards": srgm.HAZARDS,
        "uncertainty rows and columns": [*errors.index, *errors],
        "compare_covariates columns": srgm.compare_covariates(data, hazards="geometric"),
        "contest columns": [*contest.table, *(f"cases.{name}" for name in contest.cases)],
        "Design.minimize columns": design,
        "scoreboard columns": COLUMNS,
        "series": srgm.catalogue().index,
        "catalogue columns": srgm.catalogue(),
        "to_frame columns": data.to_frame(),
        "compare columns": srgm.compare(data, ["goel-okumoto"]),
        "faults rows and columns": [*faults.index, *faults],
        "backtest columns": srgm.backtest(data, method="repeat"),
        "Design.run columns": srgm.Design().run(times),
        "evolve_designs tables": [*search.designs, *search.shares],
    }
    for name in srgm.OPTIMIZERS:
        options = [a["name"] for a in arguments(function_of(name)) if "default" in a]
        found[f"{name} options"] = options
    with contextlib.chdir(root):
        for command in JSON_COMMANDS:
            found[f"srgm {command}"] = keys(json.loads(CliRunner().invoke(app, command).stdout))
    return {name: sorted(words) for name, words in found.items()}


def notebook_parameters(root):
    found = {}
    for path in sorted((root / "book").glob("*/*.ipynb")):
        parameters = papermill.inspect_notebook(str(path))
        found[f"{path.parent.name}/{path.name}"] = {k: p["default"] for k, p in parameters.items()}
    return found


def describe(root):
    from srgmlib._cli import app

    return {
        "python": python_names(root),
        "commands": flags(get_command(app)),
        "words": vocabularies(root),
        "notebooks": notebook_parameters(root),
    }


if __name__ == "__main__":
    sys.path.insert(0, str(Path.cwd()))
    sections = [
        f'"{section}": {{\n'
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(item)}" for name, item in items.items())
        + "\n}"
        for section, items in describe(Path.cwd()).items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
