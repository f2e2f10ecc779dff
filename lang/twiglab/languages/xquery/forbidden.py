"""What the grammar reads, but XQuery forbids."""

from __future__ import annotations

import re
from typing import Any

from twiglab.errors import QueryError, XQuerySyntaxError

CHECKED = frozenset(
    ["root", "quantified", "kind_test", "sequence_type", "case", "group_key", "call", "function_declaration"]
)
_RESERVED = frozenset(
    """attribute comment document-node element empty-sequence function if item namespace-node node
    processing-instruction schema-attribute schema-element switch text typeswitch""".split()  # noqa: SIM905
)
_ARGUMENTS = {
    "element": ("NAME", "STAR"),
    "attribute": ("NAME", "STAR"),
    "processing-instruction": ("NAME", "STRING"),
    "document-node": ("element",),
}


def check(part: Any, module: Any, text: str) -> None:
    """`part` is one of the `CHECKED` rules of the tree `module`."""
    match part.data, part.children:
        case "call", [name, *_]:
            if name in ("namespace-node", "function"):
                raise QueryError(f"{name}() is not supported", name.start_pos, "XPST0003")
            if name.startswith(("map:", "array:")) and not _declares(module, name):
                raise QueryError(f"a map or an array is not supported: {name}()", name.start_pos, "XPST0017")
        case "kind_test", [word, argument, type, *_] if argument is not None or type is not None:
            _check_arguments(word, argument, type)
        case "root", _ if re.compile(r"\s*<(?![<=])").match(text, part.end_pos):
            raise _error("a lone / before < needs brackets: (/)", part)
        case "quantified", [word, *bindings, _]:
            for extra in (token for binding in bindings for token in binding.children[2:4] if token):
                raise _error(f"{word} takes neither a position nor 'allowing empty'", extra)
        case "sequence_type", [item, occurrence] if not isinstance(item, str) and item.children[0] == "empty-sequence":
            if occurrence:
                raise _error(f"empty-sequence() takes no {occurrence}", occurrence)
            if item.start_pos != part.start_pos:
                raise _error("empty-sequence() cannot stand in brackets", part)
        case "case", parts if "union" in parts[2:-1:2]:
            raise _error("write | between the types of a case", part)
        case "group_key", [_, type, None, _] if type is not None:
            raise _error("a grouping variable has a type only with :=", type)
        case "function_declaration", [name, *_, semicolon]:
            if name in _RESERVED or (semicolon and name in ("map", "array")):
                raise _error(f"{name} is reserved. Give the function a prefix, as in local:{name}", name)


def _check_arguments(word: Any, argument: Any, type: Any) -> None:
    if argument is not None:
        is_token = hasattr(argument, "type")
        is_prefixed = word == "processing-instruction" and is_token and argument.type == "NAME"
        if (argument.type if is_token else argument.children[0]) not in _ARGUMENTS.get(word, ()) or (
            is_prefixed and re.search("[:{]", argument)
        ):
            raise _error(f"{word}() does not take this argument", argument)
    if type is not None and (argument is None or word not in ("element", "attribute")):
        raise _error("a type can only follow the name in element() or attribute()", type)


def _declares(module: Any, name: str) -> bool:
    return any(tree.children[0] == name for tree in module.find_data("function_declaration"))


def _error(message: str, part: Any) -> XQuerySyntaxError:
    return XQuerySyntaxError(message, part.start_pos, "XPST0003")
