"""Where a querying expression reads from, and the variables in a file name."""

from __future__ import annotations

import os
import re

from twiglab.errors import QueryError
from twiglab.files.document import Document
from twiglab.languages.xtree import syntax as s
from twiglab.plan.base import Expression
from twiglab.plan.expressions import TREE_PREFIX, Source, Variable
from twiglab.runtime.static_context import StaticContext

FILE_NAME = "#file-name"  # a method that only lowering writes
_VARIABLE = r"\$(\w+(?:-[^\W\d]\w*)*)"
_WILDCARDS = {"**/": "(?:.*/)?", "*": "[^/]*", "?": "[^/]"}


def read_source(querying: s.Querying, context: StaticContext) -> tuple[Expression, list[tuple[s.Variable, s.Term]]]:
    """The source, and each of its variables with the way to read it from a document node."""
    written, at = querying.source, querying.at
    if isinstance(written, s.Variable):
        return Variable(written.name, at=at), []
    if written is None:
        first = querying.branches[0]
        return _implied_source(first.test if isinstance(first, s.Step) else None, context, at), []
    if written.startswith("$") and isinstance(context.parameters.get(written[1:]), Document):
        return Variable(written[1:], at=at), []
    pieces = re.split(_VARIABLE, fill_in(written, context))
    location, names = "*".join(pieces[::2]), pieces[1::2]
    if "**" in location.replace(os.sep, "/").replace("**/", "") or len(names) > 9:
        raise QueryError("a source takes up to nine variables, with text between them", at)
    start, *others = (piece.replace(os.sep, "/") for piece in pieces[::2])  # as FILE_NAME spells a path
    literals = [_as_regex(piece) for piece in (re.sub(r"^(~|\.|file:/+|\w+://)?/", "", start), *others)]
    flags = (s.Constant("i"),) if os.name == "nt" else ()  # where a glob ignores case
    regex = f"^.*/{'([^/]*)'.join(literals)}$"
    file = s.Method(s.Current(), FILE_NAME, ())
    parts: list[tuple[s.Variable, s.Term]] = [
        (s.Variable(name, at=at), s.Method(file, "replace", (s.Constant(regex), s.Constant(f"${number}"), *flags)))
        for number, name in enumerate(names, 1)
    ]
    return Source(location.replace("\0", "$"), at=at), parts


def _implied_source(first: s.Test | None, context: StaticContext, at: int | None) -> Source:
    """The constructed or cached tree with this root name, or else the default document."""
    name = first.test.local if first and not first.deep else None
    return Source(TREE_PREFIX + name if name and name in context.trees else None, at=at)


def fill_in(written: str, context: StaticContext) -> str:
    """Put in the parameters. A `$` in a value becomes a NUL, so that it is not taken for a variable."""

    def value(match: re.Match[str]) -> str:
        return str(context.parameters[match[1]]).replace("$", "\0") if match[1] in context.parameters else match[0]

    return re.sub(_VARIABLE, value, written)


def _as_regex(glob: str) -> str:
    def convert(match: re.Match[str]) -> str:
        token = match[0].replace("\0", "$")
        if len(token) > 2 and token[0] == "[":
            return token.replace("[!", "[^")
        return _WILDCARDS.get(token) or ("\\" + token if token in ".+^$(){}|[]\\" else token)

    return re.sub(r"\*\*/|\[[^\]]+\]|.", convert, glob)
