"""Functions on nodes."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from functools import partial

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import take_text
from twiglab.engine.calls import called_nodes
from twiglab.engine.functions.arguments import SHORT_BYTES, or_empty, text_argument
from twiglab.engine.functions.declaration import EVERYWHERE, XQUERY, XTPL, XTREE, Builtin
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
from twiglab.engine.items.lists import atoms, booleans, merge, one_list
from twiglab.engine.items.values import at_most_one, require_nodes, spell
from twiglab.engine.scope import Scope
from twiglab.errors import DocumentError
from twiglab.nodes.fields import label_of
from twiglab.nodes.kinds import DOCUMENT, ELEMENT, Name
from twiglab.nodes.places import ordinals
from twiglab.plan.traits import Gives, Needs, Sees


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


def ordinal(scope: Scope, values: Lists) -> Lists:
    def numbers(part: Uniform) -> Uniform:
        if not isinstance(part, Nodes):
            return part
        return Atoms(AtomType.INTEGER, ordinals(part.table, part.ids, arrays.zeros(len(part))))

    return values.with_flat(map_parts(require_nodes(unwrap(values.flat), "ordinal()"), numbers))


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


def as_uris(values: Lists) -> Lists:
    return values.with_flat(Atoms(AtomType.STRING, spell(values.flat)).typed_as("anyURI"))


def namespace_uri(scope: Scope, value: Lists) -> Lists:
    return as_uris(name_part("namespace-uri", lambda name: name.uri, scope, value))


def document_uri(scope: Scope, value: Lists) -> Lists:
    return as_uris(source_of(scope, value.keep(_are_of_kind(DOCUMENT, value))))


def nilled(scope: Scope, value: Lists) -> Lists:
    """Only validation makes an element nilled."""
    return booleans(np.zeros(scope.size, bool)).only(value.keep(_are_of_kind(ELEMENT, value)).counts > 0)


def _are_of_kind(kind: int, values: Lists) -> Mask:
    found = np.zeros(values.total, bool)
    for places, part in parts_of(unwrap(values.flat)):
        assert isinstance(part, Nodes)
        found[places] = part.table.kind[part.ids] == kind
    return found


def doc(scope: Scope, location: Lists) -> Lists:
    codes, locations = strings.hash_codes(text_argument(location, "doc").take(location.owners))
    pieces = []
    for code, name in enumerate(locations.to_pylist()):  # once per file
        table, iterations = scope.run.document(name), location.owners[codes == code]
        pieces.append((iterations, one_list(roots_of(table)).lift(0 * iterations)))
    return merge(pieces, scope.size)


def _naming(name: str, part_of: Callable[[Name], str], help: str) -> Builtin:
    run = partial(name_part, name, part_of)
    return Builtin(name, run, "x", EVERYWHERE, help, gives=Gives.TEXT, sees=Sees.BLIND, on_context=XQUERY | XTPL)


FUNCTIONS = [
    _naming("name", label_of, "The node's name, with its prefix."),
    _naming(
        "local-name", lambda name: name.local if name.prefix else label_of(name), "The node's name, without its prefix."
    ),
    Builtin(
        "namespace-uri",
        namespace_uri,
        "x",
        EVERYWHERE,
        "The node's namespace.",
        gives=Gives.TEXT,
        on_context=XQUERY | XTPL,
    ),
    Builtin("root", root, "x", XQUERY | XTPL, "The top of the node's tree.", on_context=XQUERY),
    Builtin(
        "raw",
        lambda scope, values: values.with_flat(Atoms(AtomType.STRING, spell(values.flat))),
        "x",
        XTREE,
        "The text as written: not trimmed, and with no spaces put in.",
        gives=Gives.TEXT,
        cannot_fail=True,
        on_context=XTREE,
        translation="({0} ! string())",
    ),
    Builtin(
        "ordinal",
        ordinal,
        "x",
        XTREE,
        "The node's number among those of its name, from 1. It runs on across the files of a glob.",
        gives=Gives.NUMBER,
        sees=Sees.BLIND,
        needs=Needs.ALL_FILES,
        on_context=XTREE,
        translation="local:ordinal({0})",
    ),
    Builtin("is", partial(node_order, np.equal), "xx", gives=Gives.TRUTH),
    Builtin("<<", partial(node_order, np.less), "xx", gives=Gives.TRUTH, translation="{0} << {1}"),
    Builtin(">>", partial(node_order, np.greater), "xx", gives=Gives.TRUTH, translation="{0} >> {1}"),
    Builtin(
        "doc",
        doc,
        "[t]",
        XQUERY | XTPL,
        "The document with this name or path.",
        needs=Needs.WHOLE_DOCUMENTS,
        xquery_arity=(1, 1),
    ),
    Builtin("doc-available", doc_available, "t", XQUERY, gives=Gives.TRUTH),
    Builtin("base-uri", source_of, "x", gives=Gives.TEXT, sees=Sees.BLIND),
    Builtin("document-uri", document_uri, "x", XQUERY, gives=Gives.TEXT, sees=Sees.BLIND, on_context=XQUERY),
    Builtin("nilled", nilled, "x", XQUERY, gives=Gives.TRUTH, sees=Sees.BLIND, on_context=XQUERY),
    Builtin("calls", lambda scope, values: called_nodes(values).unwrapped().in_document_order(), "x"),
    Builtin(
        "unwrap",
        lambda scope, values: values.unwrapped(),
        "x",
        XTPL,
        "The node of each match, without its branches.",
        written="getNode",
        sees=Sees.PASSING,
        needs=Needs.EACH_FILE,
    ),
]
