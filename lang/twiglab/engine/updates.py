"""Applies the changes that a run noted, all together or not at all."""

from __future__ import annotations

from collections import Counter
from dataclasses import field

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.data_classes import dataclass
from twiglab.engine.construct import as_forest
from twiglab.engine.items.columns import Atoms, Lists, Nodes, Uniform, map_parts, parts_of, unwrap
from twiglab.engine.items.values import atomise, require_nodes, spell, xml_text
from twiglab.engine.run_state import Run
from twiglab.errors import QueryError, blaming
from twiglab.limits import Limits
from twiglab.nodes import forest
from twiglab.nodes.edits import Insertion, content_starts, edit
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT, NodeTest
from twiglab.nodes.places import place_of
from twiglab.nodes.serialise import serialise
from twiglab.nodes.table import NodeTable
from twiglab.plan.constructors import Action, Update

_RANKS = {Action.AFTER: 0, Action.BEFORE: 1, Action.REPLACE: 2, Action.INTO: 3}


@dataclass
class Changes:
    """The changes to one table."""

    table: NodeTable
    removed: list[Index] = field(default_factory=list)
    insertions: list[Insertion] = field(default_factory=list)
    sources: list[Update] = field(default_factory=list)  # by insertion
    overwritten: list[tuple[Update, Index]] = field(default_factory=list)  # deleted or replaced
    emptied: list[Index] = field(default_factory=list)  # the elements whose content is replaced
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # by what was done, and to which name

    def refuse(self, wrong: Mask, nodes: Index, reason: str, update: Update) -> None:
        if wrong.any():
            raise QueryError(reason.format(place_of(self.table, int(nodes[wrong.argmax()]))), update.at)

    def count(self, done: str, table: NodeTable, nodes: Index) -> None:
        for number, count in enumerate(np.bincount(table.name[nodes]).tolist()):
            if count:
                self.counts[done, table.names[number].step] += count


def collect_changes(run: Run) -> list[Changes]:
    changes: dict[NodeTable, Changes] = {}
    for update, targets, content in run.updates:
        with blaming(update.at):
            for places, part in parts_of(require_nodes(unwrap(targets.flat), update.action)):
                assert isinstance(part, Nodes)
                entry = changes.setdefault(part.table, Changes(part.table))
                _note(entry, update, part.ids, content.lift(targets.owners[places]), run.limits)
    return list(changes.values())


def apply_changes(changes: Changes) -> NodeTable:
    removed = arrays.sorted_distinct(np.concatenate([arrays.NO_INDEX, *changes.removed]))
    _check_conflicts(changes, removed)
    table = forest.merge_text(edit(changes.table, removed, changes.insertions)[0])
    at = [*changes.sources, *(update for update, _ in changes.overwritten)][0].at if changes.counts else None
    attributes = table.select(NodeTest(ATTRIBUTE))
    if (name := forest.repeated_attribute(table, attributes, table.parent[attributes])) is not None:
        raise QueryError(f"an element would have the attribute {name} twice. Use replace to change one", at)
    tops = table.kind[table.depth == 1]
    if table.sources and (
        np.count_nonzero(tops == ELEMENT) != len(table.roots) or np.any(np.isin(tops, [TEXT, ATTRIBUTE]))
    ):
        raise QueryError("a document must keep exactly one root element, with no text beside it", at)
    return table


def _note(changes: Changes, update: Update, nodes: Index, content: Lists, limits: Limits) -> None:
    table, action = changes.table, update.action
    if action is Action.DELETE:
        nodes = arrays.sorted_distinct(nodes)
        changes.removed.append(nodes)
        changes.overwritten.append((update, nodes))
        changes.count("deleted", table, nodes)
    elif action is Action.REPLACE:
        _note_replacement(changes, update, nodes, content, limits)
    elif action is Action.INTO:
        changes.refuse(table.kind[nodes] != ELEMENT, nodes, "cannot insert into {}, which is not an element", update)
        _insert(changes, update, content, nodes, table.end[nodes], limits)
    else:
        changes.refuse(table.kind[nodes] == ATTRIBUTE, nodes, "cannot insert beside the attribute {}. Use into", update)
        _insert(
            changes,
            update,
            content,
            table.parent[nodes],
            nodes if action is Action.BEFORE else table.end[nodes],
            limits,
        )


