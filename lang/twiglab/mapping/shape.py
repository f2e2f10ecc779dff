"""What the mapping knows of a document: which names hold which, and where there is text.

The path summary stops at a depth and a size. This has no cap, since a table must not miss what lies beyond it.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Mapping, Set
from typing import NamedTuple

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.lazy import cached_property
from twiglab.nodes.contents import Contents, contents_of
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, ELEMENT, TEXT, XML_NAMESPACE, XSI_NAMESPACE, Name
from twiglab.nodes.table import NodeTable

_STRAY = 20  # with over this many child elements per text, the text is an accident and not prose


class Tag(NamedTuple):
    """A name, whatever its prefix."""

    kind: int
    local: str = ""
    uri: str = ""

    @property
    def is_element(self) -> bool:
        return self.kind == ELEMENT

    @property
    def is_data(self) -> bool:
        is_directive = self.uri == XSI_NAMESPACE or (self.uri, self.local) == (XML_NAMESPACE, "space")
        return self.is_element or (self.kind == ATTRIBUTE and not is_directive)


TOP = Tag(DOCUMENT)
Edge = tuple[Tag, Tag]  # a parent and its child


class Stretch(NamedTuple):
    """Some of a document's nodes, for questions that its shape cannot answer. The functions take rows of `table`."""

    table: NodeTable
    members: Callable[[Index], Index]  # the rows that these nodes of the shape stand for, each in one stretch only
    in_shape: Callable[[Index], Index]  # the node of the shape that stands for each row
    in_document: Callable[[Index], Index]  # each row's place in the whole document
    left_open: Index  # the places in the document of the elements that go on in the next stretch


def shape_of(table: NodeTable) -> Shape:
    return table.derived("shape", lambda: Shape(table, versions_in(table) if len(table.roots) > 1 else {}))


