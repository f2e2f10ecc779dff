"""Builds the new nodes of all iterations as one node table."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Array, Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import allow_text, join_text, text_size, within
from twiglab.columns.strings import NCNAME, Strings
from twiglab.data_classes import dataclass
from twiglab.engine.axes import ids_of, navigate
from twiglab.engine.functions.arguments import text_argument
from twiglab.engine.items.casts import require
from twiglab.engine.items.columns import Atoms, Column, Lists, Nodes, Uniform, map_parts, parts_of, unwrap
from twiglab.engine.items.lists import empty_lists, singles
from twiglab.engine.items.values import at_most_one, atomise, spell, xml_text
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError, blaming, shorten
from twiglab.lazy import cached_property
from twiglab.limits import Limits, check_rows, check_text
from twiglab.nodes import bindings, forest
from twiglab.nodes.kinds import (
    ATTRIBUTE,
    COMMENT,
    DOCUMENT,
    ELEMENT,
    INSTRUCTION,
    NAMESPACE,
    TEXT,
    XML_NAMESPACE,
    XMLNS_NAMESPACE,
    Name,
    NodeTest,
)
from twiglab.nodes.subtrees import subtree_sizes
from twiglab.nodes.table import NodeTable
from twiglab.plan.constructors import Construct
from twiglab.plan.expressions import Axis, Literal
from twiglab.plan.functions import Require, SequenceType

_PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")
_XML_ID = Name(ATTRIBUTE, "id", XML_NAMESPACE, "xml")
_TARGET = SequenceType("a string for the name", (AtomType.STRING, AtomType.UNTYPED))
_NAME = SequenceType("a string or an xs:QName for the name", (AtomType.STRING, AtomType.UNTYPED, AtomType.QNAME))
_RESERVED = {ELEMENT: "XQDY0096", ATTRIBUTE: "XQDY0044", INSTRUCTION: "XQDY0064"}
_NOUNS = {ELEMENT: "an element", ATTRIBUTE: "an attribute", INSTRUCTION: "a processing instruction"}


@dataclass(frozen=True)
class Trees:
    """Nodes to be copied, with for each the iteration that it belongs to and its place in that iteration's list."""

    table: NodeTable
    nodes: Index
    owners: Index
    places: Index

    @cached_property
    def sizes(self) -> tuple[int, int]:
        return subtree_sizes(self.table, self.nodes)

    @cached_property
    def kinds(self) -> Array:
        return self.table.kind.take(self.nodes)

    @cached_property
    def has_attributes(self) -> bool:
        return arrays.any_set(self.kinds == ATTRIBUTE)


def construct(node: Construct, scope: Scope) -> Lists:
    names, name = _names(node, scope)
    parts = [scope.evaluate(part) for part in node.content]
    if node.kind not in (ELEMENT, DOCUMENT):
        values = _leaf_values(node.kind, parts, scope.size)
        table = forest.leaves(names, name, _with_tidy_ids(names, name, values) if node.strict else values)
        leaves = singles(Nodes(table, arrays.counting(scope.size)))
        return leaves.window(0, parts[0].counts > 0) if node.kind == TEXT else leaves
    pieces = [_declaration(prefix, uri, scope.size) for prefix, uri in node.declarations]
    first = rows = size = 0
    for number, part in enumerate(parts):
        for whole in as_trees(part, scope.run.limits):
            trees = _stripped(whole) if number in node.stripped else whole
            pieces.append(Trees(trees.table, trees.nodes, trees.owners, trees.places + first) if first else trees)
            more_rows, more_text = trees.sizes
            check_text(size := size + more_text, scope.run.limits)
            if len(parts) > 1:
                check_rows(rows := rows + more_rows, scope.run.limits, "the new XML")
        first += part.total
    parents = forest.leaves(names, name, strings.repeated("", scope.size))
    table = _assemble(parents, pieces, node)
    if node.strict and any(map(_may_clash, pieces)):
        table = bindings.with_distinct_prefixes(table)
    if not node.bequeaths:
        table = bindings.without_inheritance(table)
    return singles(Nodes(table, table.roots))


