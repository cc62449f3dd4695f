"""Show code on a page."""

import ast
import inspect
from collections.abc import Callable
from pathlib import Path

from srgmlib._base.display import Output
from srgmlib._base.errors import InputError


def show_source(*functions: str | Callable[..., object]) -> None:
    """Display the code of functions.

    Name one of the library's own by its file and its name, such as ``"gwo.hunt"``. Those names
    are private, and may change from one release to the next.
    """
    code = [_in_library(f) if isinstance(f, str) else inspect.getsource(f) for f in functions]
    names = [f.rpartition(".")[2] if isinstance(f, str) else f.__name__ for f in functions]
    listing = "\n\n\n".join(inspect.cleandoc("\n" + text) for text in code)
    markdown = f"```python\n{listing}\n```"
    Output(f"The source of {', '.join(names)}", {"text/markdown": markdown}).show()


def _in_library(name: str) -> str:
    file, _, function = name.rpartition(".")
    for path in Path(__file__).parents[1].rglob(f"{file}.py"):
        text = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.FunctionDef) and node.name == function:
                return "\n".join(text.splitlines()[node.lineno - 1 : node.end_lineno])
    raise InputError(f"srgmlib has no function {function} in a file {file}.py.")
