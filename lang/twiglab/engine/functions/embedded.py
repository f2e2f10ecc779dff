"""XML that a document stores as text."""

from __future__ import annotations

import numpy as np

from twiglab.columns import strings
from twiglab.engine.functions.declaration import XTREE, Builtin
from twiglab.engine.items.columns import Lists, Nodes, roots_of, unwrap
from twiglab.engine.items.lists import empty_lists
from twiglab.engine.items.values import spell
from twiglab.engine.scope import Scope
from twiglab.errors import shorten
from twiglab.nodes.places import place_of


def parse_xml(scope: Scope, values: Lists) -> Lists:
    """A document node for each item that is not blank."""
    texts = strings.trim(spell(values.flat))
    is_filled = strings.byte_lengths(texts) > 0
    if not is_filled.any():
        return empty_lists(len(values))
    values, texts = values.keep(is_filled), texts.filter(is_filled)

    def describe(number: int) -> str:
        item = unwrap(values.flat.take(np.array([number])))
        if isinstance(item, Nodes):
            return f"the XML in {place_of(item.table, int(item.ids[0]), scope.run.is_one_of_many)}"
        return f"the XML {shorten(texts[number].as_py())!r}"

    table = scope.run.parse_texts(texts, describe)
    scope.run.parsed.append(table)
    return values.with_flat(roots_of(table))


FUNCTIONS = [
    Builtin(
        "parse-xml",
        parse_xml,
        "x",
        XTREE,
        "The XML that is stored in the text, as a document: parse-xml(payload)//n.",
        translation="local:parsed({0})",
    )
]
