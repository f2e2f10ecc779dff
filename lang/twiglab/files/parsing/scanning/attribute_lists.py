"""Applies a DTD's attribute lists to a scanned table: their defaults, and the trimming of values that are tokens."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.files.parsing.scanning.compiled import GivenUp
from twiglab.files.parsing.scanning.declarations import Declarations
from twiglab.files.parsing.walker import Walker
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NAMESPACE, Name
from twiglab.nodes.table import NodeTable

_UNTRIMMED = " 1"
_FIXED_COST = 20  # what lxml counts for a default, besides its name and value
_MOST_GROWTH = 100  # times an empty element's tag. attribute_defaults.py lets lxml take twice that


class _Default(NamedTuple):
    name: Name  # as it would be written
    value: str


def with_attribute_lists(table: NodeTable, declarations: Declarations, has_markup_entities: bool) -> NodeTable:
    """Both tables have their names as written."""
    rows = np.flatnonzero(table.kind >= ATTRIBUTE)
    owners = table.parent[rows]
    codes, firsts = arrays.dense_codes(arrays.pair_keys(table.name[owners], table.name[rows]))
    numbers = zip(table.name[owners[firsts]].tolist(), table.name[rows[firsts]].tolist(), strict=True)
    pairs = tuple((table.names[element], table.names[attribute]) for element, attribute in numbers)
    defaults, is_token = _ask_lxml(declarations, table.names, pairs)
    if any(is_token):
        table = _trimmed(table, rows[np.array(is_token)[codes]])
    if any(defaults):
        if has_markup_entities:  # their elements' defaults count against lxml's limit on entities
            raise GivenUp
        table = _with_defaults(table, defaults, rows, owners)
    return table


@lru_cache(maxsize=64)
def _ask_lxml(
    declarations: Declarations, names: tuple[Name, ...], pairs: tuple[tuple[Name, Name], ...]
) -> tuple[list[list[_Default]], list[bool]]:
    """Each name's defaults, and for each pair of an element and its attribute whether the value is trimmed."""
    elements = [name.local for name in names if name.kind == ELEMENT]
    asked = [(element.local, attribute.local) for element, attribute in pairs if attribute.kind == ATTRIBUTE]
    content = [f"<{element}/>" for element in elements] + [f'<{on} {key}="{_UNTRIMMED}"/>' for on, key in asked]
    probes = declarations.parse("".join(content), _declaring_prefixes(names))
    found = [_start_tag(probe) for probe in probes]
    defaults = dict(zip(elements, found, strict=False))
    for element, added in defaults.items():
        cost = sum(_FIXED_COST + len(f"{name.local}{value}".encode()) for name, value in added)
        if cost > _MOST_GROWTH * len(f"<{element}/>"):
            raise GivenUp
    kept = zip(asked, found[len(elements) :], strict=True)
    trimmed = {pair for pair, tag in kept if _Default(Name(ATTRIBUTE, pair[1]), _UNTRIMMED) not in tag}
    return (
        [defaults[name.local] if name.kind == ELEMENT else [] for name in names],
        [(element.local, attribute.local) in trimmed for element, attribute in pairs],
    )


def _declaring_prefixes(names: tuple[Name, ...]) -> str:
    """Any that the document uses or declares. If a default has another, the probe fails."""
    declared = {name.local.partition(":")[2] for name in names if name.kind == NAMESPACE}
    prefixes = declared | {name.local.rpartition(":")[0] for name in names if name.kind in (ELEMENT, ATTRIBUTE)}
    return "".join(f' xmlns:{prefix}="urn:twiglab:{n}"' for n, prefix in enumerate(prefixes - {"", "xml"}))


def _start_tag(element: object) -> list[_Default]:
    walker = Walker()
    walker.start_tag(element, 0)
    names, name, _, start, data = walker.columns()
    found = []
    for row in range(1, len(name)):
        parts = Name(*names[name[row]])
        written = f"xmlns:{parts.local}".rstrip(":") if parts.kind == NAMESPACE else parts.qualified
        found.append(_Default(Name(parts.kind, written), data[start[row] : start[row + 1]].decode()))
    return found


def _trimmed(table: NodeTable, rows: Index) -> NodeTable:
    values = table.value.take(rows)
    odd = np.flatnonzero(strings.as_numpy(pc.match_substring_regex(values, "^ | $|  ")))
    if not len(odd):
        return table
    trimmed = pc.replace_substring_regex(pc.utf8_trim(values.take(odd), " "), " +", " ")
    return NodeTable(table.names, table.name, table.depth, strings.replace_at(table.value, rows[odd], trimmed))


def _with_defaults(table: NodeTable, defaults: list[list[_Default]], rows: Index, owners: Index) -> NodeTable:
    """`rows` are the attributes and declarations that were written, and `owners` their elements."""
    numbers = {name: number for number, name in enumerate(table.names)}
    listed = [default for found in defaults for default in found]
    name_of = np.array([numbers.setdefault(default.name, len(numbers)) for default in listed])
    counts = np.array([len(found) for found in defaults])
    elements = np.flatnonzero(counts.astype(bool)[table.name])
    each = counts[table.name[elements]]
    # By new row: its place in `listed`, and its element.
    added, element = arrays.expand(arrays.offsets_of(counts)[table.name[elements]], each), np.repeat(elements, each)
    may_clash = arrays.mask_of(name_of, len(numbers))[table.name[rows]]
    written = owners[may_clash].astype(np.int64) * len(numbers) + table.name[rows[may_clash]]
    if len(written):
        is_new = ~np.isin(element * len(numbers) + name_of[added], written)
        added, element = added[is_new], element[is_new]
    is_declaration = np.array([default.name.kind == NAMESPACE for default in listed])[added]
    declaring = owners[table.kind[rows] == NAMESPACE]
    place = element + 1 + np.where(is_declaration, _counts_in(declaring, element), _counts_in(owners, element))
    # By row of the result: a row of the table, or beyond them a place in `listed`.
    source = np.append(np.arange(len(table)), len(table) + added)
    order = np.argsort(np.append(2 * source[: len(table)] + 1, 2 * place), kind="stable")
    name, depth = np.append(table.name, name_of[added]), np.append(table.depth, table.depth[element] + 1)
    values = pa.concat_arrays([table.value, strings.strings(default.value for default in listed)])
    return NodeTable(list(numbers), name[order], depth[order], values.take(source[order]))


def _counts_in(ascending: Index, wanted: Index) -> Index:
    return np.searchsorted(ascending, wanted, "right") - np.searchsorted(ascending, wanted)
