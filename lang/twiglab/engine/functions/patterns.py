"""Functions that serve the pattern languages: their forgiving reading of values, and XTree's methods."""

from __future__ import annotations

from functools import partial

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Array
from twiglab.columns.atomtypes import AtomType
from twiglab.engine.axes import navigate
from twiglab.engine.functions.arguments import number_argument
from twiglab.engine.functions.declaration import XQUERY, XTPL, XTREE, Applies, Builtin
from twiglab.engine.items.columns import Atoms, Lists, Nodes, Uniform, map_parts, order_keys, parts_of, unwrap
from twiglab.engine.items.equality import leaders, mixes_precisions
from twiglab.engine.items.keys import equality_codes
from twiglab.engine.items.lists import chain, merge, singles
from twiglab.engine.items.timeline import read_lists
from twiglab.engine.items.values import as_atoms, at_most_one, atomise, loose_text, missing_items, spell
from twiglab.engine.scope import Scope
from twiglab.errors import QueryError
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NodeTest
from twiglab.nodes.namespaces import declared_uris
from twiglab.plan.expressions import Axis
from twiglab.plan.flwor import Sameness
from twiglab.plan.traits import Gives, Needs, Sees


def as_text(scope: Scope, values: Lists) -> Lists:
    values = values.compact()
    return Lists(Atoms(AtomType.STRING, loose_text(values.items)), values.counts, values.shared_starts)


def as_numbers(scope: Scope, values: Lists) -> Lists:
    """Text that is not a number is left out, with a warning."""
    return read_lists(values, None, scope.run)


def filled(scope: Scope, values: Lists) -> Lists:
    """Without the nodes that count as missing."""
    return values.keep(~missing_items(values.flat))


def default(scope: Scope, values: Lists, fallback: Lists) -> Lists:
    """Empty text counts as missing here, as it does in a cell."""
    is_missing = missing_items(values.flat)
    for places, part in parts_of(unwrap(values.flat)):
        if isinstance(part, Atoms) and part.type.is_text:
            is_missing[places] = strings.byte_lengths(part.values) == 0
    values = values.keep(~is_missing)
    return chain(
        [values.unwrapped(), fallback.window(0, fallback.counts * (values.counts == 0)).unwrapped()], len(values)
    )


def distinct(sameness: Sameness, scope: Scope, values: Lists) -> Lists:
    """The first of each set of equal items."""
    if values.longest <= 1:
        return values
    if sameness is Sameness.STRICT and mixes_precisions(values.flat):
        return values.keep(leaders(atomise(values.flat), values.owners) == arrays.counting(values.total))
    firsts = arrays.dense_codes(arrays.pair_keys(values.owners, equality_codes(values.flat, sameness)))[1]
    return values.keep(arrays.mask_of(firsts, values.total))


def sample(scope: Scope, values: Lists, size: Lists) -> Lists:
    """Some items of each list, in their order."""
    sizes = number_argument(size, "random")
    if np.any(sizes < 0) or np.any(sizes != np.floor(sizes)):
        raise QueryError("random() takes a whole number of items")
    scope.run.samples_drawn += 1
    stream = _scramble(np.array([scope.run.seed % 2**64, scope.run.samples_drawn], np.uint64) + np.uint64(1))
    lots = _scramble(np.arange(values.total, dtype=np.uint64) + (stream[0] ^ (stream[1] >> np.uint64(1))))
    order = np.lexsort((lots, values.owners))
    return values.keep(arrays.mask_of(order[arrays.ranks_of(values.counts) < sizes[values.owners]], values.total))


def _scramble(numbers: Array) -> Array:
    """SplitMix64. NumPy's generators may change between releases, and a seed must give the same sample next year."""
    numbers = numbers * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        numbers = (numbers ^ (numbers >> np.uint64(shift))) * np.uint64(factor)
    return numbers ^ (numbers >> np.uint64(31))