def as_trees(value: Lists, limits: Limits) -> list[Trees]:
    """The nodes, with documents replaced by their children and each run of atoms by one text node."""
    items, pieces = unwrap(value.flat), []
    if not len(items):
        return []
    if isinstance(items, Nodes):
        return _node_trees(items, value.owners, arrays.counting(len(items)), limits)
    if isinstance(items, Atoms) and value.longest == 1:
        texts = spell(items) if items.type.is_number else xml_text(spell(items))
        return [_text_trees(texts, value.owners, arrays.counting(len(items)))]
    is_atom = np.ones(len(items), bool)
    for places, part in parts_of(items):
        if isinstance(part, Nodes):
            is_atom[places] = False
            pieces += _node_trees(part, value.owners[places], places, limits)
    if is_atom.any():
        places = np.flatnonzero(is_atom)
        starts = np.flatnonzero(
            arrays.run_starts(places - np.arange(len(places))) | arrays.run_starts(value.owners[places])
        )
        texts = join_text(spell(items.take(places)), np.diff(starts, append=len(places)), " ")
        pieces.append(_text_trees(xml_text(texts), value.owners[places[starts]], places[starts]))
    return pieces


def _node_trees(nodes: Nodes, owners: Index, places: Index, limits: Limits) -> list[Trees]:
    trees = Trees(nodes.table, nodes.ids, owners, places)
    if len(nodes) > 1 or not nodes.table.sources:
        check_rows(trees.sizes[0], limits, "the new XML")
    nodes.within_limits(trees.sizes)
    return _without_documents(trees)


def _text_trees(texts: Strings, owners: Index, places: Index) -> Trees:
    table = forest.leaves([Name(TEXT)], arrays.zeros(len(texts)), texts)
    return Trees(table, arrays.counting(len(table)), owners, places)


def _stripped(trees: Trees) -> Trees:
    table = bindings.without_declarations(trees.table, trees.nodes)
    return Trees(table, table.roots, trees.owners, trees.places)


def _may_clash(trees: Trees) -> bool:
    """Whether they may have an attribute whose prefix needs a declaration."""
    return trees.has_attributes and any(n.kind == ATTRIBUTE and n.prefix not in ("", "xml") for n in trees.table.names)


def _without_documents(trees: Trees) -> list[Trees]:
    if not arrays.any_set(is_document := trees.kinds == DOCUMENT):
        return [trees]
    children = navigate(trees.table, trees.nodes[is_document], Axis.CHILD, NodeTest())
    chosen = (ids_of(children), np.flatnonzero(is_document)[children.owners]), (trees.nodes[~is_document], ~is_document)
    return [Trees(trees.table, nodes, trees.owners[index], trees.places[index]) for nodes, index in chosen]


def as_forest(value: Lists, limits: Limits) -> tuple[NodeTable, Index]:
    """Copies of the same nodes as one forest, in their order, and the iteration that each root belongs to."""
    with within(limits):  # updates and recursive statements call this after their plan has run
        pieces = as_trees(value, limits)
    if not pieces:
        return NodeTable([], arrays.NO_INDEX, arrays.NO_INDEX, strings.strings([])), arrays.NO_INDEX
    trees = forest.concatenate([forest.copy_subtrees(piece.table, piece.nodes) for piece in pieces])
    order = np.argsort(np.concatenate([piece.places for piece in pieces]), kind="stable")
    return forest.copy_subtrees(trees, trees.roots[order]), np.concatenate([piece.owners for piece in pieces])[order]


