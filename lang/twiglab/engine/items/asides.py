"""In XQuery a comment or a processing instruction has an xs:string for its value, where other nodes are untyped."""

from __future__ import annotations

import numpy as np

from twiglab.columns.atomtypes import AtomType
from twiglab.engine.items.columns import Atoms, Column, Nodes, Uniform, interleave, map_parts, parts_of, unwrap
from twiglab.nodes.kinds import COMMENT, INSTRUCTION


def asides_as_strings(column: Column) -> Column:
    """The other items stay as they are."""
    column = unwrap(column)
    return map_parts(column, _as_strings) if any(_may_have_some(part) for _, part in parts_of(column)) else column


def _may_have_some(part: Uniform) -> bool:
    if not isinstance(part, Nodes):
        return False
    names = part.table.names
    return part.table.derived("has asides", lambda: any(name.kind in (COMMENT, INSTRUCTION) for name in names))


def _as_strings(part: Uniform) -> Column:
    if not isinstance(part, Nodes):
        return part
    kinds = part.table.kind[part.ids]
    if not (is_aside := (kinds == COMMENT) | (kinds == INSTRUCTION)).any():
        return part
    asides, others = np.flatnonzero(is_aside), np.flatnonzero(~is_aside)
    texts = Atoms(AtomType.STRING, part.table.value.take(part.ids[asides]))
    return interleave([(asides, texts), (others, part.take(others))])
