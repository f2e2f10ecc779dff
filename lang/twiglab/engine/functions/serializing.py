"""serialize(), with the methods xml and text."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import allow_text, join_text, text_size
from twiglab.columns.strings import Strings
from twiglab.engine.functions.serial_parameters import Parameters, read_parameters
from twiglab.engine.functions.text import texts
from twiglab.engine.items.columns import Atoms, Lists, Nodes, Uniform, map_parts, parts_of, unwrap
from twiglab.engine.items.lists import merge
from twiglab.engine.items.values import spell
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.nodes import forest
from twiglab.nodes.kinds import ATTRIBUTE, COMMENT, DOCUMENT, ELEMENT, INSTRUCTION, TEXT, XML_NAMESPACE, Name, NodeTest
from twiglab.nodes.serialise import escape_text, serialise
from twiglab.nodes.table import NodeTable

_INDENT = "   "
_NO_NODE = -1  # as a kind
# XML has no such characters, so they can mark text that is not to be escaped.
_UNESCAPED = {"&": "\x01", "<": "\x02", ">": "\x03", '"': "\x04"}
_MASKS = str.maketrans(_UNESCAPED)


def serialize(scope: Scope, values: Lists, parameters: Lists | None = None) -> Lists:
    if parameters is None or not parameters.total:
        return texts(_serialize(values, Parameters()))
    pieces = [(np.flatnonzero(parameters.counts == 0), Parameters())] if not parameters.is_single else []
    for places, part in parts_of(unwrap(parameters.flat)):
        assert isinstance(part, Nodes)
        codes = strings.hash_codes(part.read(serialise))[0]
        for code, first in enumerate(arrays.dense_codes(codes)[1]):  # once per distinct element
            pieces.append((parameters.owners[places[codes == code]], read_parameters(part.table, int(part.ids[first]))))
    return merge([(rows, texts(_serialize(values.lift(rows), given))) for rows, given in pieces], scope.size)


def _serialize(values: Lists, given: Parameters) -> Strings:
    items, kinds = unwrap(values.flat), np.full(values.total, _NO_NODE)
    for places, part in parts_of(items):
        if isinstance(part, Nodes):
            kinds[places] = part.table.kind[part.ids]
    if np.any(kinds >= ATTRIBUTE):
        raise QueryError("an attribute cannot be serialised alone. Pass its string() or its element", code="SENR0001")

    def write(part: Uniform) -> Atoms:
        if isinstance(part, Nodes) and not given.is_text:
            return Atoms(AtomType.STRING, _markup(part.within_limits(), given))
        mapped = _mapped(spell(part), given)
        return Atoms(AtomType.STRING, mapped if given.is_text else escape_text(mapped))

    written = spell(map_parts(items, write))
    if given.is_text:
        written = strings.choose(np.isin(kinds, (COMMENT, INSTRUCTION)), "", written)
    if given.item_separator is None:
        follows = arrays.ranks_of(values.counts) > 0
        is_atom, is_markup = kinds == _NO_NODE, np.isin(kinds, (DOCUMENT, ELEMENT, COMMENT, INSTRUCTION))
        gaps = strings.choose(follows & is_atom & np.roll(is_atom, 1), " ", "")
        if given.indent and not given.is_text:
            gaps = strings.choose(follows & is_markup & np.roll(is_markup, 1), "\n", gaps)
        whole = strings.concatenate_groups(strings.glue(gaps, written), values.counts)
    else:
        separator = strings.strings([given.item_separator])
        whole = join_text(written, values.counts, (separator if given.is_text else escape_text(separator))[0].as_py())
    if given.character_map or given.cdata_elements:
        for character, mask in _UNESCAPED.items():
            whole = pc.replace_substring(whole, mask, character)
    return whole if given.is_text else strings.glue(given.declaration, whole)


def _markup(nodes: Nodes, given: Parameters) -> Strings:
    if not (given.indent or given.character_map or given.cdata_elements or given.doctype):
        return serialise(nodes.table, nodes.ids)
    table = forest.copy_subtrees(nodes.table, nodes.ids)
    is_cdata = (table.kind == TEXT) & (table.depth > 0) & _is_among(table, given.cdata_elements)[table.parent]
    cdata, plain = np.flatnonzero(is_cdata), np.flatnonzero(np.isin(table.kind, (TEXT, ATTRIBUTE)) & ~is_cdata)
    sections = strings.glue("<![CDATA[", pc.replace_substring(table.value.take(cdata), "]]>", "]]]]><![CDATA[>"), "]]>")
    for character, mask in _UNESCAPED.items():
        sections = pc.replace_substring(sections, character, mask)
    value = strings.replace_at(table.value, cdata, sections)
    table = NodeTable(
        table.names, table.name, table.depth, strings.replace_at(value, plain, _mapped(value.take(plain), given))
    )
    if given.indent:
        table = _indented(table, given)
    if given.doctype:
        return _with_doctype(table, given.doctype)
    return serialise(table, table.roots)


def _with_doctype(table: NodeTable, identifiers: str) -> Strings:
    """It stands in front of all else, which XML allows."""
    tops = np.flatnonzero((table.kind == ELEMENT) & ((table.depth == 0) | (table.kind[table.parent] == DOCUMENT)))
    if len(tops) != len(table.roots) or not np.array_equal(table.root_number(tops), np.arange(len(tops))):
        raise QueryError("a DOCTYPE needs one element at the top", code="SEPM0004")
    names = strings.strings(name.qualified for name in table.names).take(table.name[tops])
    return strings.glue("<!DOCTYPE ", names, f" {identifiers}>\n", serialise(table, table.roots))


def _mapped(values: Strings, given: Parameters) -> Strings:
    if not given.character_map:
        return values
    characters, owners = strings.characters(values)
    replacements = strings.strings(text.translate(_MASKS) for text in given.character_map.values())
    places = pc.index_in(characters, strings.strings(given.character_map))
    allow_text(int(strings.byte_lengths(replacements)[strings.as_numpy(places.drop_null())].sum()), text_size(values))
    mapped = pc.coalesce(replacements.take(places), characters)
    return strings.concatenate_groups(mapped, arrays.counts_of(owners, len(values)))


def _is_among(table: NodeTable, names: frozenset[tuple[str, str]]) -> Mask:
    """By node."""
    return np.array([name.kind == ELEMENT and (name.uri, name.local) in names for name in table.names])[table.name]


def _indented(table: NodeTable, given: Parameters) -> NodeTable:
    """Each child on a line of its own, but for within mixed content and where space is to be kept."""
    is_text, is_inner = table.kind == TEXT, table.depth > 0
    is_blank = is_text & (strings.byte_lengths(strings.trim(table.value)) == 0)
    spaces = table.select(NodeTest(ATTRIBUTE, "space", XML_NAMESPACE))
    is_fixed = _is_among(table, given.unindented_elements)
    is_fixed[table.parent[is_text & ~is_blank & is_inner]] = True
    is_fixed[table.parent[spaces[strings.matches(table.value.take(spaces), "preserve")]]] = True
    fixed = np.flatnonzero(is_fixed)
    is_free = ~arrays.covered(fixed, table.end[fixed] - fixed, len(table))
    children = np.flatnonzero(is_inner & ~is_text & (table.kind < ATTRIBUTE) & is_free[table.parent])
    parents, firsts = np.unique(table.parent[children], return_index=True)
    kept = np.flatnonzero(~(is_blank & is_inner & arrays.mask_of(parents, len(table))[table.parent]))
    is_document = table.kind[parents] == DOCUMENT
    opened, closed = np.delete(children, firsts[is_document]), parents[~is_document][::-1]  # inner ones close first
    # Each break stands before a row: those that end an element, then those that begin a child.
    before, anchors = np.concatenate([table.end[closed], opened]), np.concatenate([closed, opened])
    levels = table.depth[anchors] - (table.kind[table.roots[table.root_number(anchors)]] == DOCUMENT)
    allow_text(len(_INDENT) * int(levels.sum()), text_size(table.value))
    breaks = strings.glue("\n", pc.binary_repeat(strings.repeated(_INDENT, len(levels)), levels))
    order: Index = np.argsort(np.concatenate([before, kept]), kind="stable")
    names = list(dict.fromkeys([*table.names, Name(TEXT)]))
    return NodeTable(
        names,
        np.concatenate([np.full(len(before), names.index(Name(TEXT))), table.name[kept]])[order],
        np.concatenate([table.depth[closed] + 1, table.depth[opened], table.depth[kept]])[order],
        pa.concat_arrays([breaks, table.value.take(kept)]).take(order),
    )
