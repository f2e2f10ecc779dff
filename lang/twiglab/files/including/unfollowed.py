"""Finds XInclude elements, and speaks up where they are left as they are."""

from __future__ import annotations

import numpy as np

from twiglab.columns.arrays import NO_INDEX, Index
from twiglab.errors import DocumentError, counted, warn
from twiglab.nodes.kinds import ELEMENT, XINCLUDE_NAMESPACES, NodeTest
from twiglab.nodes.table import NodeTable


def elements_named(table: NodeTable, local: str) -> Index:
    """The sorted XInclude elements of one name."""
    if not any(name.uri in XINCLUDE_NAMESPACES for name in table.names):
        return NO_INDEX
    return np.sort(np.concatenate([table.select(NodeTest(ELEMENT, local, uri)) for uri in XINCLUDE_NAMESPACES]))


def require_no_includes(table: NodeTable, name: str) -> None:
    """For a source that is no local file."""
    from twiglab.nodes.places import place_of

    if len(includes := elements_named(table, "include")):
        raise DocumentError(
            f"cannot follow the include at {place_of(table, int(includes[0]))}: {name} has no folder to look in. "
            "Give xinclude=True the path of a local file"
        )


def warn_of_includes(table: NodeTable) -> None:
    """For what gets no notes."""
    if count := len(table.derived("includes", lambda: elements_named(table, "include"))):
        warn(unfollowed(count))


def unfollowed(count: int) -> str:
    return (
        f"The document has {counted(count, 'XInclude element')}, and what they include was not read. "
        "To follow them, load it with xinclude=True or --xinclude."
    )
