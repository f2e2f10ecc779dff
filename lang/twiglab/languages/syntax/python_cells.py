"""Tells a user who wrote Python in a cell that takes a query."""

from __future__ import annotations

import ast
import builtins
import contextlib
import warnings
from collections.abc import Iterator, Mapping

from twiglab.errors import QueryError, TwiglabError, warn

_ADVICE = "start the cell with %%python"
_NOT_ONLY_PYTHON = {"sum", "min", "max", "abs", "round", "id", "any", "all", "filter", "map"}


@contextlib.contextmanager
def python_hint(cell: str, is_plain: bool, variables: Mapping[str, object]) -> Iterator[None]:
    """`is_plain` if the cell names no language. `variables` are the user's, in Python."""
    code = _as_python(cell) if is_plain else None
    is_sure = code is not None and any(_is_surely_python(statement, variables) for statement in code.body)
    try:
        yield
    except TwiglabError as error:
        if is_sure:
            error.message = f"this looks like Python, and the cell takes a query. To run Python, {_ADVICE}"
            error.code, error.line, error.column, error._mended = None, None, None, f"%%python\n{cell.strip()}"
        elif code and isinstance(error, QueryError) and not error._mended:
            error.message = f"{error.message.removesuffix('.')}{'' if error.message.endswith('?') else '.'} "
            error.message += f"If this is Python, {_ADVICE}"
        raise
    if is_sure:  # `x = 1` and `df` are XQuery too
        warn(f"this cell ran as a query. If it is Python, {_ADVICE}")


def _as_python(cell: str) -> ast.Module | None:
    with contextlib.suppress(SyntaxError, ValueError, RecursionError), warnings.catch_warnings(action="ignore"):
        return ast.parse(cell)
    return None


def _is_surely_python(node: ast.AST, variables: Mapping[str, object]) -> bool:
    match node:
        case ast.Expr(value) | ast.Subscript(value) | ast.Attribute(value):
            return _is_surely_python(value, variables)
        case ast.Call(ast.Attribute(ast.Name() | ast.Attribute() | ast.Subscript() | ast.Call())):
            return True
        case ast.Call(ast.Name(name)):
            return name not in _NOT_ONLY_PYTHON and (callable(variables.get(name)) or hasattr(builtins, name))
        case ast.Name(name):
            # A document is often named as its root element is.
            return name in variables and not type(variables[name]).__module__.startswith("twiglab")
        case ast.AnnAssign(value=None):  # Xcerpt's `a: b`
            return False
    return isinstance(node, ast.stmt)
