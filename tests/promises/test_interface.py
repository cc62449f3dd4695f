"""A program written against the last release keeps working."""

import json
from pathlib import Path

import pytest

from tests.promises.interface import describe

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def today():
    return describe(Path(__file__).parents[2])


def accepts(new, old):
    """Say whether every call that fitted the old arguments means the same to the new."""
    by_name = {argument["name"]: argument for argument in new}
    old_names = [argument["name"] for argument in old]
    positional = [a["name"] for a in old if a["kind"] != "KEYWORD_ONLY"]
    return (
        [a["name"] for a in new if a["kind"] != "KEYWORD_ONLY"][: len(positional)] == positional
        and all(name in by_name for name in old_names)
        and all(by_name[a["name"]].get("default") == a["default"] for a in old if "default" in a)
        and all("default" in a or "VAR" in a["kind"] for a in new if a["name"] not in old_names)
    )


def test_the_comparison_of_arguments_can_fail():
    data, seed = (
        {"name": "data", "kind": "POSITIONAL_OR_KEYWORD"},
        {"name": "seed", "kind": "POSITIONAL_OR_KEYWORD", "default": "0"},
    )
    assert accepts([data, seed], [data])
    assert not accepts([seed, data], [data, seed])
    assert not accepts([data], [data, seed])
    assert not accepts([data, seed | {"default": "1"}], [data, seed])
    assert not accepts([data, seed | {"kind": "KEYWORD_ONLY"}], [data, seed])
    assert not accepts([data, data | {"name": "model"}], [data])


@pytest.mark.parametrize("name", RELEASED["python"])
def test_names_and_arguments(today, name):
    assert accepts(today["python"][name], RELEASED["python"][name])


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_commands_and_flags(today, command):
    old, new = RELEASED["commands"][command], today["commands"][command]
    assert {flag: new.get(flag) for flag in old} == old
    assert "required" not in [new[flag] for flag in new if flag not in old]


@pytest.mark.parametrize("kind", RELEASED["words"])
def test_extras_json_keys_columns_and_options(today, kind):
    assert set(RELEASED["words"][kind]) <= set(today["words"][kind])


@pytest.mark.parametrize("notebook", RELEASED["notebooks"])
def test_notebook_parameters(today, notebook):
    assert RELEASED["notebooks"][notebook].items() <= today["notebooks"][notebook].items()
