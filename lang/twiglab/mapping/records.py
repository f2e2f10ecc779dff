"""The record of `read_xml` and `suggest`, with all the fields that it could have."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twiglab.columns import strings
from twiglab.columns.arrays import Index
from twiglab.errors import QueryError, did_you_mean
from twiglab.mapping.fields import Field, Form, Record
from twiglab.mapping.finding import Finder
from twiglab.mapping.layout import layout_of
from twiglab.mapping.naming import named
from twiglab.mapping.pivots import Pivot, pivots_of
from twiglab.mapping.shape import TOP, Edge, Shape, among, merged
from twiglab.mapping.spelling import Step, on_axis, step_to
from twiglab.nodes.fields import unquoted
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT, NodeTest
from twiglab.nodes.table import NodeTable


class Found(NamedTuple):
    record: Record
    shape: Shape  # whose nodes the fields reach
    nodes: Index


def record_of(shape: Shape, written: str | None, ancestors: bool, pivot: bool = True) -> Record:
    return find_record(shape, written, ancestors, pivot).record


def find_record(shape: Shape, written: str | None, ancestors: bool, pivot: bool) -> Found:
    """`written` is a name or a path. Without it, the record is the one that holds the most values."""
    if not len(shape.table):
        raise QueryError("the collection has no documents, so it has no records")
    path, nodes = _fullest(shape, pivot) if written is None else elements_at(shape, written)
    if ancestors:
        shape, nodes = shape.knowing_ancestors(nodes)
    tags, pivots = shape.tags_of(nodes), pivots_of(shape) if pivot else {}
    # Records within records have rows of their own.
    nested = {(parent, tag) for tag in tags if tag in shape.recursive for parent in shape.parents[tag]}
    fields = Finder(shape, pivots, nested).fields(nodes)
    if ancestors:
        fields += _of_ancestors(shape, nodes, pivots)
    first = min(shape.split(nodes), key=lambda group: shape.start(nodes[group[1]]))[0]
    name = step_to(shape, first, ()).label
    return Found(Record(path, name + "_" * name.endswith("_key"), named(fields, name)), shape, nodes)


def holds_nothing(table: NodeTable) -> bool:
    """Whether there are only blank root elements, as in an export with no rows."""
    if np.count_nonzero(table.kind == ELEMENT) > len(table.roots) or (table.kind == ATTRIBUTE).any():
        return False
    return not strings.byte_lengths(strings.trim(table.value.filter(table.kind == TEXT))).any()


def _fullest(shape: Shape, pivot: bool) -> tuple[str, Index]:
    """Where nothing repeats but a pivot's items, those are the records. Where nothing does, the root is."""
    for layout in (layout_of(shape, with_pivots) for with_pivots in dict.fromkeys([pivot, False])):
        if repeated := [rows for rows in layout if shape.count(rows.nodes) > 1 and not rows.is_markup]:
            best = max(repeated, key=lambda rows: sum(field.size for field in rows.fields))
            return best.path, best.nodes
    roots = shape.children[TOP]
    return f"/{step_to(shape, next(iter(roots))).text if len(roots) == 1 else '*'}", merged(list(roots.values()))


def elements_at(shape: Shape, written: str) -> tuple[str, Index]:
    """The path as a query must spell it, and its elements."""
    if not isinstance(written, str):
        raise QueryError(f"a record is the name or the path of an element, not {written!r}")
    path = unquoted(written).strip().rstrip("/")
    path = path if path.startswith("/") else f"//{path}"
    if not re.fullmatch(r"(//?(:?[^\W\d][^\s/\[\]()@,|*$=]*|\*))+", path):
        raise QueryError(f"{path!r} is not the path of an element, such as /bib/book or book")
    table, nodes, exact = shape.table, shape.table.roots, ""

    def follow(test: NodeTest, edge: str) -> Index:
        found = table.select(test)
        return found[shape.inside(found, nodes) if edge == "//" else among(table.parent[found], nodes)]

    for edge, name in re.findall(r"(//?)([^/]+)", path):
        prefix, colon, local = name.rpartition(":")
        found = follow(NodeTest(ELEMENT, local.strip("*") or None, prefix=prefix if colon else None), edge)
        if not len(found):
            near = [tag.local for tag in shape.tags_of(follow(NodeTest(ELEMENT), edge))]
            raise QueryError(f"the document has no {name} at {path}{did_you_mean(local, near)}")
        if not colon and name != "*" and _has_namesakes_side_by_side(shape, found):
            plain = follow(NodeTest(ELEMENT, local, prefix=""), edge)
            name, found = (f":{name}", plain) if len(plain) else (name, found)
        nodes, exact = found, exact + edge + name
    return exact, nodes


def _has_namesakes_side_by_side(shape: Shape, nodes: Index) -> bool:
    groups = [nodes[places] for _, places in shape.split(nodes)]
    return len(groups) > 1 and sum(map(shape.count_parents, groups)) > shape.count_parents(nodes)


def _of_ancestors(shape: Shape, nodes: Index, pivots: Mapping[Edge, Pivot]) -> Iterator[Field]:
    """The single fields of the nearest ancestor of each name, from the inside out."""
    ancestors = shape.ancestors(nodes)
    own = shape.tags_of(nodes)
    on_the_way = {
        (parent, tag)
        for tag, below in [*ancestors.items(), *((tag, nodes[places]) for tag, places in shape.split(nodes))]
        for parent in shape.tags_of(shape.table.parent[below])
    }
    # A pivot of the records' siblings is no field of theirs.
    on_the_way |= {edge for edge, pivot in pivots.items() if pivot.key_tag and (edge[0], own[0]) in on_the_way}
    # Nor is the only book among many articles: it is a record too.
    parts = shape.beneath(nodes).keys()
    for parent in ancestors.keys() & {parent for tag in own for parent in shape.parents[tag]}:
        on_the_way |= {(parent, tag) for tag, found in shape.children[parent].items() if shape.resembles(found, parts)}
    finder = Finder(shape, pivots, on_the_way, skips_repeated=True)
    for tag, found in ancestors.items():
        step = Step(f"{on_axis(shape, 'ancestor', tag)}[1]", "parent" if tag in own else step_to(shape, tag, ()).label)
        for field in finder.fields(shape.nearest(found, nodes)):
            is_single = field.form in (Form.VALUE, Form.PIVOT) or field.call.startswith("exists")
            if is_single and field.steps and field.steps[0].label:  # not its text, which has the record's in it
                yield replace(field, ancestor=step)