class Shape:
    """All arrays of nodes, here and in its users, are sorted.

    In a `Census` one node stands for many. So its users ask it for counts and for the order of first appearance.
    """

    def __init__(self, table: NodeTable, versions: dict[str, str]) -> None:
        self.table, self.versions = table, versions
        numbers: dict[Tag, int] = {}
        self._codes = np.array([numbers.setdefault(self.tag_of(name), len(numbers)) for name in table.names], np.int32)
        self._tags = list(numbers)
        pieces: dict[Tag, list[Index]] = {}
        for number, code in enumerate(self._codes.tolist()):
            if self._tags[code].is_data and len(table.named(number)):
                pieces.setdefault(self._tags[code], []).append(table.named(number))
        groups = ((tag, merged(parts)) for tag, parts in pieces.items())
        self.nodes = dict(sorted(groups, key=lambda group: self.start(group[1])))
        # The arrays that the shape keeps are asked about again and again. These know them by their `id`.
        self._kept = {id(nodes): (tag, nodes) for tag, nodes in self.nodes.items()}
        self._parent_counts: dict[int, int] = {}

    @cached_property
    def parents(self) -> dict[Tag, dict[Tag, Index]]:
        """By child and then parent: the children."""
        found: dict[Tag, dict[Tag, Index]] = {}
        for tag, nodes in self.nodes.items():
            found[tag] = {parent: _at(nodes, places) for parent, places in self.split(self.table.parent.take(nodes))}
            self._kept.update({id(children): (tag, children) for children in found[tag].values()})
        return found

    @cached_property
    def children(self) -> dict[Tag, dict[Tag, Index]]:
        """The same, by parent and then child."""
        found: dict[Tag, dict[Tag, Index]] = {}
        for tag, groups in self.parents.items():
            for parent, children in groups.items():
                found.setdefault(parent, {})[tag] = children
        return found

    def count(self, nodes: Index) -> int:
        return len(nodes)

    def weights(self, nodes: Index) -> Index | None:
        """How many nodes each stands for, or None if just for itself."""
        return None

    def count_parents(self, nodes: Index) -> int:
        """Of elements with one local name. With each come all its siblings that have the tag of any of them."""
        if (count := self._parent_counts.get(id(nodes))) is None:
            parents = self.table.parent.take(nodes)
            count = int(np.count_nonzero(arrays.run_starts(parents if arrays.is_sorted(parents) else np.sort(parents))))
            if id(nodes) in self._kept:
                self._parent_counts[id(nodes)] = count
        return count

    def start(self, nodes: Index) -> int:
        """Where in the document the first of them is."""
        return int(nodes[0])

    def stretches(self) -> Generator[Stretch, None, None]:
        yield Stretch(self.table, np.asarray, np.asarray, np.asarray, arrays.NO_INDEX)

    def knowing_ancestors(self, records: Index) -> tuple[Shape, Index]:
        """A shape that can say which are the `nearest` ancestors of these records, and the records in it."""
        return self, records

    def ancestors(self, nodes: Index) -> dict[Tag, Index]:
        """From the inside out."""
        table, levels = self.table, dict[Tag, list[Index]]()
        is_seen = arrays.mask_of(table.roots, len(table))
        while len(nodes):
            parents = arrays.sorted_distinct(_without_runs(table.parent[nodes]))
            nodes = parents[~is_seen[parents]]
            is_seen[nodes] = True
            for tag, places in self.split(nodes):
                levels.setdefault(tag, []).append(nodes[places])
        return {tag: merged(parts) for tag, parts in levels.items()}

    def nearest(self, ancestors: Index, records: Index) -> Index:
        """Of ancestors with one name, those that some record meets first."""
        ends = self.table.end[ancestors]
        held = arrays.search(records, ends) - arrays.search(records, ancestors, after=True)
        outer = arrays.parents_from_depths(arrays.nesting_depths(ancestors, ends))
        return ancestors[held > np.bincount(outer + 1, held, len(ancestors) + 1)[1:]]

    def tag_of(self, name: Name) -> Tag:
        return Tag(name.kind, name.local, self.versions.get(name.uri, name.uri) if name.kind == ELEMENT else name.uri)

    def split(self, nodes: Index) -> Iterator[tuple[Tag, Index | slice]]:
        """Each tag among these nodes, in any order, with the places that have it."""
        names = self.table.name.take(nodes[:1] if id(nodes) in self._kept else nodes)
        if len(names) and (names == names[0]).all():
            yield self._tags[self._codes[names[0]]], slice(None)
        elif len(names):
            codes = self._codes.take(names)
            order, counts = arrays.stable_order(codes), np.bincount(codes)
            offsets = arrays.offsets_of(counts)
            for code in np.flatnonzero(counts).tolist():
                yield self._tags[code], order[offsets[code] : offsets[code + 1]]

    def tags_of(self, nodes: Index) -> list[Tag]:
        if id(nodes) in self._kept:
            return [self._kept[id(nodes)][0]]
        names = np.flatnonzero(np.bincount(self.table.name.take(nodes)))
        return [self._tags[code] for code in sorted(set(self._codes[names].tolist()))]

    def beneath(self, nodes: Index) -> dict[Tag, Index]:
        """The attributes and then the child elements of these elements, in order of first appearance."""
        pieces: dict[Tag, list[Index]] = {}
        for tag, places in self.split(nodes):
            parents = nodes[places]
            is_all = len(parents) == len(self.nodes[tag])
            parts = self.children.get(tag, {})
            for child, found in (parts if is_all or not parts else self._of_parents(parts, parents)).items():
                if len(found):
                    pieces.setdefault(child, []).append(found)
        groups = ((tag, merged(parts)) for tag, parts in pieces.items())
        return dict(sorted(groups, key=lambda group: (group[0].is_element, self.start(group[1]))))

    def _of_parents(self, groups: dict[Tag, Index], parents: Index) -> dict[Tag, Index]:
        """Only the part of the document that the parents span is looked at."""
        first, stop = int(parents[0]), int(self.table.end.take(parents).max())
        is_parent, chosen = arrays.mask_of(parents, stop), {}
        for tag, nodes in groups.items():
            near = nodes[slice(*arrays.search(nodes, np.array([first, stop])))]
            is_child = is_parent.take(self.table.parent.take(near))
            chosen[tag] = nodes if len(near) == len(nodes) and is_child.all() else near[is_child]
        return chosen

    def resembles(self, nodes: Index, parts: Set[Tag]) -> bool:
        """Whether these elements have several parts, and most of the fewer are shared with `parts`."""
        own = self.beneath(nodes).keys()
        shared = len(own & parts)
        return shared > 1 and 2 * shared > min(len(own), len(parts))

    def repeats(self, nodes: Index) -> bool:
        return self.count_parents(nodes) < self.count(nodes)

    def inside(self, nodes: Index, outer: Index) -> Mask:
        """Which nodes have an ancestor in `outer`."""
        reach = np.append(0, np.maximum.accumulate(self.table.end[outer]))
        return nodes < reach[arrays.search(outer, nodes)]

    @cached_property
    def _contents(self) -> Contents:
        return contents_of(self.table)

    @property
    def words(self) -> Index:
        """The texts that are not blank."""
        return self._contents.words

    @cached_property
    def has_text(self) -> Mask:
        """By node: whether it has text of its own."""
        return self._contents.has(TEXT)

    @cached_property
    def has_elements(self) -> Mask:
        """By node."""
        return self._contents.has(ELEMENT)

    @cached_property
    def has_attributes(self) -> Mask:
        """By node: whether it has any, be they data or not."""
        return self._contents.has(ATTRIBUTE)

    def is_blank(self, nodes: Index) -> Mask:
        return ~(self.has_text.take(nodes) | self.has_elements.take(nodes) | self.has_attributes.take(nodes))

    def are_blank(self, nodes: Index) -> bool:
        """Nearly always, the first shows that they are not."""
        return bool(self.is_blank(nodes[:1]).all() and self.is_blank(nodes).all())

    @cached_property
    def prose(self) -> list[Tag]:
        """The elements with mixed content. Each is one cell."""
        mixed = self.tags_of(np.flatnonzero(self.has_text & self.has_elements))
        if not mixed:
            return []
        holders = self.table.name.take(self.table.parent.take(self.words))
        by_name = np.bincount(holders, self.weights(self.words), len(self._codes))
        texts = dict(zip(self._tags, np.bincount(self._codes, by_name).tolist(), strict=True))
        return [tag for tag in mixed if texts[tag] * _STRAY >= self.count_elements(self.children[tag])]

    def count_elements(self, groups: Mapping[Tag, Index]) -> int:
        return sum(self.count(nodes) for tag, nodes in groups.items() if tag.is_element)

    @cached_property
    def in_prose(self) -> Mask:
        """By node: whether it lies within mixed content."""
        starts = merged([self.nodes[tag] for tag in self.prose] or [arrays.NO_INDEX])
        ends = np.maximum.accumulate(self.table.end.take(starts))
        is_outermost = starts >= np.append(0, ends[:-1])
        bounds = np.column_stack([starts[is_outermost] + 1, ends[is_outermost]]).ravel()
        lengths = np.diff(bounds, prepend=0, append=len(self.table))
        return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)

    @cached_property
    def recursive(self) -> list[Tag]:
        return [tag for tag in self.nodes if tag.is_element and tag in self.children and self._nests(tag)]

    def around_namesakes(self, tag: Tag) -> Index:
        """The elements with this tag that have another within them."""
        nodes = self.nodes[tag]
        return nodes[:-1][self.table.end.take(nodes[:-1]) > nodes[1:]]

    def _nests(self, tag: Tag) -> bool:
        """A mere namesake does not count: the inner `id` of `id/other/id` has nothing in common with the outer."""
        nodes, outer = self.nodes[tag], self.around_namesakes(tag)
        if not len(outer):
            return False
        inner = nodes[self.inside(nodes, outer)]
        if tag in self.children[tag] and not self.has_text[inner].all():
            return True
        return not self.beneath(inner).keys().isdisjoint(self.beneath(outer))


def versions_in(table: NodeTable) -> dict[str, str]:
    """Roots that differ only in their namespace are versions of one format. The first stands for all."""
    names = [table.names[number] for number in np.unique(table.name[(table.depth == 1) & (table.kind == ELEMENT)])]
    firsts: dict[str, str] = {}
    return {name.uri: firsts.setdefault(name.local, name.uri) for name in names}


def among(nodes: Index, known: Index) -> Mask:
    """Which nodes are in `known`, which is sorted and not empty."""
    return known[np.minimum(arrays.search(known, nodes), len(known) - 1)] == nodes


def merged(parts: list[Index]) -> Index:
    return parts[0] if len(parts) == 1 else np.sort(np.concatenate(parts), kind="stable")


def _at(nodes: Index, places: Index | slice) -> Index:
    """For places that `split` gave. All the nodes stay the same array."""
    return nodes if isinstance(places, slice) else nodes.take(places)


def _without_runs(values: Index) -> Index:
    return values[arrays.run_starts(values)]