def content(scope: Scope, values: Lists) -> Lists:
    """An element's attributes and children; the value of anything else."""
    pieces = []
    for places, part in parts_of(unwrap(values.flat)):
        is_element = np.zeros(len(part), bool)
        if isinstance(part, Nodes):
            is_element = part.table.kind[part.ids] <= ELEMENT
            parents = part.ids[is_element]
            for axis, test in ((Axis.ATTRIBUTE, NodeTest(ATTRIBUTE)), (Axis.CHILD, NodeTest())):
                pieces.append((places[is_element], navigate(part.table, parents, axis, test)))
        pieces.append((places[~is_element], singles(as_atoms(part.take(np.flatnonzero(~is_element))))))
    return merge(pieces, values.total).regroup(values.owners, len(values))


def default_namespace(scope: Scope, values: Lists) -> Lists:
    """The namespace that a name without a prefix has inside each node."""

    def uris(part: Uniform) -> Atoms:
        if not isinstance(part, Nodes):
            return Atoms(AtomType.STRING, strings.repeated("", len(part)))
        return Atoms(AtomType.STRING, declared_uris(part.table, part.ids, "").fill_null(""))

    return values.with_flat(map_parts(unwrap(values.flat), uris))


_list_method = partial(Builtin, languages=XTREE, applies=Applies.TO_LIST, gives=Gives.ITEMS, gives_list=True)

FUNCTIONS = [
    Builtin("as-text", as_text, "x", gives=Gives.TEXT, is_silent=True, translation="local:text({0})"),
    Builtin("as-numbers", as_numbers, "x", gives=Gives.NUMBER, is_silent=True, translation="local:numbers({0})"),
    Builtin(
        "as-data",
        lambda scope, values: values.with_flat(Atoms(AtomType.UNTYPED, spell(values.flat))),
        "x",
        XTPL,
        "The exact text of each item, which compares as in XPath.",
        written="data",
        gives=Gives.TEXT,
    ),
    Builtin("filled", filled, "x", gives=Gives.ITEMS, translation="local:filled({0})"),
    Builtin(
        "default",
        default,
        "xx",
        XTREE,
        "The values that are not missing, or the argument if there are none.",
        applies=Applies.TO_ANYTHING,
        translation="local:default({all})",
    ),
    _list_method(
        "distinct",
        partial(distinct, Sameness.LOOSE),
        "x",
        help="The list without repeated values.",
        translation="local:distinct({0})",
    ),
    Builtin(
        "distinct-items",
        partial(distinct, Sameness.IDENTITY),
        "x",
        gives=Gives.ITEMS,
        sees=Sees.PASSING,
        translation="local:distinct-nodes({0})",
    ),
    Builtin(
        "distinct-values",
        lambda scope, values: distinct(Sameness.STRICT, scope, values.with_flat(atomise(values.flat))),
        "x",
        XQUERY,
        is_collated=True,
    ),
    _list_method(
        "random",
        sample,
        "xn",
        help="So many items, picked at random. A seed makes the pick repeatable.",
        needs=Needs.ALL_FILES,
        translation="local:random({all})",
    ),
    Builtin("content", content, "x", translation="local:content({0})"),
    Builtin("default-namespace", default_namespace, "x", gives=Gives.TEXT),
    Builtin(
        "single",
        lambda scope, values, context: at_most_one(values, loose_text(context.items)[0].as_py()),
        "xx",
        gives=Gives.ITEMS,
        is_silent=True,
        translation="zero-or-one({0})",
    ),
    Builtin(
        "node-number",
        lambda scope, values: values.with_flat(Atoms(AtomType.INTEGER, order_keys(values.flat).astype(int))),
        "x",
        gives=Gives.TEXT,  # as its translation does
        sees=Sees.BLIND,
        translation="({0} ! generate-id())",
    ),
    Builtin("label", None, "x", gives=Gives.TEXT, sees=Sees.BLIND, translation="local:label({0})"),
]
