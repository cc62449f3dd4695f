"""Stored results: JSON files that say how, where and with what they were made."""

import json
import os
import platform
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

from srgmlib import __version__
from srgmlib._base.errors import InputError
from srgmlib._base.files import write_whole

#: The newest format of each kind that has gone past 1. Every earlier one still opens.
#: design-search 2: a design with no swarm starts from the best of its population.
#: precedent 2: it has no constants for the near future. Those of format 1 are passed over.
#: lock 2: it describes each experiment, where format 1 has digests of whole studies.
#: lock 3: it describes all that a function reads, where format 2 has numbers, text and lists.
#: whale-runs 2: it has the layout of a record of `runs`, with every run's parameters.
FORMATS = {"design-search": 2, "precedent": 2, "lock": 3, "whale-runs": 2}


def provenance(*packages: str) -> dict[str, Any]:
    """Describe this machine and its software, without naming either's owner or folders."""
    processor = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        names = [line for line in info.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(":")[2].strip() if names else processor
    versions = {name: version(name) for name in ("numpy", "scipy", *packages)}
    return {
        "date": date.today().isoformat(),
        "machine": f"{processor}, {os.cpu_count()} cores, {platform.system()}",
        "versions": {"python": platform.python_version(), "srgmlib": __version__, **versions},
    }


def write_record(
    path: Path, kind: str, content: dict[str, Any], *, line_per_item: bool = False
) -> None:
    """Write a record whole or not at all, so that being killed cannot damage the last one.

    Each field has a line. With `line_per_item`, so has each item of a field that is a list.
    """

    def text_of(value: Any) -> str:
        if line_per_item and isinstance(value, list):
            return "[\n" + ",\n".join(f"  {json.dumps(item)}" for item in value) + "\n]"
        return json.dumps(value)

    fields = {"format": FORMATS.get(kind, 1), "kind": kind, **content}
    lines = [f"{json.dumps(key)}: {text_of(value)}" for key, value in fields.items()]
    write_whole(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_record(path: Path, kind: str) -> dict[str, Any]:
    """Read a record, refusing another kind of file or a newer format."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        found, written_as = record["kind"], record["format"]
    except (ValueError, KeyError, TypeError):
        found = None
    if found != kind:
        raise InputError(f"{path} is not a {kind} record, and was left alone. Name another file.")
    newest = FORMATS.get(kind, 1)
    if written_as not in range(1, newest + 1):
        raise InputError(f"{path} has format {written_as}, not {newest}. Upgrade srgmlib.")
    return record


def describe(record: dict[str, Any]) -> str:
    """Say in a sentence how a record was made."""
    made = record["provenance"]
    settings = ", ".join(f"{k} {v}" for k, v in record.get("settings", {}).items() if k != "data")
    versions = ", ".join(f"{name} {number}" for name, number in made["versions"].items())
    text = f"Recorded on {made['date']} on {made['machine']}, with {versions}."
    return f"{text} Settings: {settings}." if settings else text
