"""Finds the children that are keys with values, and so read better as columns than as rows."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.mapping.shape import TOP, Edge, Shape, Tag, among, merged
from twiglab.mapping.spelling import step_to
from twiglab.nodes.text import cell_texts

MOST_KEYS = 250
_MOST_CELLS = 100_000_000  # well within the default limit on a pivot's bytes
_SPARSEST = 4  # where the names give no sure sign, at least one cell in this many is filled
_REUSE = 1.5  # and a key occurs this often on average
_FIGURE = re.compile(r"[-+\d.:TZ ]+")  # a number or a date is a row's identity, not a column's name
_NUMBERED = ("k", "key", "tag", "code")  # unless it is called one of these
_SURE_KEY = re.compile(r"k|dt|.*key", re.IGNORECASE)
_KEY = re.compile(r"k|n|dt|tag|lang|label|field|property|.*(key|name|type|code|id)", re.IGNORECASE)
_VALUE = re.compile(r"v|dd|val|content|.*value", re.IGNORECASE)


class Keys(NamedTuple):
    texts: list[str]
    parents: Index  # by item, in no order
    codes: Index  # by item: its place in `texts`

    def under(self, parents: Index) -> list[str]:
        return [self.texts[code] for code in np.flatnonzero(np.bincount(self.codes[among(self.parents, parents)]))]


@dataclass(frozen=True)
class Pivot:
    key: str  # an expression on an item
    value: str
    items: tuple[Tag, ...]
    keys: Keys = field(compare=False)
    key_tag: Tag | None = None  # where the key is the sibling before each value


def pivots_of(shape: Shape) -> dict[Edge, Pivot]:
    """The edges that a pivot reads. Nothing in them is left over."""
    return shape.table.derived("pivots", lambda: _find(shape))


def _find(shape: Shape) -> dict[Edge, Pivot]:
    found: dict[Edge, Pivot] = {}
    singles: list[Edge] = []
    for parent, children in shape.children.items():
        if parent == TOP or parent in shape.prose:
            continue
        elements = {tag: nodes for tag, nodes in children.items() if tag.is_element}
        if pivot := _of_siblings(shape, parent, elements):
            found |= {(parent, tag): pivot for tag in (*pivot.items, pivot.key_tag) if tag}
            continue
        for tag, nodes in elements.items():
            if not shape.repeats(nodes):
                singles.append((parent, tag))
            elif pivot := _of_items(shape, parent, tag):
                found[parent, tag] = pivot
    # A lone <date key= value=> goes with the <string key= value=> beside it, or with the other dates.
    forms = {(tag, pivot.key, pivot.value) for edge, pivot in found.items() for tag in edge}
    related = {tag for tag, _, _ in forms}
    for edge in singles:
        pivot = _of_items(shape, *edge) if related.intersection(edge) else None
        if pivot and any((tag, pivot.key, pivot.value) in forms for tag in edge):
            found[edge] = pivot
    return found


def _of_items(shape: Shape, parent: Tag, tag: Tag) -> Pivot | None:
    """Each item has a key and a value and nothing else: attributes, plain children, or its own text."""
    items = shape.children[parent][tag]
    if tag in shape.prose or tag == parent or len(shape.beneath(items[:1])) not in (1, 2):
        return None
    has_text = bool(shape.has_text[items].any())
    if len(parts := shape.beneath(items)) + has_text != 2:
        return None
    for part, nodes in parts.items():
        if part.is_element and (has_text or shape.repeats(nodes) or shape.beneath(nodes)):
            return None
    key, *others = sorted(parts, key=lambda part: (bool(_VALUE.fullmatch(part.local)), not _KEY.fullmatch(part.local)))
    is_value = bool(others and _VALUE.fullmatch(others[0].local))
    is_sure = bool(_SURE_KEY.fullmatch(key.local) if has_text else is_value and _KEY.fullmatch(key.local))
    if not (has_text or is_value) or len(parts[key]) < len(items):
        return None
    keys = _keys(shape, parts[key], shape.table.parent[items], len(shape.nodes[parent]))
    if not keys or (key.local not in _NUMBERED and all(_FIGURE.fullmatch(text) for text in keys.texts)):
        return None
    # Straight beneath the root, <item id= value=> is more likely a record than a setting.
    is_sure &= parent not in shape.children[TOP] or key.local.lower() == "name" or bool(_SURE_KEY.fullmatch(key.local))
    if not (is_sure or _are_shared(len(keys.texts), len(items), shape.count_parents(items))):
        return None
    value = step_to(shape, others[0], parts).text if others else "."
    return Pivot(step_to(shape, key, parts).text, value, (tag,), keys)


def _are_shared(keys: int, items: int, parents: int) -> bool:
    """Whether the rows have much the same keys, as they would have the same columns."""
    return keys > 1 and items >= _REUSE * keys and items * _SPARSEST >= keys * parents


def _of_siblings(shape: Shape, parent: Tag, elements: dict[Tag, Index]) -> Pivot | None:
    """Keys and values take turns, as in a property list. A value with parts is no item, and keeps its key."""
    key = next((tag for tag in elements if _KEY.fullmatch(tag.local) and shape.repeats(elements[tag])), None)
    values = [tag for tag in elements if tag != key]
    if key is None or 2 * len(elements[key]) != sum(map(len, elements.values())) or shape.beneath(elements[key]):
        return None
    if not (_SURE_KEY.fullmatch(key.local) or all(_VALUE.fullmatch(tag.local) for tag in values)):
        return None
    nodes = merged(list(elements.values()))
    nodes = nodes[np.argsort(shape.table.parent[nodes], kind="stable")]
    firsts, seconds, parents = nodes[::2], nodes[1::2], shape.table.parent[nodes]
    if shape.tags_of(firsts) != [key] or (parents[::2] != parents[1::2]).any():
        return None
    plain = [tag for tag in values if not shape.beneath(elements[tag])]
    is_plain = np.isin(seconds, merged([elements[tag] for tag in plain])) if plain else arrays.NO_INDEX
    if not plain or not (keys := _keys(shape, firsts[is_plain], parents[::2][is_plain], len(shape.nodes[parent]))):
        return None
    flags = [f"self::{tag.local}" for tag in plain if tag.local in ("true", "false")]
    is_flag = flags and not any(shape.has_text[elements[tag]].any() for tag in plain if tag.local in ("true", "false"))
    value = f"if ({' or '.join(flags)}) then local-name() else ." if is_flag else "."
    return Pivot("preceding-sibling::*[1]", value, tuple(plain), keys, key)


def _keys(shape: Shape, nodes: Index, parents: Index, rows: int) -> Keys | None:
    """The keys in these nodes, if they are few, none is missing, and no parent has one twice."""
    codes, distinct = strings.hash_codes(cell_texts(shape.table, nodes))
    if len(distinct) > MOST_KEYS or len(distinct) * rows > _MOST_CELLS or "" in (texts := distinct.to_pylist()):
        return None
    is_unique = arrays.is_sorted(np.sort(arrays.pair_keys(parents, codes)), strictly=True)
    return Keys(texts, parents, codes) if is_unique else None
