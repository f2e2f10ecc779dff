"""id() and idref(). An attribute is an ID if it is xml:id or if the document's DTD says so."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.columns.growth import allow_rows
from twiglab.columns.strings import NCNAME, Strings
from twiglab.engine.items.columns import Lists, Nodes, parts_of, unwrap
from twiglab.engine.items.lists import merge
from twiglab.engine.items.values import spell
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, XML_NAMESPACE, NodeTest
from twiglab.nodes.table import NodeTable

_LITERAL = r"""(?:"[^"]*+"|'[^']*+')"""
_ATTRIBUTE_LIST = rf"""<!--.*?-->|<!ATTLIST\s+(\S+)((?:[^>"']++|{_LITERAL})*+)>"""
_DEFINITION = rf"(\S++)\s++((?:NOTATION\s*+)?\([^)]*+\)|\w++)\s*+(?:#REQUIRED|#IMPLIED|(?:#FIXED\s++)?{_LITERAL})"


def elements_with_id(function: str, scope: Scope, wanted: Lists, node: Lists) -> Lists:
    pieces = []
    for owners, table, trees in _trees(node, function):
        ids = np.union1d(_declared(scope, table, ("ID",)), table.select(NodeTest(ATTRIBUTE, "id", XML_NAMESPACE)))
        lists = wanted.lift(owners)
        tokens, places = _tokens(spell(lists.flat))
        askers = lists.owners[places]
        found, counts = _look_up(table, ids, strings.trim(table.value.take(ids)), trees[askers], tokens, most=1)
        elements = Lists(Nodes(table, table.parent[found]), counts).regroup(askers, len(owners))
        pieces.append((owners, elements.in_document_order()))
    return merge(pieces, scope.size)


def references(scope: Scope, wanted: Lists, node: Lists) -> Lists:
    pieces = []
    for owners, table, trees in _trees(node, "idref"):
        attributes, lists = _declared(scope, table, ("IDREF", "IDREFS")), wanted.lift(owners)
        tokens, places = _tokens(table.value.take(attributes))
        ids = strings.trim(spell(lists.flat))
        found, counts = _look_up(table, attributes[places], tokens, trees[lists.owners], ids, most=len(tokens))
        pieces.append(
            (owners, Lists(Nodes(table, found), counts).regroup(lists.owners, len(owners)).in_document_order())
        )
    return merge(pieces, scope.size)


def _trees(node: Lists, function: str) -> Iterator[tuple[Index, NodeTable, Index]]:
    """For each table: its iterations, and the number of each one's tree."""
    for owners, part in parts_of(unwrap(node.flat)):
        assert isinstance(part, Nodes)
        trees = part.table.root_number(part.ids)
        if np.any(part.table.kind[part.table.roots[trees]] != DOCUMENT):
            raise QueryError(f"{function}() needs a tree with a document at its root", code="FODC0001")
        yield owners, part.table, trees


def _tokens(values: Strings) -> tuple[Strings, Index]:
    """The words that can be an ID, and the value that each stands in."""
    words = pc.ascii_split_whitespace(values)
    is_name = strings.matches(words.flatten(), NCNAME)
    return words.flatten().filter(is_name), strings.as_numpy(pc.list_parent_indices(words))[is_name]


def _look_up(
    table: NodeTable, attributes: Index, keys: Strings, trees: Index, wanted: Strings, most: int
) -> tuple[Index, Index]:
    """For each wanted key, the first attributes that have it in its tree, and their count."""
    codes = strings.hash_codes(pa.concat_arrays([keys, wanted]))[0]
    pairs = arrays.pair_keys(np.concatenate([table.root_number(attributes), trees]), codes)
    order = np.argsort(pairs[: len(keys)], kind="stable")
    starts, stops = (arrays.search(pairs[order], pairs[len(keys) :], after) for after in (False, True))
    counts = np.minimum(stops - starts, most)
    allow_rows(int(counts.sum()), len(pairs), "these references")
    return attributes[order[arrays.expand(starts, counts)]], counts


def _declared(scope: Scope, table: NodeTable, types: tuple[str, ...]) -> Index:
    """The attributes that the DTD gives one of the types, sorted."""

    def build() -> Index:
        declared, attributes = _attribute_types(scope.run.find_dtd(table)), table.select(NodeTest(ATTRIBUTE))
        owners, names = table.name[table.parent[attributes]], table.name[attributes]
        codes, firsts = arrays.dense_codes(arrays.pair_keys(owners, names))
        pairs = ((table.names[owners[first]].qualified, table.names[names[first]].qualified) for first in firsts)
        return attributes[np.array([declared.get(pair) in types for pair in pairs], bool)[codes]]

    return table.derived(("attributes of type", types), build)


def _attribute_types(dtd: str) -> dict[tuple[str, str], str]:
    """By the names of element and attribute. The first declaration binds."""
    types: dict[tuple[str, str], str] = {}
    for element, definitions in re.findall(_ATTRIBUTE_LIST, dtd, re.DOTALL):
        if "%" in element + re.sub(_LITERAL, "", definitions):
            raise QueryError("IDs cannot be told from a DTD whose ATTLIST has parameter entities. Use //*[@id = …]")
        for attribute, type in re.findall(_DEFINITION, definitions):
            types.setdefault((element, attribute), type)
    return types
