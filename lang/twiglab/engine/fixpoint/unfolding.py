"""Answers all the remaining rounds by one run of the plan, where the trees that they may add can be guessed.

A round costs some milliseconds however little it adds, which is most of the time of a deep hierarchy. But if a tree's
children follow from that tree alone, the plan can be asked about every guess at once. A round is then a look-up.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index
from twiglab.data_classes import dataclass
from twiglab.engine.fixpoint.frontier import Frontier
from twiglab.engine.fixpoint.growing import GrowingTree, View, children_of
from twiglab.nodes import forest
from twiglab.nodes.edits import Insertion
from twiglab.nodes.kinds import ELEMENT
from twiglab.nodes.table import NodeTable


@dataclass(frozen=True)
class Unfolding:
    """The trees that the plan offered. Each array is by offer, and the offers are sorted by their parents' rows."""

    trees: NodeTable
    roots: Index
    forms: Index
    parents: Index  # a row of the view, or beyond those a row of a guess
    twins: Index  # the row of the guess that is the same tree

    def rounds(self, tree: GrowingTree, view: View) -> Iterator[None]:
        """Yields after each round that added something."""
        firsts = arrays.search(self.parents, self.twins)  # the offers to each twin are a range
        counts = arrays.search(self.parents, self.twins + self.trees.end[self.roots] - self.roots) - firsts
        offers = np.flatnonzero(self.parents < len(view.table))
        parents = view.ids[self.parents[offers]]
        while len(offers):
            ids = tree.graft(self.trees, self.roots[offers], parents, self.forms[offers])
            yield
            children = counts[offers]
            tree.allow(int(children.sum()))
            shifts, offers = (ids - self.twins[offers]).repeat(children), arrays.expand(firsts[offers], children)
            parents = self.parents[offers] + shifts


def can_unfold(frontier: Frontier, view: View) -> bool:
    """Whether a tree gets the same children wherever it stands."""
    return frontier.is_target and frontier.is_deep and frontier.stem == 1 == np.count_nonzero(view.table.depth == 1)


def unfolding_of(
    tree: GrowingTree, view: View, frontier: Frontier, guesses: NodeTable, ask: Callable[[NodeTable], Insertion | None]
) -> Unfolding | None:
    """None unless every tree that is offered was guessed. So a wrong guess costs time, and changes no answer."""
    if not len(guesses) or not _are_elements(guesses) or frontier.reads_any(guesses):
        return None
    guessed, firsts = np.unique(tree.forms_of(guesses, guesses.roots), return_index=True)
    distinct = forest.copy_subtrees(guesses, guesses.roots[np.sort(firsts)])
    rows = len(view.table) + distinct.roots[arrays.inverse(np.argsort(firsts))]  # by place in `guessed`
    table = forest.concatenate(
        [view.table, NodeTable(distinct.names, distinct.name, distinct.depth + 2, distinct.value)]
    )
    offered = ask(table)
    if offered is None or not frontier.survives(table, offered) or not _are_apart(table, offered.parents):
        return None
    trees = offered.trees
    forms = tree.forms_of(trees, trees.roots)
    twins = rows[np.minimum(arrays.search(guessed, forms), len(guessed) - 1)]
    if not _are_copies(trees, table, twins):
        return None
    new = _new_offers(tree, table, offered.parents, forms)
    return Unfolding(trees, trees.roots[new], forms[new], offered.parents[new], twins[new])


def _are_elements(trees: NodeTable) -> bool:
    return bool((trees.kind[trees.roots] == ELEMENT).all())


def _are_apart(table: NodeTable, nodes: Index) -> bool:
    """Whether none lies inside another."""
    distinct = arrays.sorted_distinct(nodes)
    return bool((table.end[distinct[:-1]] <= distinct[1:]).all())


def _are_copies(trees: NodeTable, table: NodeTable, twins: Index) -> bool:
    """Row for row, which is more than equal forms say."""
    sizes = table.end[twins] - twins
    if not np.array_equal(sizes, trees.end[trees.roots] - trees.roots):
        return False
    rows, numbers = arrays.expand(twins, sizes), {name: number for number, name in enumerate(table.names)}
    names = np.array([numbers.get(name, -1) for name in trees.names])[trees.name]
    return (
        np.array_equal(names, table.name[rows])
        and np.array_equal(trees.depth + 2, table.depth[rows])
        and trees.value.equals(table.value.take(rows))
    )


def _new_offers(tree: GrowingTree, table: NodeTable, parents: Index, forms: Index) -> Index:
    """Those that equal no child of their parent and no earlier offer, sorted by parent and then by themselves."""
    children = children_of(table, parents, table.kind == ELEMENT)
    pairs = arrays.pair_keys(
        np.concatenate([table.parent[children], parents]), np.concatenate([tree.forms_of(table, children), forms])
    )
    firsts = np.sort(arrays.dense_codes(pairs)[1]) - len(children)
    new = firsts[firsts >= 0]
    return new[np.argsort(parents[new], kind="stable")]
