"""Declares the XQuery functions that few queries call. The code of each is imported when it is first run."""

from __future__ import annotations

from functools import partial
from importlib import import_module
from typing import Any

from twiglab.engine.functions.declaration import NOWHERE, XQUERY, Builtin
from twiglab.engine.items.columns import Lists
from twiglab.plan.traits import Gives, Needs, Sees

_OF_ONE_DOUBLE = ("exp", "exp10", "log", "log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan")


def _run(code: str, *arguments: Any) -> Lists:
    module, _, function = code.partition(".")
    result: Lists = getattr(import_module(f"{__package__}.{module}"), function)(*arguments)
    return result


def _declare(name: str, code: str, arguments: str, *settings: str, **traits: Any) -> Builtin:
    """`code` is a function of a module here, which takes the `settings` before the scope."""
    return Builtin(name, partial(_run, code, *settings), arguments, **{"languages": XQUERY, **traits})


_text = partial(_declare, gives=Gives.TEXT)
_number = partial(_declare, gives=Gives.NUMBER)
_on_whole_tree = partial(_declare, needs=Needs.WHOLE_DOCUMENTS, on_context=XQUERY)

FUNCTIONS = [
    *(_text(name, "uris.escape", "t", name) for name in ("encode-for-uri", "iri-to-uri", "escape-html-uri")),
    _text("resolve-uri", "uris.resolve_uri", "t[t]"),
    _text(
        "xml-base", "uris.base_uri", "x[t]", written="base-uri", sees=Sees.BLIND, on_context=XQUERY, xquery_arity=(0, 1)
    ),
    _text("special-casing", "casing.special_casing", "tt", languages=NOWHERE, is_silent=True),
    *(_on_whole_tree(name, "ids.elements_with_id", "tx", name) for name in ("id", "element-with-id")),
    _on_whole_tree("idref", "ids.references", "tx"),
    _on_whole_tree("path", "lineage.path", "x", gives=Gives.TEXT),
    _on_whole_tree("generate-id", "lineage.generate_id", "x", gives=Gives.TEXT),
    _declare("innermost", "lineage.innermost", "x", gives=Gives.ITEMS),
    _declare("outermost", "lineage.outermost", "x", gives=Gives.ITEMS),
    _declare("parse-document", "parsing.parse_document", "t", written="parse-xml"),
    _declare("parse-xml-fragment", "parsing.parse_fragment", "t"),
    _text("serialize", "serializing.serialize", "x[x]"),
    *(_number(f"math:{name}", "maths.calculate", "n", name) for name in _OF_ONE_DOUBLE),
    *(_number(f"math:{name}", "maths.calculate", "nn", name) for name in ("pow", "atan2")),
    _number("math:pi", "maths.pi", ""),
]
