"""Decides which elements are rows, and of which table. All the rest are columns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.mapping.fields import Field, Form
from twiglab.mapping.finding import Finder
from twiglab.mapping.pivots import pivots_of
from twiglab.mapping.shape import TOP, Edge, Shape, Tag, among, merged
from twiglab.mapping.spelling import on_axis, step_to


@dataclass(eq=False)
class Rows:
    """The elements of one table."""

    tag: Tag
    nodes: Index
    test: str  # a predicate that tells them from the other elements with their tag, if there are any
    path: str
    fields: list[Field]
    is_markup: bool = False  # inside mixed content, whose cell has their text but not their attributes


def layout_of(shape: Shape, pivot: bool) -> list[Rows]:
    """In order of first appearance."""
    return shape.table.derived(("layout", pivot), lambda: _Layout(shape, pivot).tables())


class _Layout:
    def __init__(self, shape: Shape, pivot: bool) -> None:
        self.shape, self.pivots = shape, pivots_of(shape) if pivot else {}
        self.edges: dict[Edge, Index] = {}  # the elements that are neither within a cell nor a pivot's
        for tag, groups in shape.parents.items():
            for parent, nodes in groups.items() if tag.is_element else ():
                is_inside = shape.in_prose.take(nodes) if shape.prose else None
                outside = nodes[~is_inside] if is_inside is not None and is_inside.any() else nodes
                if len(outside) and (parent, tag) not in self.pivots:
                    self.edges[parent, tag] = outside
        # Markers that repeat are counted, since their rows would have nothing but keys.
        self.starts = {
            edge
            for edge, nodes in self.edges.items()
            if edge[0] == TOP or (shape.repeats(nodes) and not shape.are_blank(nodes))
        }
        self._add_recursion()
        self._add_lone_records()

    def tables(self) -> list[Rows]:
        finder, found = Finder(self.shape, self.pivots, self.starts, unfolds=True), []
        for tag, groups in self.shape.parents.items():
            if parents := [parent for parent in groups if (parent, tag) in self.starts]:
                nodes = merged([self.edges[parent, tag] for parent in parents])
                if (fields := finder.fields(nodes)) or parents != [TOP]:
                    found.append(Rows(tag, nodes, *self._selection(tag, nodes, parents), fields))
        return sorted([*found, *self._markup()], key=lambda rows: self.shape.start(rows.nodes))

    def _add_recursion(self) -> None:
        """One table cuts a cycle, so in `node/children/node` the wrapper needs none."""
        shape = self.shape
        repeated = {tag for parent, tag in self.starts if parent != TOP}
        for tag in sorted(shape.recursive, key=lambda tag: (tag not in repeated, not self._has_values(tag))):
            if tag not in shape.prose and (tag in repeated or self._is_on_a_cycle(tag)):
                self.starts |= {(parent, tag) for parent in shape.parents[tag]} & self.edges.keys()

    def _has_values(self, tag: Tag) -> bool:
        return any(child not in self.shape.recursive for child in self.shape.children[tag])

    def _is_on_a_cycle(self, tag: Tag) -> bool:
        seen, pending = set[Tag](), [tag]
        while pending:
            parent = pending.pop()
            for child in self.shape.children.get(parent, {}).keys() - seen:
                if (parent, child) in self.edges and (parent, child) not in self.starts:
                    seen.add(child)
                    pending.append(child)
        return tag in seen

    def _add_lone_records(self) -> None:
        """The only item of one section goes with the many like it in the other sections."""
        shape, repeated = self.shape, {tag: (parent, tag) for parent, tag in self.edges if (parent, tag) in self.starts}
        for (parent, tag), nodes in self.edges.items():
            is_lone = tag in repeated and (parent, tag) not in self.starts and shape.count(shape.nodes[parent]) == 1
            if is_lone and shape.resembles(nodes, shape.beneath(self.edges[repeated[tag]]).keys()):
                self.starts.add((parent, tag))

    def _selection(self, tag: Tag, nodes: Index, parents: list[Tag]) -> tuple[str, str]:
        shape, step = self.shape, step_to(self.shape, tag).text
        if len(nodes) == len(shape.nodes[tag]):
            return "", f"/{step}" if parents == [TOP] else f"//{step}"
        others = [parent for parent in shape.parents[tag] if parent not in parents]
        test = f"[{' or '.join(on_axis(shape, 'parent', parent) for parent in parents)}]" if others else ""
        candidates = merged([shape.parents[tag][parent] for parent in parents])
        if len(candidates) > len(nodes):
            test += f"[not({self._in_prose(candidates[~among(candidates, nodes)])})]"
        elif len(parents) == 1:
            return test, f"/{step}" if parents == [TOP] else f"//{step_to(shape, parents[0]).text}/{step}"
        return test, f"//{step}{test}"

    def _in_prose(self, nodes: Index) -> str:
        shape, tests = self.shape, []
        for tag in shape.prose:
            if (is_inside := shape.inside(nodes, shape.nodes[tag])).any():
                tests.append(on_axis(shape, "ancestor", tag))
                nodes = nodes[~is_inside]
        return " or ".join(tests)

    def _markup(self) -> Iterator[Rows]:
        shape = self.shape
        for tag, everywhere in shape.nodes.items() if shape.prose else ():
            if all(part.is_element for part in shape.children.get(tag, ())):
                continue
            inner = everywhere[shape.in_prose.take(everywhere)]
            parts = {part: nodes for part, nodes in shape.beneath(inner).items() if not part.is_element}
            if not parts:
                continue
            nodes = arrays.sorted_distinct(merged([shape.table.parent[found] for found in parts.values()]))
            steps = {part: step_to(shape, part, shape.children[tag]) for part in parts}
            test = f"[{self._in_prose(inner)}]" if len(inner) < len(everywhere) else ""
            test += f"[{' or '.join(step.text for step in steps.values())}]" if len(nodes) < len(inner) else ""
            sizes = {steps[part]: shape.count(found) for part, found in parts.items()}
            fields = [
                Field(Form.VALUE, (step,), is_optional=size < shape.count(nodes), size=size)
                for step, size in sizes.items()
            ]
            yield Rows(tag, nodes, test, f"//{step_to(shape, tag).text}{test}", fields, is_markup=True)
