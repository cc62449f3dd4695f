"""`srgm report`: run the report notebook, and gather its outputs into one page."""

import html
import json
import tempfile
from pathlib import Path
from typing import Any

from srgmlib._base.errors import positive, share
from srgmlib._base.notebooks import execute
from srgmlib._fitting.objectives import require_enough
from srgmlib._reading.catalogue import file_or_series

_FOLDER = Path(__file__).parent


def write_report(
    source: str,
    reading: dict[str, Any],
    output: Path,
    *,
    horizon: float | None,
    target: float | None,
    level: float,
) -> None:
    """Write the report on a file or a series. Bad input is refused before a kernel starts."""
    data = file_or_series(source, reading)
    require_enough(data)
    parameters: dict[str, Any] = {
        "source": source,
        "reading": reading,
        "level": share("level", level),
    }
    for name, value in {"horizon": horizon, "target": target}.items():
        parameters[name] = None if value is None else positive(name, value)
    if output.suffix.lower() not in (".html", ".htm") or output.resolve() == Path(source).resolve():
        raise ValueError(f"The report would be written over {output}. Name an .html file with -o.")
    with tempfile.TemporaryDirectory() as folder:
        executed = Path(folder) / "report.ipynb"
        execute(_FOLDER / "report.ipynb", executed, parameters)
        cells = json.loads(executed.read_text(encoding="utf-8"))["cells"]
    body = "\n".join(_html(shown) for cell in cells for shown in cell.get("outputs", []))
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Reliability report: {html.escape(data.name)}</title>\n"
        f"<style>\n{(_FOLDER / 'report.css').read_text()}</style></head>\n"
        f"<body><main>\n{body}\n</main></body></html>\n"
    )
    output.parent.mkdir(parents=True, exist_ok=True)
    output.write_text(page, encoding="utf-8", errors="replace")


def _html(output: dict[str, Any]) -> str:
    content = {kind: "".join(value) for kind, value in output.get("data", {}).items()}
    if "image/png" in content:
        alt = html.escape(output["metadata"]["alt"])
        return f'<img alt="{alt}" src="data:image/png;base64,{content["image/png"].strip()}">'
    return content.get("text/html", "")
