"""The element that an `xpointer` means."""

from __future__ import annotations

import re

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.errors import DocumentError
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NodeTest
from twiglab.nodes.table import NodeTable

_ID = r"[^\s()/'\"^]+"
_PART = re.compile(
    rf"""\s*(?:element\((?=[^)])(?P<start>{_ID})?(?P<steps>(?:/[1-9][0-9]{{0,17}})*)\)
        |xpointer\(id\((?P<quote>['"])(?P<id>{_ID})(?P=quote)\)\)
        |xmlns\([^()]*\))\s*""",
    re.VERBOSE,
)

Pointer = list[tuple[str | None, list[int]]]  # the ways to try: an id to start from, and positions among elements


def parse_pointer(written: str) -> Pointer:
    if re.fullmatch(_ID, written.strip()):
        return [(written.strip(), [])]
    ways: Pointer = [
        (part["start"] or part["id"], [int(step) for step in (part["steps"] or "").split("/")[1:]])
        for part in _PART.finditer(written)
        if part["start"] or part["steps"] or part["id"]
    ]
    if not ways or _PART.sub("", written):
        raise DocumentError(
            f"the xpointer {written!r} is not supported. Write an id, or positions as in element(/1/2) or element(id/2)"
        )
    return ways


def declared_ids(dtd: str) -> set[tuple[str, str]]:
    """The pairs of an element and its attribute of type ID."""
    lists = re.findall(r"""<!ATTLIST\s+(\S+)((?:[^>"']++|"[^"]*+"|'[^']*+')*+)>""", dtd)
    return {(element, key) for element, body in lists for key in re.findall(r"\s(\S++)\s++ID\s++#", body)}


def pointed_at(table: NodeTable, pointer: Pointer, declared: set[tuple[str, str]]) -> int | None:
    for start, steps in pointer:
        node = 0 if start is None else table.derived("ids", lambda: _ids(table, declared)).get(start)
        for step in steps:
            if node is not None:
                elements, parents = table.select_by_parent(NodeTest(ELEMENT))
                first, stop = arrays.search(parents, np.array([node, node + 1])).tolist()
                node = int(elements[first + step - 1]) if step <= stop - first else None
        if node is not None:
            return node
    return None


def _ids(table: NodeTable, declared: set[tuple[str, str]]) -> dict[str, int]:
    """The first element with each id. A plain `id` counts last, since few documents come with their DTD."""
    keys = {name.qualified: number for number, name in enumerate(table.names) if name.kind == ATTRIBUTE}
    found: dict[str, int] = {}
    for element, key in [(None, "id"), *sorted(declared), (None, "xml:id")]:
        if key in keys:
            rows = table.named(keys[key])[::-1]
            if element is not None:
                rows = rows[
                    np.array([name.qualified == element for name in table.names])[table.name[table.parent[rows]]]
                ]
            found.update(
                zip(strings.trim(table.value.take(rows)).to_pylist(), table.parent[rows].tolist(), strict=True)
            )
    return found
