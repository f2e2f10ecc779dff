"""What the rows of a slice need from other slices: the fields of the elements that were cut, and their numbers."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import NO_INDEX, Index, Mask
from twiglab.mapping.census import Census
from twiglab.mapping.fields import Reach
from twiglab.mapping.passes import Part
from twiglab.mapping.pivots import Pivot
from twiglab.mapping.shape import Edge
from twiglab.nodes import forest
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT, Name
from twiglab.nodes.places import ordinals, with_ordinals
from twiglab.nodes.table import NodeTable


class Outliers(NamedTuple):
    table: NodeTable  # they and their ancestors
    places: Index  # by row, sorted


class Wanted(NamedTuple):
    """By node of the census."""

    whole: Mask  # with all that is in it, blank texts too
    alone: Mask  # those and their ancestors


def wanted_by(census: Census, reaches: Iterable[Reach], pivots: dict[Edge, Pivot]) -> Wanted:
    """A field of an element that is not cut lies in the element's own slice. So do the attributes of any."""
    table, tops, alone = census.table, [NO_INDEX], np.zeros(len(census.table), bool)
    for nodes, levels, is_own_text in reaches:
        holders = nodes
        for _ in range(levels):
            holders = table.parent[holders]
        nodes = nodes[census.is_cut[holders] & ((table.kind[nodes] == ELEMENT) | (levels > 1))]
        if is_own_text:
            alone[nodes] = True
            alone |= (table.kind == TEXT) & np.isin(table.parent, nodes)
        else:
            tops.append(nodes)
    # Where some of an element's children come without the others, a value needs the key before it.
    is_parted = census.is_cut | _wanted(table, tops, alone).alone
    for keys in (census.children[parent][tag] for (parent, tag), pivot in pivots.items() if tag == pivot.key_tag):
        tops.append(keys[is_parted[table.parent[keys]]])
    return _wanted(table, tops, alone)


def _wanted(table: NodeTable, tops: list[Index], alone: Mask) -> Wanted:
    starts = np.concatenate(tops)
    whole = arrays.covered(starts, table.end[starts] - starts, len(table))
    before = arrays.offsets_of(whole | alone)
    return Wanted(whole, before[table.end] > before[:-1])


def gather_outliers(census: Census, wanted: Wanted) -> Outliers | None:
    """The pass ends with the last of them, so a header costs one slice."""
    missing, tables, places = census.count(np.flatnonzero(wanted.alone)), [], []
    if not missing:
        return None
    whole, alone = np.append(wanted.whole, False), np.append(wanted.alone, False)
    with contextlib.closing(census.passes.parts("Reading fields")) as parts:
        for part in parts:
            table, nodes, own = part.table, census.nodes_of(part), len(part.copies)
            rows = np.flatnonzero((alone[nodes] | whole[nodes[table.parent]] & (table.depth > 0))[own:]) + own
            if len(rows):
                tables.append(forest.gather(table, rows, table.depth[rows]))
                places.append(part.places(rows))
            missing -= int(np.count_nonzero(nodes[rows] >= 0))
            if not missing and not whole[nodes[part.left_open]].any():
                break
    return Outliers(forest.concatenate(tables), np.concatenate(places))


class Numbering:
    """Gives the elements with these local names the ordinals that they have in a whole load."""

    def __init__(self, local_names: set[str]) -> None:
        self._local_names, self._copied = local_names, NO_INDEX
        self._before = Counter[Name]()

    def of(self, part: Part) -> Index:
        """By row. It must be given each part once, in order."""
        table, own = part.table, len(part.copies)
        numbers, counts = arrays.zeros(len(table)), Counter[Name]()
        for number, name in enumerate(table.names):
            if name.kind == ELEMENT and name.local in self._local_names:
                rows = table.named(number)
                rows = rows[rows >= own]
                numbers[rows] = ordinals(table, rows, np.full(len(rows), own)) + self._count_before(name)
                counts[name] = len(rows)
        numbers[:own] = self._copied
        self._before.update(counts)
        self._copied = numbers[part.rows_to_copy]
        return numbers

    def _count_before(self, name: Name) -> int:
        """A prefixed name is counted within its namespace, and a bare one within all."""
        namesakes = (other for other in self._before if other.local == name.local)
        return sum(self._before[other] for other in namesakes if not name.prefix or other.uri == name.uri)


def completed(part: Part, outliers: Outliers | None, numbers: Index, flag: str | None) -> NodeTable:
    """The slice, with the outliers in their places. Elements that begin in other slices get the attribute `flag`."""
    table, own = part.table, len(part.copies)
    if outliers is None and not (flag and own):
        return with_ordinals(table, numbers)
    tables, places = [table], [2 * part.places(np.arange(len(table)))]  # doubled, to leave room for the flags
    if outliers:
        is_here = (part.start <= outliers.places) & (outliers.places < part.stop)
        rows = np.flatnonzero(~is_here & ~np.isin(outliers.places, part.copies))
        tables.append(forest.gather(outliers.table, rows, outliers.table.depth[rows]))
        places.append(2 * outliers.places[rows])
    if flag:
        kinds, depths = (np.concatenate([getattr(piece, column) for piece in tables]) for column in ("kind", "depth"))
        foreign = np.append(np.arange(own), np.arange(len(table), len(kinds)))
        foreign = foreign[kinds[foreign] == ELEMENT]
        blanks = strings.repeated("", len(foreign))
        tables.append(NodeTable([Name(ATTRIBUTE, flag)], arrays.zeros(len(foreign)), depths[foreign] + 1, blanks))
        places.append(np.concatenate(places)[foreign] + 1)
    joined, order = forest.concatenate(tables), np.argsort(np.concatenate(places), kind="stable")
    done = NodeTable(joined.names, joined.name[order], joined.depth[order], joined.value.take(order), table.sources)
    return with_ordinals(done, np.append(numbers, arrays.zeros(len(joined) - len(table)))[order])
