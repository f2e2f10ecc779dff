"""XML as a table: the rows are the outermost repeated element, and what lies beneath it gives the columns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.data_classes import dataclass
from twiglab.engine.axes import ids_of, navigate
from twiglab.engine.construct import as_forest
from twiglab.engine.items.columns import Level, Lists, Nodes, WNodes, parts_of, unwrap
from twiglab.engine.items.lists import atoms, empty_lists, one_list
from twiglab.limits import Limits
from twiglab.nodes.fields import label_of
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT, Name, NodeTest
from twiglab.nodes.table import NodeTable
from twiglab.plan.expressions import Axis
from twiglab.plan.query import Layout
from twiglab.plan.shape import Shape

MOST_LEVELS = 12  # beneath a row. An element at this depth is one column, with all its text

_Path = tuple[str, ...]


@dataclass(frozen=True)
class _Group:
    """The nodes with one path."""

    path: _Path
    nodes: Index


def as_records(value: Lists, layout: Layout) -> tuple[Lists, Shape] | None:
    """None if the value is not made of elements."""
    items = unwrap(value.flat)
    if not all(isinstance(part, Nodes) and np.all(part.table.kind[part.ids] <= ELEMENT) for _, part in parts_of(items)):
        return None
    if not len(items) and not layout.leaves:
        return None
    is_plain = isinstance(items, Nodes) and arrays.is_sorted(items.ids, strictly=True)
    if isinstance(items, Nodes) and is_plain and np.all(items.table.kind[items.ids] == ELEMENT):
        table, roots = items.table, items.ids
    else:
        table = as_forest(one_list(items), Limits())[0]
        roots = table.roots[table.kind[table.roots] == ELEMENT]
    return _records(table, _row_groups(table, _by_name(table, roots, ()), layout), layout)


def fields_of(elements: Nodes) -> tuple[Lists, Shape]:
    """A row for each of these elements, which are sorted."""
    return _records(elements.table, _by_name(elements.table, elements.ids, ()), Layout())


def _records(table: NodeTable, groups: list[_Group], layout: Layout) -> tuple[Lists, Shape]:
    rows = arrays.sorted_distinct(np.concatenate([arrays.NO_INDEX, *(group.nodes for group in groups)]))
    columns = _columns(table, groups, rows, layout)
    if len({group.path[-1] for group in groups if len(group.nodes)}) > 1:
        names = strings.strings(name.qualified for name in table.names).take(table.name[rows])
        columns = {"_element": atoms(AtomType.STRING, names), **columns}
    shape = Shape(
        "#row", tuple(Shape(name, optional=True, is_list=lists.longest > 1) for name, lists in columns.items())
    )
    return one_list(WNodes(Level(Nodes(table, rows), columns), np.arange(len(rows)))), shape


def _row_groups(table: NodeTable, roots: list[_Group], layout: Layout) -> list[_Group]:
    if sum(len(group.nodes) for group in roots) > 1:
        return roots
    expected = [path for path in layout.repeated if len(path) > 1 and "*" not in path]
    is_whole_document = bool(roots and table.sources) and bool(table.depth[roots[0].nodes[0]] == 1)
    if (
        roots and not is_whole_document and any(len(path) == 1 for path in layout.repeated)
    ):  # a root that may repeat, and happens not to
        expected = [path for path in expected if path not in layout.leaves]
        if not expected:
            return roots
    level = roots
    while level:  # down through the elements that occur once
        level = [inner for group in level for inner in _beneath(table, group, ELEMENT)]
        found = [group for group in level if len(group.nodes) > 1 or group.path in expected]
        if found or (level and any(len(path) <= len(level[0].path) for path in expected)):
            break
    else:
        found = []
    if len(found) > 1 and not any(_beneath(table, group, kind) for group in found for kind in (ELEMENT, ATTRIBUTE)):
        return roots  # several lists of plain values are the fields of one record
    if found or not (expected or (layout.repeated and not roots)):
        return found or roots
    return [_Group(min(expected or layout.repeated, key=len), arrays.NO_INDEX)]


def _columns(table: NodeTable, groups: list[_Group], rows: Index, layout: Layout) -> dict[str, Lists]:
    found: dict[_Path, list[tuple[Index, Index]]] = {}  # by path from the row: rows, and their nodes
    for group in groups:
        declared = [path[len(group.path) :] for path in layout.leaves if path[: len(group.path)] == group.path]
        fields = list(_fields(table, _Group((), group.nodes), arrays.search(rows, group.nodes)))
        fields.sort(key=lambda field: int(field[0].nodes[0]))
        order = [
            path for leaf in declared for path in [f.path for f, _ in fields if f.path[: len(leaf)] == leaf] or [leaf]
        ]
        order = _with_undeclared(order, [field.path for field, _ in fields])
        for path in order:
            if "*" not in path:
                found.setdefault(path or group.path[-1:], [])
        for field, owners in fields:
            found.setdefault(field.path or group.path[-1:], []).append((owners, field.nodes))
    names = Counter(path[-1].removeprefix("@") for path in found)
    return {
        (path[-1].removeprefix("@") if names[path[-1].removeprefix("@")] == 1 else "/".join(path)): _lists(
            table, pieces, len(rows)
        )
        for path, pieces in found.items()
    }


def _with_undeclared(declared: list[_Path], in_data: list[_Path]) -> list[_Path]:
    """What the query copies and does not name follows its neighbour in the data."""
    order: list[_Path] = []
    runs = {path: [path] for path in declared}
    run = order
    for path in in_data:
        if path in runs:
            run = runs[path]
        else:
            run.append(path)
    return order + [path for run in runs.values() for path in run]


def _fields(table: NodeTable, group: _Group, owners: Index) -> Iterator[tuple[_Group, Index]]:
    """The attributes and the elements with text at or beneath some nodes, each with its row."""
    if not len(group.nodes):
        return
    attributes, children = _beneath(table, group, ATTRIBUTE), _beneath(table, group, ELEMENT)
    texts = ids_of(navigate(table, group.nodes, Axis.CHILD, NodeTest(TEXT)))
    has_text = bool(strings.byte_lengths(strings.trim(table.value.take(texts))).any())
    is_deepest = len(group.path) >= MOST_LEVELS
    if has_text or is_deepest or not (attributes or children):
        yield group, owners
    order = np.argsort(group.nodes)
    for inner in attributes + ([] if has_text or is_deepest else children):
        inner_owners = owners[order[arrays.search(group.nodes[order], table.parent[inner.nodes])]]
        yield from [(inner, inner_owners)] if inner.path[-1].startswith("@") else _fields(table, inner, inner_owners)


def _beneath(table: NodeTable, group: _Group, kind: int) -> list[_Group]:
    axis = Axis.ATTRIBUTE if kind == ATTRIBUTE else Axis.CHILD
    return _by_name(table, ids_of(navigate(table, group.nodes, axis, NodeTest(kind))), group.path)


def _by_name(table: NodeTable, nodes: Index, above: _Path) -> list[_Group]:
    steps = table.derived(
        "steps", lambda: strings.hash_codes(strings.strings(_heading(name) for name in table.names))[0]
    )
    codes, used = strings.hash_codes(steps[table.name[nodes]])
    parts = np.split(nodes[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1]) if len(used) else []
    return [_Group((*above, _heading(table.names[table.name[part[0]]])), part) for part in parts]


def _heading(name: Name) -> str:
    return label_of(name) if name.kind == ELEMENT else name.step


def _lists(table: NodeTable, pieces: list[tuple[Index, Index]], size: int) -> Lists:
    if not pieces:
        return empty_lists(size)
    owners, nodes = (np.concatenate(side) for side in zip(*pieces, strict=True))
    return Lists(Nodes(table, nodes[np.argsort(owners, kind="stable")]), arrays.counts_of(owners, size))
