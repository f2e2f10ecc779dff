"""Finds the children that are keys with values, and so read better as columns than as rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import field
from typing import NamedTuple, TypeVar

from twiglab.columns.arrays import Index
from twiglab.data_classes import dataclass
from twiglab.mapping.pivot_keys import KeyReader, Keys, KeysBefore, KeysWithin, read_keys
from twiglab.mapping.shape import TOP, Edge, Shape, Tag, merged
from twiglab.mapping.spelling import step_to

T = TypeVar("T")
MOST_KEYS = 250
_MOST_CELLS = 100_000_000  # well within the default limit on a pivot's bytes
_SPARSEST = 4  # where the names give no sure sign, at least one cell in this many is filled
_REUSE = 1.5  # and a key occurs this often on average
_FIGURE = re.compile(r"[-+\d.:TZ ]+")  # a number or a date is a row's identity, not a column's name
_NUMBERED = ("k", "key", "tag", "code")  # unless it is called one of these
_SURE_KEY = re.compile(r"k|dt|.*key", re.IGNORECASE)
_KEY = re.compile(r"k|n|dt|tag|lang|label|field|property|.*(key|name|type|code|id)", re.IGNORECASE)
_VALUE = re.compile(r"v|dd|val|content|.*value", re.IGNORECASE)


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


class _Candidate(NamedTuple):
    """What is a pivot as far as the shape can tell. Its keys decide."""

    reader: KeyReader
    decide: Callable[[Keys], Pivot | None]


def _find(shape: Shape) -> dict[Edge, Pivot]:
    """The keys of many candidates are read together, since that may take a pass over a file."""
    groups = {
        parent: {tag: nodes for tag, nodes in children.items() if tag.is_element}
        for parent, children in shape.children.items()
        if parent != TOP and parent not in shape.prose
    }
    repeats = {(parent, tag): shape.repeats(nodes) for parent in groups for tag, nodes in groups[parent].items()}
    candidates: dict[Tag | Edge, _Candidate | None] = {tag: _of_siblings(shape, tag, groups[tag]) for tag in groups}
    candidates |= {edge: _of_items(shape, *edge) for edge, is_repeated in repeats.items() if is_repeated}
    decided, found = _decided(shape, candidates), dict[Edge, Pivot]()
    for parent, elements in groups.items():
        if pivot := decided.get(parent):
            found |= {(parent, tag): pivot for tag in (*pivot.items, pivot.key_tag) if tag}
        else:
            found |= {(parent, tag): decided[parent, tag] for tag in elements if (parent, tag) in decided}
    # A lone <date key= value=> goes with the <string key= value=> beside it, or with the other dates.
    forms = {(tag, pivot.key, pivot.value) for edge, pivot in found.items() for tag in edge}
    related = {tag for tag, _, _ in forms}
    singles = [edge for edge in repeats if not repeats[edge] and edge[0] not in decided and related.intersection(edge)]
    for edge, pivot in _decided(shape, {edge: _of_items(shape, *edge) for edge in singles}).items():
        if any((tag, pivot.key, pivot.value) in forms for tag in edge):
            found[edge] = pivot
    return found


def _decided(shape: Shape, candidates: Mapping[T, _Candidate | None]) -> dict[T, Pivot]:
    asked = {place: candidate for place, candidate in candidates.items() if candidate}
    all_keys = read_keys(shape, [candidate.reader for candidate in asked.values()])
    pivots = {place: asked[place].decide(keys) for place, keys in zip(asked, all_keys, strict=True) if keys}
    return {place: pivot for place, pivot in pivots.items() if pivot}


def _of_items(shape: Shape, parent: Tag, tag: Tag) -> _Candidate | None:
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
    if not (has_text or is_value) or shape.count(parts[key]) < shape.count(items):
        return None
    # Straight beneath the root, <item id= value=> is more likely a record than a setting.
    is_sure &= parent not in shape.children[TOP] or key.local.lower() == "name" or bool(_SURE_KEY.fullmatch(key.local))

    def decide(keys: Keys) -> Pivot | None:
        if key.local not in _NUMBERED and all(_FIGURE.fullmatch(text) for text in keys.texts):
            return None
        if not (is_sure or _are_shared(len(keys.texts), shape.count(items), shape.count_parents(items))):
            return None
        value = step_to(shape, others[0], parts).text if others else "."
        return Pivot(step_to(shape, key, parts).text, value, (tag,), keys)

    return _Candidate(KeysWithin(parts[key], _most_keys(shape, parent)), decide)


def _are_shared(keys: int, items: int, parents: int) -> bool:
    """Whether the rows have much the same keys, as they would have the same columns."""
    return keys > 1 and items >= _REUSE * keys and items * _SPARSEST >= keys * parents


def _of_siblings(shape: Shape, parent: Tag, elements: dict[Tag, Index]) -> _Candidate | None:
    """Keys and values take turns, as in a property list. A value with parts is no item, and keeps its key."""
    key = next((tag for tag in elements if _KEY.fullmatch(tag.local) and shape.repeats(elements[tag])), None)
    values = [tag for tag in elements if tag != key]
    if key is None or 2 * shape.count(elements[key]) != shape.count_elements(elements) or shape.beneath(elements[key]):
        return None
    if not (_SURE_KEY.fullmatch(key.local) or all(_VALUE.fullmatch(tag.local) for tag in values)):
        return None
    if not (plain := [tag for tag in values if not shape.beneath(elements[tag])]):
        return None
    flags = [f"self::{tag.local}" for tag in plain if tag.local in ("true", "false")]
    is_flag = flags and not any(shape.has_text[elements[tag]].any() for tag in plain if tag.local in ("true", "false"))
    value = f"if ({' or '.join(flags)}) then local-name() else ." if is_flag else "."
    items, siblings = merged([elements[tag] for tag in plain]), merged(list(elements.values()))
    reader = KeysBefore(elements[key], items, siblings, _most_keys(shape, parent))
    return _Candidate(reader, lambda keys: Pivot("preceding-sibling::*[1]", value, tuple(plain), keys, key))


def _most_keys(shape: Shape, parent: Tag) -> int:
    return min(MOST_KEYS, _MOST_CELLS // shape.count(shape.nodes[parent]))
