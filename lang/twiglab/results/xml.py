"""Items as XML text."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import allow_text
from twiglab.columns.strings import Strings
from twiglab.engine.items.columns import Atoms, Column, Nodes, Uniform, map_parts, parts_of, unwrap
from twiglab.engine.items.values import spell
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT
from twiglab.nodes.serialise import escape_text, serialise

_SHORT_NAME = 100  # bytes


def items_to_xml(items: Column) -> str:
    """The items one after another, with a space between neighbouring values or attributes."""

    def markup(part: Uniform) -> Atoms:
        text = _serialise(part) if isinstance(part, Nodes) else escape_text(spell(part))
        return Atoms(AtomType.STRING, text)

    items = unwrap(items)
    if not len(items):
        return ""
    if isinstance(items, Nodes) and len(items) == 1:
        return str(strings.all_bytes(_serialise(items)), "utf-8")
    is_word = np.ones(len(items), bool)
    for places, part in parts_of(items):
        if isinstance(part, Nodes):
            is_word[places] = part.table.kind[part.ids] == ATTRIBUTE
    pieces, is_spaced = spell(map_parts(items, markup)), np.append(is_word[1:] & is_word[:-1], False)
    if is_spaced.any():
        pieces = strings.glue(pieces, strings.choose(is_spaced, " ", ""))
    return str(strings.all_bytes(pieces), "utf-8")


def _serialise(nodes: Nodes) -> Strings:
    table, ids = nodes.table, nodes.within_limits().ids
    if table.sources:
        return serialise(table, ids)
    lengths = [len(name.qualified.encode()) * (1 + (name.kind == ELEMENT)) for name in table.names]
    if max(lengths) > 2 * _SHORT_NAME:  # a new name is stored once, and written at every node
        before = arrays.offsets_of(np.array(lengths)[table.name])
        allow_text(int((before[table.end[ids]] - before[ids]).sum()), 0)
    return serialise(table, ids)