def _assemble(parents: NodeTable, pieces: list[Trees], node: Construct) -> NodeTable:
    if not pieces:
        return parents
    size = len(parents)
    if len(pieces) == 1 and not (only := pieces[0]).has_attributes:  # its nodes are in order already
        order = _after_their_parents(only.owners, size)
        return forest.adopt([(parents, arrays.counting(size)), (only.table, only.nodes)], order)
    pieces = [Trees(parents, arrays.counting(size), arrays.counting(size), np.full(size, -2)), *pieces]
    owners = np.concatenate([piece.owners for piece in pieces])
    order = np.argsort(arrays.pair_keys(owners, np.concatenate([p.places for p in pieces]) + 2), kind="stable")
    if any(piece.has_attributes for piece in pieces[1:]):
        order = _check_attributes(pieces, order, owners, node)
    return forest.adopt([(piece.table, piece.nodes) for piece in pieces], order)


def _after_their_parents(owners: Index, size: int) -> Index:
    if size == 1:
        return arrays.counting(1 + len(owners))
    return np.concatenate([arrays.counting(size), owners]).argsort(kind="stable")


def _check_attributes(pieces: list[Trees], order: Index, owners: Index, node: Construct) -> Index:
    """Gives the order with each element's attributes before its content. The first piece holds the elements."""
    if node.kind == DOCUMENT:
        raise QueryError("a document cannot have an attribute", code="XPTY0004")
    holders = [piece for piece in pieces if piece.has_attributes]
    spellings = [(name.uri, name.local) for piece in holders for name in piece.table.names if name.kind == ATTRIBUTE]
    if len(set(spellings)) < len(spellings) or not all(arrays.is_sorted(p.owners, strictly=True) for p in holders):
        _refuse_repeated_attributes(holders)
    is_content = np.concatenate(
        [np.zeros(len(pieces[0].nodes), bool), *(piece.kinds < ATTRIBUTE for piece in pieces[1:])]
    )
    keys = (2 * owners + is_content)[order]
    if arrays.is_sorted(keys):
        return order
    is_text = np.concatenate([piece.kinds == TEXT for piece in pieces])
    lengths = np.concatenate([strings.byte_lengths(piece.table.value.take(piece.nodes)) for piece in pieces])
    if not node.loose and not arrays.is_sorted(keys[~(is_text & (lengths == 0))[order]]):
        raise QueryError("an attribute cannot follow other content of its element", code="XQTY0024")
    return order[np.argsort(keys, kind="stable")]


def _refuse_repeated_attributes(pieces: list[Trees]) -> None:
    chosen = [(piece, piece.kinds == ATTRIBUTE) for piece in pieces]
    table = forest.concatenate([forest.copy_subtrees(piece.table, piece.nodes[mask]) for piece, mask in chosen])
    owners = np.concatenate([piece.owners[mask] for piece, mask in chosen])
    order = np.lexsort((np.concatenate([piece.places[mask] for piece, mask in chosen]), owners))
    if (repeated := forest.repeated_attribute(table, order, owners[order])) is not None:
        raise QueryError(f"an element would have the attribute {repeated} twice", code="XQDY0025")


def _declaration(prefix: str, uri: str, size: int) -> Trees:
    table = forest.leaves([Name(NAMESPACE, prefix)], arrays.zeros(size), strings.repeated(uri, size))
    return Trees(table, arrays.counting(size), arrays.counting(size), np.full(size, -1))


def _leaf_values(kind: int, parts: list[Lists], size: int) -> Strings:
    pieces, built = [], 0
    for part in parts or [empty_lists(size)]:
        pieces.append(join_text(spell(part.flat), part.counts, " "))
        allow_text(built := built + text_size(pieces[-1]), 0)
    values = xml_text(strings.glue(*pieces) if len(pieces) > 1 else pieces[0])
    if kind == COMMENT and strings.matches(values, "(?s).*(--.*|-)").any():
        raise QueryError("a comment cannot hold -- or end with -", code="XQDY0072")
    if kind == INSTRUCTION and strings.matches(values, r"(?s).*\?>.*").any():
        raise QueryError("a processing instruction cannot hold ?>", code="XQDY0026")
    return pc.ascii_ltrim(values, strings.WHITESPACE) if kind == INSTRUCTION else values


