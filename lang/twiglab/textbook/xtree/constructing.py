"""The construct clause: what repeats, and with which variables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from twiglab.errors import QueryError
from twiglab.languages.xtree import syntax as s
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, TEXT, Name
from twiglab.textbook.builtins import Value, text
from twiglab.textbook.tree import Node
from twiglab.textbook.xtree.bindings import Bindings
from twiglab.textbook.xtree.expressions import Evaluator
from twiglab.textbook.xtree.matching import Binding
from twiglab.textbook.xtree.steps import Pattern, Step

Tree = s.Build | s.Term


def namesake(node: s.Build, pattern: Pattern) -> Step | None:
    """Rule 3: the query step of the same name above all the variables of a step that has none in its own leaves."""
    if not node.branches or any(map(s.mentioned, _own_leaves(node))):
        return None
    steps = {**pattern.lists, **{name: places[0][0] for name, places in pattern.places.items()}}
    used = [steps[use.name] for use in s.mentioned(node) if use.name in steps]
    for step in used[0].above()[1:] if used else ():
        is_outside_lists = not any(other.list_name for other in step.above())
        if step.test.local == node.name and is_outside_lists and all(step in other.above() for other in used):
            return step if step.leads_to_single else None
    return None


def namesakes(trees: Iterable[Tree], pattern: Pattern) -> Iterator[Step]:
    inner = [node for tree in trees for node in list(tree.walk())[1:] if isinstance(node, s.Build)]
    return filter(None, (namesake(node, pattern) for node in inner))


def _own_leaves(node: s.Build) -> list[s.Term]:
    terms = [part for part in (node.name, node.value) if isinstance(part, s.Term)]
    for branch in node.branches:
        if isinstance(branch, s.Term):
            terms.append(branch)
        elif not branch.branches and (node.has_brackets or branch.is_attribute):
            terms += _own_leaves(branch)
    return terms


@dataclass(frozen=True)
class Constructor:
    bindings: Bindings
    final: frozenset[str]  # the variables whose `{$e}` has only the bindings that pass every condition

    def evaluator(self, rows: list[Binding]) -> Evaluator:
        return self.bindings.evaluator(rows[0] if rows else {}, self.final)

    def repeats(self, terms: list[s.Term], rows: list[Binding], step: Step | None = None) -> list[list[Binding]]:
        """Once per distinct binding. What reads none appears even if there is none, unless a test on `{$e}` fails."""
        bindings = self.bindings
        if step or bindings.identity(terms, {}):
            return bindings.split(rows, terms, step)
        tests = [term for term in bindings.conditions if bindings.waits(term) and not bindings.identity([term], {})]
        is_constant = not any(map(s.mentioned, terms))
        return [rows] if is_constant or all(map(bindings.evaluator({}).holds, tests)) else []

    def build(self, tree: Tree, rows: list[Binding], is_root: bool = False) -> Value:
        if isinstance(tree, s.Term):
            return [item for part in self.repeats([tree], rows) for item in self.evaluator(part).items(tree)]
        step = None if is_root else namesake(tree, self.bindings.pattern)
        return [node for part in self.repeats(_own_leaves(tree), rows, step) for node in self._nodes(tree, part)]

    def _nodes(self, tree: s.Build, rows: list[Binding]) -> Iterator[Node]:
        evaluator = self.evaluator(rows)
        names = [tree.name] if isinstance(tree.name, str) else map(text, evaluator.items(tree.name))
        values = [None] if tree.value is None else evaluator.items(tree.value)
        if tree.is_attribute and len(values) > 1:
            raise QueryError("an attribute needs one value")
        for name in names:
            for value in values:
                if tree.is_attribute:
                    yield Node(0, Name(ATTRIBUTE, name), "" if value is None else text(value), None)
                else:
                    parts = [_content(value), *(self.build(branch, rows) for branch in tree.branches)]
                    yield element(Name(ELEMENT, name), [node for part in parts for node in as_nodes(part)])


def with_keys(tree: Any, groupings: Iterable[s.Grouping], pattern: Pattern) -> Any:
    """A step whose own single variables are all keys of a group beneath it appears once per group."""
    if not isinstance(tree, s.Build):
        return tree
    own = {use.name for term in _own_leaves(tree) for use in s.mentioned(term) if isinstance(use, s.Variable)}
    own &= set(pattern.places)
    counts = [part.items for part in tree.walk() if isinstance(part, s.ListOf)]  # {{$g}} is no single group
    for grouping in groupings:
        group = s.ListVariable(grouping.variable)
        keys: dict[str, s.Term] = {
            key.name: s.Index(s.Method(group, "key", ()), (s.Range(s.Constant(n), s.Constant(n)),))
            for n, key in enumerate(grouping.keys, 1)
            if isinstance(key, s.Variable) and s.ListVariable(key.name) not in s.mentioned(grouping.items)
        }
        if own and own <= set(keys) and s.mentioned(tree).count(group) > counts.count((group,)):
            return _as_keys(tree, keys)
    return tree.map_children(lambda branch: with_keys(branch, groupings, pattern))


def _as_keys(term: Any, keys: Mapping[str, s.Term]) -> Any:
    if isinstance(term, s.Variable):
        return keys.get(term.name, term)
    is_path_from_variable = isinstance(term, s.Path) and isinstance(term.start, s.Variable)
    return term if is_path_from_variable else term.map_children(lambda child: _as_keys(child, keys))


def _content(value: object) -> Value:
    if isinstance(value, Node):
        return [*value.attributes, *value.children] if value.name.kind == ELEMENT else [value.value]
    return [] if value is None else [value]


def as_nodes(items: Value) -> list[Node]:
    """Values become text, with a space between neighbours."""
    nodes = []
    for before, item in zip([None, *items], items, strict=False):
        space = " " * (before is not None and not isinstance(before, Node))
        nodes.append(item if isinstance(item, Node) else Node(0, Name(TEXT), space + text(item), None))
    return nodes


def element(name: Name, content: list[Node]) -> Node:
    attributes = [node for node in content if node.name.kind == ATTRIBUTE]
    if len({node.name for node in attributes}) < len(attributes):
        raise QueryError("an element would have an attribute twice")
    return Node(0, name, "", None, 0, attributes, [node for node in content if node.name.kind != ATTRIBUTE])


def markup(node: Node) -> str:
    """For documents without namespaces."""
    escaped = node.value.replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")
    name, content = node.name.qualified, "".join(map(markup, node.children))
    if node.name.kind == ELEMENT:
        return f"<{name}{''.join(map(markup, node.attributes))}>{content}</{name}>"
    return {ATTRIBUTE: f' {name}="{escaped}"', TEXT: escaped}.get(node.name.kind, content)
