"""Functions on nodes."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from functools import partial

import numpy as np

from twiglab.columns import strings
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import take_text
from twiglab.engine.calls import called_nodes
from twiglab.engine.functions.arguments import SHORT_BYTES, Library, or_empty, text_argument
from twiglab.engine.functions.text import texts
from twiglab.engine.items.columns import (
    Atoms,
    Lists,
    Nodes,
    Uniform,
    concatenate,
    map_parts,
    order_keys,
    parts_of,
    roots_of,
    unwrap,
)
from twiglab.engine.items.lists import atoms, merge, one_list
from twiglab.engine.items.values import at_most_one, require_nodes, spell
from twiglab.engine.scope import Scope
from twiglab.errors import DocumentError
from twiglab.nodes.kinds import Name


def name_part(function: str, part_of: Callable[[Name], str], scope: Scope, value: Lists) -> Lists:
    def names(part: Uniform) -> Uniform:
        if not isinstance(part, Nodes):
            return part
        spellings = strings.strings(map(part_of, part.table.names))
        return Atoms(AtomType.STRING, take_text(spellings, part.table.name[part.ids], spare=SHORT_BYTES))

    value = at_most_one(value, f"{function}()").compact()
    return texts(or_empty(value, spell(map_parts(require_nodes(unwrap(value.items), f"{function}()"), names))))


def root(scope: Scope, values: Lists) -> Lists:
    def top(part: Uniform) -> Uniform:
        return (
            Nodes(part.table, part.table.roots[part.table.root_number(part.ids)]) if isinstance(part, Nodes) else part
        )

    return values.with_flat(map_parts(require_nodes(unwrap(values.flat), "root()"), top)).in_document_order()


def node_order(test: np.ufunc, scope: Scope, left: Lists, right: Lists) -> Lists:
    """`is`, `<<` and `>>`."""
    present = at_most_one(left, "a comparison of nodes").counts * at_most_one(right, "a comparison of nodes").counts
    both = concatenate([unwrap(side.window(0, present).flat) for side in (left, right)])
    first, second = np.split(order_keys(require_nodes(both, "a comparison of nodes")), 2)
    return atoms(AtomType.BOOLEAN, test(first, second), present > 0)


def doc_available(scope: Scope, location: Lists) -> Lists:
    codes, locations = strings.hash_codes(text_argument(location, "doc-available"))
    available = np.zeros(len(locations), bool)
    for code, name in enumerate(locations.to_pylist()):  # once per file
        with contextlib.suppress(DocumentError):
            available[code] = bool(name) and len(scope.run.document(name)) > 0
    return atoms(AtomType.BOOLEAN, available[codes])


def source_of(scope: Scope, values: Lists) -> Lists:
    """The file that each node was read from. A constructed node has none."""
    pieces = [
        (
            values.owners[places],
            atoms(AtomType.STRING, strings.strings(part.table.sources).take(part.table.root_number(part.ids))),
        )
        for places, part in parts_of(require_nodes(unwrap(values.flat), "base-uri()"))
        if isinstance(part, Nodes) and part.table.sources
    ]
    return merge(pieces, scope.size)


def doc(scope: Scope, location: Lists) -> Lists:
    codes, locations = strings.hash_codes(text_argument(location, "doc").take(location.owners))
    pieces = []
    for code, name in enumerate(locations.to_pylist()):  # once per file
        table, iterations = scope.run.document(name), location.owners[codes == code]
        pieces.append((iterations, one_list(roots_of(table)).lift(0 * iterations)))
    return merge(pieces, scope.size)


FUNCTIONS: Library = {
    "name": partial(name_part, "name", lambda name: name.qualified),
    "local-name": partial(name_part, "local-name", lambda name: name.local),
    "namespace-uri": partial(name_part, "namespace-uri", lambda name: name.uri),
    "root": root,
    "is": partial(node_order, np.equal),
    "<<": partial(node_order, np.less),
    ">>": partial(node_order, np.greater),
    "doc": doc,
    "doc-available": doc_available,
    "base-uri": source_of,
    "calls": lambda scope, values: called_nodes(values).unwrapped().in_document_order(),
    "unwrap": lambda scope, values: values.unwrapped(),
}
