"""Functions on where nodes stand in their trees."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.growth import allow_rows, take_text
from twiglab.columns.numerals import format_integers
from twiglab.engine.functions.arguments import or_empty
from twiglab.engine.functions.text import texts
from twiglab.engine.items.columns import Atoms, Lists, Nodes, Uniform, map_parts, order_keys, parts_of, unwrap
from twiglab.engine.items.values import at_most_one, require_nodes, spell
from twiglab.engine.scope import Scope
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, ELEMENT, INSTRUCTION, KIND_TESTS, NAMESPACE, Name, NodeTest
from twiglab.nodes.subtrees import USUAL_DEPTH
from twiglab.nodes.table import NodeTable

_ROOT = "Q{http://www.w3.org/2005/xpath-functions}root()"


def path(scope: Scope, value: Lists) -> Lists:
    def paths(part: Uniform) -> Uniform:
        return Atoms(AtomType.STRING, _paths(part.table, part.ids)) if isinstance(part, Nodes) and len(part) else part

    return value.with_flat(map_parts(require_nodes(unwrap(at_most_one(value, "path()").flat), "path()"), paths))


def generate_id(scope: Scope, value: Lists) -> Lists:
    def ids(part: Uniform) -> Uniform:
        if not isinstance(part, Nodes):
            return part
        number = scope.run.tree_numbers.setdefault(part.table.serial, len(scope.run.tree_numbers))
        return Atoms(AtomType.STRING, strings.glue(f"d{number}n", format_integers(part.ids.astype(np.int64))))

    value = at_most_one(value, "generate-id()").compact()
    return texts(or_empty(value, spell(map_parts(require_nodes(unwrap(value.items), "generate-id()"), ids))))


def outermost(scope: Scope, values: Lists) -> Lists:
    values, starts, ends = _subtrees(values, "outermost()")
    return values.keep(starts >= np.maximum.accumulate(np.append(0, ends))[:-1])


def innermost(scope: Scope, values: Lists) -> Lists:
    values, starts, ends = _subtrees(values, "innermost()")
    return values.keep(np.append(starts, ends.max(initial=0))[1:] >= ends)


def _subtrees(values: Lists, function: str) -> tuple[Lists, Index, Index]:
    """The lists in document order, and each node's subtree as a range on a line that has them one after another."""
    require_nodes(values.flat, function)
    values = values.unwrapped().in_document_order()
    starts, sizes = order_keys(values.flat).astype(np.int64), arrays.zeros(values.total)
    for places, part in parts_of(values.flat):
        assert isinstance(part, Nodes)
        sizes[places] = part.table.end[part.ids] - part.ids
    starts = starts + values.owners * int((starts + sizes).max(initial=0))
    return values, starts, starts + sizes


def _paths(table: NodeTable, nodes: Index) -> strings.Strings:
    counts = table.depth[nodes].astype(np.int64) + 1
    allow_rows(int(counts.sum()), USUAL_DEPTH * len(nodes), "the steps of these paths")
    rows, places = np.empty(counts.sum(), np.int64), np.cumsum(counts) - 1
    while len(nodes):  # a level at a time
        rows[places] = nodes
        is_child = table.depth[nodes] > 0
        nodes, places = table.parent[nodes[is_child]], places[is_child] - 1
    codes, firsts = arrays.dense_codes(rows)
    paths = strings.concatenate_groups(take_text(_steps(table, rows[firsts]), codes), counts)
    return strings.choose(strings.byte_lengths(paths) > 0, paths, "/")


def _steps(table: NodeTable, nodes: Index) -> strings.Strings:
    names, positions = table.name[nodes], arrays.zeros(len(nodes))
    is_counted = (table.kind[nodes] < ATTRIBUTE) & (table.depth[nodes] > 0)
    for number in np.unique(names[is_counted]):
        name, here = table.names[number], is_counted & (names == number)
        namesakes, parents = table.select_by_parent(NodeTest(name.kind, name.local, name.uri))
        firsts = table.parent[nodes[here]].astype(np.int64) * len(table)
        keys = parents.astype(np.int64) * len(table) + namesakes
        positions[here] = arrays.search(keys, firsts + nodes[here]) - arrays.search(keys, firsts) + 1
    steps = strings.strings(map(_step, table.names)).take(names)
    steps = strings.glue("/", steps, strings.choose(is_counted, strings.glue("[", format_integers(positions), "]"), ""))
    return strings.choose(table.depth[nodes] > 0, steps, strings.choose(table.kind[nodes] == DOCUMENT, "", _ROOT))


def _step(name: Name) -> str:
    expanded = f"Q{{{name.uri}}}{name.local}"
    return {
        **KIND_TESTS,
        ELEMENT: expanded,
        ATTRIBUTE: "@" + (expanded if name.uri else name.local),
        INSTRUCTION: f"processing-instruction({name.local})",
        NAMESPACE: f"namespace::{name.local}",
    }[name.kind]
