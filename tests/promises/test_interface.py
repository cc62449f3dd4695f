"""A program written against any release keeps working."""

import json
from pathlib import Path

import pytest
from typer.main import get_command

import srgmlib
from srgmlib import book
from srgmlib._cli import app
from tests.promises.interface import describe, flags

ROOT = Path(__file__).parents[2]
RELEASES = {
    path.stem: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).with_name("released").glob("*.json"))
}


def promised(section):
    """Run a test on each entry that any release had in a section."""
    entries = [
        pytest.param(name, old, id=f"{commit}: {name}")
        for commit, release in RELEASES.items()
        for name, old in release[section].items()
    ]
    return pytest.mark.parametrize(("name", "old"), entries)


@pytest.fixture(scope="module")
def today():
    return describe(ROOT)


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


@promised("python")
def test_names_and_arguments(today, name, old):
    assert accepts(today["python"][name], old)


@promised("commands")
def test_commands_and_flags(today, name, old):
    new = today["commands"][name]
    assert {flag: new.get(flag) for flag in old} == old
    assert "required" not in [new[flag] for flag in new if flag not in old]


@promised("words")
def test_extras_json_keys_columns_and_options(today, name, old):
    assert set(old) <= set(today["words"][name])


@promised("notebooks")
def test_notebook_parameters(today, name, old):
    assert old.items() <= today["notebooks"][name].items()


def left_out(interface):
    """Return the library's public names and JSON outputs that a description does not hold."""
    names = {f"srgmlib.{name}" for name in srgmlib.__all__}
    names |= {f"srgmlib.book.{name}" for name in book.__all__}
    commands = {name for name, own in flags(get_command(app)).items() if "--json" in own}
    with_keys = {" ".join(name.split()[:2]) for name in interface["words"] if "--json" in name}
    return (names - set(interface["python"])) | (commands - with_keys)


def test_the_last_release_is_held_whole(today):
    """What the library exports is in that release's file, or else the changelog announces it."""
    changelog = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    unreleased = changelog.partition(f"## {srgmlib.__version__}")[0]
    last = max(RELEASES.values(), key=lambda release: len(release["python"]))
    assert not left_out(today)
    assert not [name for name in left_out(last) if f"{name.split('.')[-1]}`" not in unreleased]