def _with_tidy_ids(names: list[Name], name: Index, values: Strings) -> Strings:
    if _XML_ID not in names:
        return values
    tidy = strings.trim(pc.replace_substring_regex(values, f"[{strings.WHITESPACE}]+", " "))
    return strings.choose(np.array([each == _XML_ID for each in names])[name], tidy, values)


def _names(node: Construct, scope: Scope) -> tuple[list[Name], Index]:
    """The distinct names, and each iteration's."""
    if node.name is None:
        return [Name(node.kind)], arrays.zeros(scope.size)
    with blaming(node.name.at):
        literal = node.name.value if isinstance(node.name, Literal) and node.default_namespace is None else None
        if isinstance(literal, str) and _PLAIN_NAME.fullmatch(literal):
            return [_name(node.kind, literal, dict(node.namespaces))], arrays.zeros(scope.size)
        value = at_most_one(scope.evaluate(node.name), "a name").compact()
        if not value.is_single:
            raise QueryError(f"the name of {_NOUNS[node.kind]} is missing", code="XPTY0004")
        items = atomise(value.items)
        if node.strict:
            type = _TARGET if node.kind == INSTRUCTION else _NAME
            require(Require(node.name, type), value.with_flat(atomise(value.flat)))
        codes, written = strings.hash_codes(_written_names(items))
        codes, namespaces = codes[value.starts], dict(node.namespaces)
        is_valid = strings.matches(
            written, NCNAME if node.kind == INSTRUCTION else f"(Q\\{{[^{{}}]*\\}})?({NCNAME}:)?{NCNAME}"
        )
        if not is_valid.all():
            bad = shorten(written[int(is_valid.argmin())].as_py())
            raise QueryError(
                f"{bad!r} is not a valid name for {_NOUNS[node.kind]}",
                code="XQDY0041" if node.kind == INSTRUCTION else "XQDY0074",
            )
        spellings = written.to_pylist()
        if node.default_namespace is None:
            return [_name(node.kind, spelling, namespaces) for spelling in spellings], codes
        uri_codes, uris = strings.hash_codes(text_argument(scope.evaluate(node.default_namespace), "a namespace"))
        name, firsts = arrays.dense_codes(arrays.pair_keys(codes, uri_codes))
        return [
            _name(node.kind, spellings[codes[i]], {**namespaces, "": uris[uri_codes[i]].as_py()}) for i in firsts
        ], name


def _written_names(items: Column) -> Strings:
    def written(part: Uniform) -> Atoms:
        is_qname = isinstance(part, Atoms) and part.type is AtomType.QNAME
        return Atoms(
            AtomType.STRING, part.values if isinstance(part, Atoms) and is_qname else strings.trim(spell(part))
        )

    return spell(map_parts(items, written))


def _name(kind: int, written: str, namespaces: Mapping[str, str]) -> Name:
    braced, _, written = written.rpartition("}")
    prefix, _, local = written.rpartition(":")
    uri = {"": "", "xml": XML_NAMESPACE, **namespaces}.get(prefix) if prefix or kind == ELEMENT else ""
    if braced:
        uri = braced[2:]
        prefix = prefix or (("xml" if uri == XML_NAMESPACE else "ns") if uri and kind == ATTRIBUTE else "")
    if "xmlns" in (prefix, written if kind == ATTRIBUTE and not uri else "") or (
        kind == INSTRUCTION and local.lower() == "xml"
    ):
        raise QueryError(f"{written!r} is reserved, and cannot name {_NOUNS[kind]}", code=_RESERVED[kind])
    if uri is None or (prefix and not uri):
        raise QueryError(f"the name {written!r} has the unknown prefix {prefix}", code="XQDY0074")
    if uri == XMLNS_NAMESPACE or (prefix == "xml") != (uri == XML_NAMESPACE):
        raise QueryError(f"{written!r} cannot name {_NOUNS[kind]} in the namespace {uri}", code=_RESERVED[kind])
    return Name(kind, local, uri, prefix)
