"""Gives the tables of a layout their names, their keys, and the keys of their parents."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from twiglab.columns.arrays import Index
from twiglab.mapping.fields import Field, Form, Record
from twiglab.mapping.layout import Rows
from twiglab.mapping.naming import named
from twiglab.mapping.shape import TOP, Shape, Tag
from twiglab.mapping.spelling import Step, either, on_axis, quoted, spellings_of, step_to

Route = tuple[Tag, ...]  # the elements between a row and the row above it, from the inside out


class Link(NamedTuple):
    """A foreign key."""

    table: str
    column: str
    parent_table: str
    parent_column: str


def key_columns(table: str, links: Iterable[Link]) -> list[str]:
    """A table's own key, and those of its parents. They are integers even where all else is text."""
    return [f"{table}_key", *(link.column for link in links if link.table == table)]


def linked(shape: Shape, layout: list[Rows]) -> tuple[dict[str, Record], list[Link]]:
    names = _table_names(shape, layout)
    table_of = np.full(len(shape.table), -1, np.int32)  # by node: the table in which it is a parent row
    for number, rows in enumerate(layout):
        table_of[rows.nodes] = -1 if rows.is_markup else number
    records, links = {}, []
    for rows, name in names.items():
        routes: dict[Rows | None, list[Route]] = {}
        for number, route in _routes(shape, rows.nodes, table_of):
            routes.setdefault(layout[number] if number >= 0 else None, []).append(route)
        keys = [Field(Form.COMPUTED, name=f"{name}_key", call=_key(shape, rows.tag, ""))]
        for parent in (parent for parent in layout if parent in routes):
            column = f"{names[parent]}_key"
            while parent is rows and column.removesuffix("_key") in names.values():
                column = f"parent_{column}"
            keys.append(Field(Form.COMPUTED, name=column, call=_key(shape, parent.tag, _way_up(shape, parent, routes))))
            links.append(Link(name, column, names[parent], f"{names[parent]}_key"))
        label = step_to(shape, rows.tag, ()).label
        fields = named([*rows.fields, *([] if rows.is_markup else _places(routes))], label)
        records[name] = Record(rows.path, label, (*keys, *fields))
    return records, links


def _key(shape: Shape, tag: Tag, path: str) -> str:
    """`ordinal()` counts a prefixed name within its namespace, and a bare one within all. Such counts take turns."""
    names = spellings_of(shape, tag)
    counts = list(dict.fromkeys(name.uri if name.prefix else "" for name in names if shape.tag_of(name) == tag))
    if len(counts) == 1 or len({name.uri for name in names}) == 1:
        return f"ordinal({path})"
    turn = "0"
    for number, uri in enumerate(sorted(counts, reverse=True)[1:], 1):
        test = f"namespace-uri({path}) = {quoted(uri)}" if uri else f"name({path}) = {quoted(tag.local)}"
        turn = f"if ({test}) then {number} else {turn}"
    return f"({len(counts)} * ordinal({path}) - ({turn}))"


def _table_names(shape: Shape, layout: list[Rows]) -> dict[Rows, str]:
    """They differ in more than letter case, since they also name files and SQL tables."""
    names: dict[Rows, str] = {}
    tags, taken = [rows.tag for rows in layout], set()
    for rows in sorted(layout, key=lambda rows: rows.is_markup):
        name = stem = step_to(shape, rows.tag, tags).label
        if rows.is_markup:
            name = stem = f"inline_{name}"
        number = 1
        while name.lower() in taken:
            name = f"{stem}_{(number := number + 1)}"
        taken.add(name.lower())
        names[rows] = name
    return {rows: names[rows] for rows in layout}


def _routes(shape: Shape, nodes: Index, table_of: Index) -> Iterator[tuple[int, Route]]:
    """The tables of the nearest rows above these nodes, or -1, with each route that leads there."""
    pending: list[tuple[Index, Route]] = [(nodes, ())]
    for below, route in pending:
        parents = shape.table.parent[below]
        for tag, places in shape.split(parents):
            group = parents[places]
            tables = table_of[group]
            if tag == TOP or tables.max() >= 0:
                yield int(tables.max()), route
            if tag != TOP and tables.min() < 0:
                pending.append((group[tables < 0], (*route, tag)))


def _way_up(shape: Shape, parent: Rows, routes: dict[Rows | None, list[Route]]) -> str:
    """A path that finds the parent row, and nothing from a row whose parent is in another table."""
    if len(routes) == 1 and routes[parent] == [()]:
        return ".."
    # Above a row without a parent there is no row at all.
    if routes.keys() <= {parent, None} and not parent.test:
        return f"{on_axis(shape, 'ancestor', parent.tag)}[1]"
    ways = ("/".join(on_axis(shape, "parent", tag) for tag in (*route, parent.tag)) for route in routes[parent])
    return either([way + parent.test for way in ways])


def _places(routes: dict[Rows | None, list[Route]]) -> Iterator[Field]:
    """Items in <asia> and in <europe> have one parent row, so a column says which of them each was in."""
    groups = [group for group in routes.values() if len(group) > 1]
    levels: list[int] = []
    for level in range(max((len(route) for group in groups for route in group), default=0)):
        if _told_apart(groups, [*levels, level]) > _told_apart(groups, levels):
            levels.append(level)
            label = "parent" if level == 0 else "grandparent" if level == 1 else f"ancestor_{level + 1}"
            yield Field(Form.COMPUTED, (Step("/".join([".."] * (level + 1)), label),), call="name({})")


def _told_apart(groups: list[list[Route]], levels: list[int]) -> int:
    return sum(len({tuple(route[level : level + 1] for level in levels) for route in group}) for group in groups)
