"""Python code, apart from how it is documented."""

import ast
from typing import TypeVar

Tree = TypeVar("Tree", bound=ast.AST)


def without_docstrings(tree: Tree) -> Tree:
    """Remove the docstrings from a syntax tree, and return it."""
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and ast.get_docstring(node) is not None:
            node.body = node.body[1:] or [ast.Pass()]
    return tree