def _note_replacement(changes: Changes, update: Update, nodes: Index, content: Lists, limits: Limits) -> None:
    """Nodes of the target's own kind take its place. Anything else becomes its value. Nothing changes nothing."""
    table = changes.table
    nodes, content = _agreed(changes, update, nodes[content.counts > 0], content.lift(np.flatnonzero(content.counts)))
    kinds = np.full(content.total, -1)
    for places, part in parts_of(unwrap(content.flat)):
        if isinstance(part, Nodes):
            # An attribute that belongs to an element lends its value, not its name.
            is_borrowed = (part.table.kind[part.ids] == ATTRIBUTE) & (part.table.depth[part.ids] > 0)
            kinds[places] = np.where(is_borrowed, -1, part.table.kind[part.ids].astype(int))
    is_alike = (kinds == table.kind[nodes][content.owners]) & (kinds != TEXT)
    is_swap = arrays.sum_groups(is_alike, content.counts) > 0
    changes.refuse(~is_swap & (content.counts > 1), nodes, "conflicting updates: {} would get several values", update)
    is_element = ~is_swap & (table.kind[nodes] == ELEMENT)
    is_attribute = ~is_swap & (table.kind[nodes] == ATTRIBUTE)
    values = content.with_flat(atomise(content.flat))
    for mask, new in ((is_swap, content), (~is_swap & ~is_element & ~is_attribute, values)):
        _insert(changes, update, new.window(0, new.counts * mask), table.parent[nodes], nodes, limits)
    _insert(changes, update, values.window(0, is_element), nodes, table.end[nodes], limits)
    if is_attribute.any():
        old, texts = nodes[is_attribute], xml_text(spell(values.window(0, is_attribute).flat))
        renewed = NodeTable(table.names, table.name[old], 0 * old, texts)
        changes.insertions.append(Insertion(renewed, table.parent[old], old, _RANKS[Action.REPLACE]))
        changes.sources.append(update)
    starts = content_starts(table, nodes[is_element])
    inside = arrays.expand(starts, np.maximum(table.end[nodes[is_element]] - starts, 0))
    changes.removed += [nodes[~is_element], inside]
    changes.emptied.append(nodes[is_element])
    changes.overwritten.append((update, nodes))
    changes.count("replaced", table, nodes)


def _agreed(changes: Changes, update: Update, nodes: Index, content: Lists) -> tuple[Index, Lists]:
    """Each target once. A join may ask for the same replacement twice, but not for two different ones."""
    targets, firsts = arrays.dense_codes(nodes)
    if len(firsts) < len(nodes):
        texts = spell(map_parts(unwrap(content.flat), _markup))
        codes = strings.hash_codes(strings.join_groups(texts, content.counts, "\0"))[0]
        changes.refuse(
            codes != codes[firsts][targets], nodes, "conflicting updates: {} would get several values", update
        )
    return nodes[firsts], content.lift(firsts)


def _markup(part: Uniform) -> Uniform:
    return Atoms(AtomType.STRING, serialise(part.table, part.ids)) if isinstance(part, Nodes) else part


def _insert(changes: Changes, update: Update, content: Lists, parents: Index, before: Index, limits: Limits) -> None:
    trees, owners = as_forest(content, limits)
    if not len(trees):
        return
    changes.insertions.append(Insertion(trees, parents[owners], before[owners], _RANKS[update.action]))
    changes.sources.append(update)
    if update.action is not Action.REPLACE:
        changes.count("inserted", trees, trees.roots)


def _check_conflicts(changes: Changes, removed: Index) -> None:
    table = changes.table
    is_gone = arrays.covered(removed, table.end[removed] - removed, len(table))
    reason = "conflicting updates: this changes {}, which another update deletes or replaces"
    for update, insertion in zip(changes.sources, changes.insertions, strict=True):
        changes.refuse(is_gone[insertion.parents], insertion.parents, reason, update)
    for later, (update, nodes) in enumerate(changes.overwritten):
        if update.action is Action.REPLACE:
            parents = table.parent[nodes[table.kind[nodes] != ATTRIBUTE]]
            changes.refuse(np.isin(parents, np.concatenate(changes.emptied)), parents, reason, update)
        for earlier, others in changes.overwritten[:later]:
            if Action.REPLACE in (update.action, earlier.action):
                changes.refuse(np.isin(nodes, others), nodes, "conflicting updates: {} is changed twice", update)
