"""Items as XML text."""

from __future__ import annotations

import numpy as np

from twiglab import strings
from twiglab.atomtypes import AtomType
from twiglab.engine.columns import Atoms, Column, Nodes, Uniform, map_parts, parts_of, unwrap
from twiglab.engine.values import spell
from twiglab.nodekinds import ATTRIBUTE
from twiglab.store.serialise import escape_text, serialise


def items_to_xml(items: Column) -> str:
    """The items one after another, with a space between neighbouring values or attributes."""

    def markup(part: Uniform) -> Atoms:
        text = serialise(part.table, part.within_limits().ids) if isinstance(part, Nodes) else escape_text(spell(part))
        return Atoms(AtomType.STRING, text)

    items = unwrap(items)
    if not len(items):
        return ""
    is_word = np.ones(len(items), bool)
    for places, part in parts_of(items):
        if isinstance(part, Nodes):
            is_word[places] = part.table.kind[part.ids] == ATTRIBUTE
    pieces, is_spaced = spell(map_parts(items, markup)), np.append(is_word[1:] & is_word[:-1], False)
    if is_spaced.any():
        pieces = strings.glue(pieces, strings.choose(is_spaced, " ", ""))
    return str(strings.all_bytes(pieces), "utf-8")
