"""Lists of nodes as sets, and lists compared as wholes."""

from __future__ import annotations

from functools import partial

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.functions.declaration import XQUERY, XTPL, Builtin
from twiglab.engine.items.columns import Atoms, Lists, Nodes, Uniform, concatenate, map_parts, order_keys, unwrap
from twiglab.engine.items.equality import are_nan, are_same
from twiglab.engine.items.lists import booleans, chain
from twiglab.engine.items.values import at_most_one, atomise, require_nodes
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.nodes.text import structure_keys
from twiglab.plan.traits import Gives, Needs, Sees


def union(scope: Scope, left: Lists, right: Lists) -> Lists:
    both = chain([left.unwrapped(), right.unwrapped()], scope.size)
    require_nodes(both.items, "union")
    return both.in_document_order()


def restrict(operator: str, scope: Scope, left: Lists, right: Lists) -> Lists:
    places = order_keys(require_nodes(concatenate([unwrap(left.flat), unwrap(right.flat)]), operator))
    keys = arrays.pair_keys(np.concatenate([left.owners, right.owners]), places)
    return left.keep(np.isin(keys[: left.total], keys[left.total :]) == (operator == "intersect")).in_document_order()


def path_order(scope: Scope, values: Lists) -> Lists:
    """The last step of a path may give nodes, which are put in document order, or atoms."""
    is_node = order_keys(values.flat) >= 0
    nodes = arrays.sum_groups(is_node, values.counts)
    if np.any((nodes > 0) & (nodes < values.counts)):
        raise QueryError("the last step of a path gives both nodes and values", code="XPTY0018")
    return chain([values.keep(is_node).in_document_order(), values.keep(~is_node)], scope.size)


def deep_equal(scope: Scope, left: Lists, right: Lists) -> Lists:
    is_alike = left.counts == right.counts
    left, right = (side.window(0, side.counts * is_alike) for side in (left, right))
    first, second = (map_parts(unwrap(side.flat), _structure) for side in (left, right))
    return booleans(is_alike & (arrays.sum_groups(~are_same(first, second), left.counts) == 0))


def index_of(scope: Scope, values: Lists, wanted: Lists) -> Lists:
    if not at_most_one(wanted, "index-of()").is_single:
        raise QueryError("index-of() needs a value to look for", code="XPTY0004")
    items = atomise(values.flat)  # first, since it checks the limits
    positions = values.with_flat(Atoms(AtomType.INTEGER, arrays.ranks_of(values.counts) + 1))
    return positions.keep(are_same(items, atomise(wanted.flat).take(values.owners)) & ~are_nan(items))


def _structure(part: Uniform) -> Uniform:
    return (
        Atoms(AtomType.STRING, structure_keys(part.table, part.within_limits().ids, exact=True))
        if isinstance(part, Nodes)
        else part
    )


FUNCTIONS = [
    Builtin("union", union, "xx", XTPL, "The nodes of either list, in document order."),
    Builtin("intersect", partial(restrict, "intersect"), "xx", XTPL, "The nodes that both lists have."),
    Builtin("except", partial(restrict, "except"), "xx", XTPL, "The nodes that only the first list has."),
    Builtin("path-order", path_order, "x", sees=Sees.PASSING, needs=Needs.EACH_FILE, is_silent=True),
    Builtin("deep-equal", deep_equal, "xx", XQUERY, gives=Gives.TRUTH, is_collated=True),
    Builtin("index-of", index_of, "xx", XQUERY, gives=Gives.NUMBER, is_collated=True),
]
