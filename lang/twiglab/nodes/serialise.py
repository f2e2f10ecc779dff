"""From a node table to XML text, without a Python loop over nodes."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.strings import Strings
from twiglab.nodes import kernels
from twiglab.nodes.forest import copy_subtrees
from twiglab.nodes.kinds import ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION, NAMESPACE, TEXT, Name
from twiglab.nodes.namespaces import declare_namespaces, has_namespaces
from twiglab.nodes.subtrees import subtree_sizes
from twiglab.nodes.table import NodeTable

_TEXT_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}
_ATTRIBUTE_ESCAPES = {'"': "&quot;", "\n": "&#10;", "\t": "&#9;"}
_USUAL_MARKUP = 24  # bytes for each node. It is a first guess at the room needed


def serialise(table: NodeTable, nodes: Index) -> Strings:
    """The XML of each node. An attribute is written as name="value"."""
    if kernels.writing is None:
        return _serialise_roots(declare_namespaces(copy_subtrees(table, nodes)))
    if has_namespaces(table):
        table = declare_namespaces(copy_subtrees(table, nodes))
        nodes = table.roots
    marks = strings.packed([mark.encode() for name in table.names for mark in _marks(name)])
    rows, size = subtree_sizes(table, nodes)
    room = size + _USUAL_MARKUP * rows
    return strings.from_buffers(
        *kernels.writing.serialise(kernels.columns(table), *marks, kernels.rows(table, nodes), room)
    )


def _serialise_roots(forest: NodeTable) -> Strings:
    size, kind, depth = len(forest), forest.kind, forest.depth
    in_tag = kind >= ATTRIBUTE
    # Whether a start tag is still open after each row, and so before the next.
    leaves_open = (kind == ELEMENT) | (in_tag & (depth > 0))
    ends_tag = np.zeros(size, bool)
    ends_tag[1:] = leaves_open[:-1] & ~in_tag[1:] & (depth[1:] >= depth[:-1] + (kind[:-1] == ELEMENT))
    last = forest.end - 1
    is_empty = (kind == ELEMENT) & ((last == np.arange(size)) | (in_tag[last] & (depth[last] == depth + 1)))

    marks = [_marks(name) for name in forest.names]
    openers = [text for opener, _ in marks for text in (opener, ">" + opener, opener.lstrip())]
    fixed = strings.strings(["", "/>", *openers, *(closer for _, closer in marks)])
    variant = np.where(in_tag & (depth == 0), 2, ends_tag)

    # Every node is three tokens: opener and value, then its descendants' tokens, then closer.
    first = 3 * np.arange(size) - depth
    tokens = np.empty(3 * size, np.int64)
    tokens[first] = 2 + 3 * forest.name + variant
    tokens[first + 1] = len(fixed) + np.arange(size)
    tokens[first + 3 * (forest.end - np.arange(size)) - 1] = np.where(is_empty, 1, 2 + len(openers) + forest.name)
    pieces = pa.concat_arrays([fixed, _with_spaces(forest, _escaped_values(forest))]).take(tokens)
    return strings.concatenate_groups(pieces, 3 * np.diff(forest.roots, append=size))


def escape_text(values: Strings) -> Strings:
    return _escape(values, np.ones(len(values), bool), _TEXT_ESCAPES)


def _marks(name: Name) -> tuple[str, str]:
    if name.kind == ELEMENT:
        qualified = name.qualified
        return f"<{qualified}", f"</{qualified}>"
    if name.kind == ATTRIBUTE:
        return f' {name.qualified}="', '"'
    if name.kind == NAMESPACE:
        return f' xmlns:{name.local}="' if name.local else ' xmlns="', '"'
    if name.kind == COMMENT:
        return "<!--", "-->"
    if name.kind == INSTRUCTION:
        return f"<?{name.local}", "?>"
    return "", ""


def _escaped_values(forest: NodeTable) -> Strings:
    in_tag = forest.kind >= ATTRIBUTE
    values = _escape(forest.value, in_tag | (forest.kind == TEXT), _TEXT_ESCAPES)
    # Line breaks abound in text, so look at the attributes alone first.
    if not _has_any(values.filter(in_tag), _ATTRIBUTE_ESCAPES):
        return values
    return _escape(values, in_tag, _ATTRIBUTE_ESCAPES)


def _with_spaces(forest: NodeTable, values: Strings) -> Strings:
    """A space parts an instruction's name from its text, if it has any."""
    places = np.flatnonzero(forest.kind == INSTRUCTION)
    if not len(places):
        return values
    return strings.replace_at(values, places, pc.replace_substring_regex(values.take(places), "(?s)^(.+)", r" \1"))


def _has_any(values: Strings, characters: Iterable[str]) -> bool:
    data = bytes(strings.all_bytes(values))
    return any(character.encode() in data for character in characters)


def _escape(values: Strings, where: Mask, escapes: dict[str, str]) -> Strings:
    """Few values need it, so find them by their bytes first."""
    data = np.frombuffer(strings.all_bytes(values), np.uint8)
    is_special = np.zeros(len(data), bool)
    for character in escapes:
        is_special |= data == ord(character)
    offsets = strings.byte_offsets(values)
    places = arrays.sorted_distinct(arrays.search(offsets, np.flatnonzero(is_special) + offsets[0], after=True) - 1)
    places = places[where[places]]
    if not len(places):
        return values
    escaped = values.take(places)
    for character, entity in escapes.items():
        escaped = pc.replace_substring(escaped, character, entity)
    return strings.replace_at(values, places, escaped)
