"""Functions behind XTree's groups and joins."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.functions.declaration import Builtin
from twiglab.engine.items.columns import Atoms, Column, Lists, Nodes, Uniform, interleave, map_parts, unwrap
from twiglab.engine.items.keys import loose_key
from twiglab.engine.items.lists import booleans
from twiglab.engine.items.values import loose_text, spell
from twiglab.engine.scope import Scope
from twiglab.nodes.text import has_child_elements
from twiglab.plan.traits import Gives, Sees

_POOLED = (
    "no file has two {0} elements, so those of all files count as one for the ? or not beneath them. "
    "To test each alone, bind it: {0}->$each. If they are meant as one, put the ? or not before {0}"
)


def as_key(scope: Scope, values: Lists) -> Lists:
    """A key stands for all the nodes of its group, so it is their text. One with child elements keeps them."""

    def key(part: Uniform) -> Column:
        if isinstance(part, Atoms) and part.type.is_on_timeline:
            return part
        if not isinstance(part, Nodes):
            return Atoms(AtomType.STRING, loose_text(part))
        is_structured = has_child_elements(part.table, part.ids)
        whole, plain = np.flatnonzero(is_structured), np.flatnonzero(~is_structured)
        return interleave([(whole, part.take(whole)), (plain, Atoms(AtomType.STRING, loose_text(part.take(plain))))])

    return values.with_flat(map_parts(unwrap(values.flat), key))


def value_key(scope: Scope, values: Lists) -> Lists:
    """Texts that are equal where the items would fall into one group."""

    def key(part: Uniform) -> Atoms:
        return Atoms(AtomType.STRING, spell(loose_key(part)))

    return values.with_flat(map_parts(unwrap(values.flat), key))


def once_per_file(scope: Scope, values: Lists, warns: Lists | None = None) -> Lists:
    """Whether a list in document order has nodes, and no two from one file.

    `warns` is given where they may be records, which would not have counted as one had they been in one file.
    """
    nodes = unwrap(values.flat)
    if not isinstance(nodes, Nodes):
        return booleans(np.zeros(len(values), bool))
    is_first = arrays.run_starts(arrays.pair_keys(values.owners, nodes.table.root_number(nodes.ids)))
    is_once = (values.counts > 0) & (arrays.sum_groups(is_first, values.counts) == values.counts)
    if warns is not None:
        merged = nodes.ids[(is_once & (values.counts > 1))[values.owners]]
        if len(inner := merged[nodes.table.depth[merged] > 1]):
            scope.run.notices.append(_POOLED.format(nodes.table.names[nodes.table.name[inner[0]]].local))
    return booleans(is_once)


FUNCTIONS = [
    Builtin("as-key", as_key, "x", translation="local:group-key({0})"),
    Builtin("value-key", value_key, "x", gives=Gives.TEXT, translation="local:key({0})"),
    Builtin("once-per-file", once_per_file, "x[x]", gives=Gives.TRUTH, sees=Sees.BLIND),
]
