"""Lowers construct expressions and updates: what repeats, and with which variables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import field, replace

from twiglab.data_classes import dataclass
from twiglab.errors import QueryError
from twiglab.languages.syntax.tokens import literal
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.expressions import Kind
from twiglab.languages.xtree.lowering.relation import Cursor, Relation
from twiglab.languages.xtree.lowering.slots import Key, needs
from twiglab.languages.xtree.lowering.steps import Step
from twiglab.languages.xtree.lowering.tree import QueryTree
from twiglab.languages.xtree.lowering.variables import Variables
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.constructors import Action, Construct, Update
from twiglab.plan.query import Layout

_Tree = s.Build | s.Term


def namesakes(trees: tuple[_Tree, ...], query: QueryTree, is_root: bool = True) -> Iterator[tuple[s.Build, Step]]:
    """Each step below the root that has no variable in its own leaves, with the query step that it repeats with."""
    for tree in trees:
        if isinstance(tree, s.Build):
            if not is_root and tree.branches and not _own_variables(tree) and (step := _namesake(tree, query)):
                yield tree, step
            yield from namesakes(tree.branches, query, False)


def _namesake(node: s.Build, query: QueryTree) -> Step | None:
    uses = [use.name for use in s.mentioned(node)]
    steps = [
        query.singles[n].step if n in query.singles else query.lists[n]
        for n in uses
        if n in {*query.singles, *query.lists}
    ]
    above = [
        step for start in steps[:1] for step in start.lineage()[1:] if all(step in other.lineage() for other in steps)
    ]
    return next(
        (step for step in above if step.test.local == node.name and not (step.in_list or step.list_variable)), None
    )


def _own_variables(node: s.Build) -> bool:
    uses = s.Variable | s.ListVariable | s.GroupCount
    return any(isinstance(term, uses) for part in s.own_parts(node) for term in part.walk())


@dataclass
class Builder:
    variables: Variables
    rows: Relation
    repeats_with: dict[int, Step]  # by the id of a construct step
    default_namespace: Expression | None = None
    repeated: list[tuple[str, ...]] = field(default_factory=list)
    leaves: list[tuple[str, ...]] = field(default_factory=list)

    @property
    def layout(self) -> Layout:
        return Layout(tuple(self.repeated), tuple(self.leaves))

    def trees(self, trees: tuple[_Tree, ...], cursor: Cursor, path: tuple[str, ...] = ()) -> Expression:
        parts = tuple(self._tree(tree, cursor, path) for tree in trees)
        return parts[0] if len(parts) == 1 else e.Sequence(parts)

    def change(self, change: s.Change) -> Expression:
        def update(cursor: Cursor) -> Expression:
            def at_target(target: Expression) -> Expression:
                # New elements join the default namespace of the place where they land.
                parent = target if change.action is Action.INTO else e.Step(target, e.Axis.PARENT, NodeTest())
                builder = replace(self, default_namespace=e.call("default-namespace", parent))
                return Update(change.action, target, builder.trees(change.content, cursor), at=change.at)

            lowering = self.variables.lowering(cursor)
            return lowering.each(lowering.plan(change.target), at_target)

        return self.rows.iterate(self.rows.start, self._needs([change.target]), update)

    def _needs(self, terms: list[s.Term]) -> list[Key]:
        return needs(lambda environment: [self.variables.lowering(environment).plan(term) for term in terms])

    def _tree(self, tree: _Tree, cursor: Cursor, path: tuple[str, ...]) -> Expression:
        if isinstance(tree, s.Term):
            return self.rows.iterate(cursor, self._needs([tree]), lambda at: self.variables.lowering(at).plan(tree))
        parts, path = (
            s.own_parts(tree),
            (*path, "@" * tree.is_attribute + tree.name if isinstance(tree.name, str) else "*"),
        )
        wanted = self._needs(parts)
        if (step := self.repeats_with.get(id(tree))) in self.variables.patterns.slots:
            wanted.append(self.variables.patterns.slots[step])
        is_list = (
            tree.value is not None
            and self.variables.lowering(lambda key: e.EMPTY).value(tree.value).kind is not Kind.ONE
        )
        if (is_list or not all(map(cursor.has, wanted))) and not tree.is_attribute:
            self.repeated.append(path)
        if not tree.branches:
            self.leaves.append(path)
        if not wanted:
            return self._node(tree, cursor, path)
        return self.rows.iterate(cursor, wanted, lambda inner: self._node(tree, inner, path))

    def _node(self, node: s.Build, cursor: Cursor, path: tuple[str, ...]) -> Expression:
        lowering = self.variables.lowering(cursor)

        def build(name: Expression, value: Expression | None) -> Expression:
            kind, namespaces = ATTRIBUTE if node.is_attribute else ELEMENT, self._namespaces(node)
            if node.is_attribute:
                return Construct(kind, name, () if value is None else (value,), namespaces, at=node.at)
            content: list[Expression] = [] if value is None else [e.call("content", value)]
            content += [self._tree(branch, cursor, path) for branch in node.branches]
            return Construct(kind, name, tuple(content), namespaces, (), self.default_namespace, loose=True, at=node.at)

        def named(name: Expression) -> Expression:
            if node.value is None:
                return build(name, None)
            if isinstance(node.value, s.Constant):
                return build(name, lowering.plan(node.value))
            if not node.is_attribute:
                return lowering.each(lowering.plan(node.value), lambda item: build(name, item))
            value = e.call("single", lowering.single(node.value), literal("an attribute"), at=node.value.at)
            return lowering.each(value, lambda item: build(name, e.call("as-text", item)))

        if isinstance(node.name, str):
            return named(literal(node.name, node.at))
        return lowering.each(lowering.single(node.name), lambda item: named(e.call("as-text", item, at=node.at)))

    def _namespaces(self, node: s.Build) -> tuple[tuple[str, str], ...]:
        tree = self.variables.tree
        known = {prefix: uri for prefix, uri in tree.context.namespaces.items() if prefix}
        prefix = node.name.rpartition(":")[0] if isinstance(node.name, str) else ""
        if prefix and prefix not in (*known, "xml"):
            tables = [
                tree.context.sample(root.source.location) for root in tree.roots if isinstance(root.source, e.Source)
            ]
            uris = {uri for table in tables if table for uri in table.prefixes.get(prefix, ())}
            if len(uris) != 1:
                raise QueryError(f'the prefix {prefix} is not known. Pass namespaces={{"{prefix}": "…"}}', node.at)
            known[prefix] = uris.pop()
        return tuple(known.items())
