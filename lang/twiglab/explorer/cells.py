"""Writes the Python cell that keeps a query."""

from __future__ import annotations

import ast
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from twiglab.credentials import hide_in_text
from twiglab.files.collection import Collection
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources.locations import absolute, is_url

_LONGEST_SOURCE = 2_000


class Cell(NamedTuple):
    text: str
    can_run: bool = True


def python_cell(query: str, source: Any, of_load: Mapping[str, Any], of_query: Mapping[str, Any]) -> Cell:
    """It names the document as the notebook does: by a variable, or else by its file."""
    from IPython.core.getipython import get_ipython

    shell = get_ipython()
    variables = {name: value for name, value in (shell.user_ns if shell else {}).items() if not name.startswith("_")}
    unknown: list[str] = []

    def spell(value: Any, role: str) -> str:
        is_secret = role == "storage_options" or hide_in_text(repr(value)) != repr(value)
        is_short = isinstance(value, bool | int | None) or (isinstance(value, str) and len(value) < 80)
        is_inline = is_short and not is_secret
        name = None if is_inline else next((name for name, other in variables.items() if other is value), None)
        if written := name or (None if is_secret else _literal(value)):
            return written
        unknown.append(role)
        return role

    def keywords(options: Mapping[str, Any]) -> str:
        return "".join(f", {keyword}={spell(value, keyword)}" for keyword, value in options.items())

    if isinstance(source, Collection) and source._path and not any(source is other for other in variables.values()):
        defaults = vars(ReadOptions())
        of_load = {keyword: value for keyword, value in vars(source._options).items() if value != defaults[keyword]}
        if not is_url(source.name):
            source = source.name if source._folder == os.getcwd() else source._path
        elif source._path == absolute(source.name, source._folder):  # or else its name lacks the credentials
            source = source.name
    document = spell(source, "document")
    document = f"twiglab.load({document}{keywords(of_load)})" if of_load else document
    call = f"twiglab.xtree({_quoted(query)}, {document}{keywords(of_query)}).to_pandas()"
    lines = ["%%python"] * hasattr(shell, "is_in_python")  # the Twiglab kernel's
    lines += ["import twiglab", ""] * ("twiglab" not in variables)
    lines += [f"# Set {name} to what the explorer was given." for name in dict.fromkeys(unknown)]
    return Cell("\n".join([*lines, call]), can_run=not unknown)


def _literal(value: Any) -> str | None:
    value = os.fsdecode(value) if isinstance(value, os.PathLike) else value
    if isinstance(value, str | bytes) and len(value) > _LONGEST_SOURCE:
        return None
    try:
        return repr(value) if ast.literal_eval(repr(value)) == value else None
    except (ValueError, SyntaxError):
        return None


def _quoted(query: str) -> str:
    is_plain = "\\" not in query and '"""' not in query and query.replace("\n", "").isprintable()
    return f'"""\n{query}\n"""' if is_plain else repr(query)
