"""The updates of a statement: all see the document as it was, and apply together or not at all."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from twiglab.errors import QueryError
from twiglab.languages.xtree import syntax as s
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, ELEMENT, TEXT
from twiglab.plan.constructors import Action
from twiglab.textbook.builtins import Value, text
from twiglab.textbook.tree import Node, ancestors, root, string_value
from twiglab.textbook.xtree.constructing import Constructor, as_nodes, element, markup

_Noted = dict[Action, dict[Node, list[Node]]]  # by target: what comes with the action


def updated(document: Node, changes: tuple[s.Change, ...], constructor: Constructor) -> Node:
    noted: _Noted = {action: defaultdict(list) for action in Action}
    overwritten: list[Node] = []
    aiming = replace(constructor, final=frozenset(constructor.bindings.pattern.places))
    for change in changes:
        own: dict[Node, list[Node]] = {}
        for rows in aiming.repeats([change.target], constructor.bindings.rows):
            content = [item for tree in change.content for item in constructor.build(tree, rows, True)]
            for target in aiming.evaluator(rows).items(change.target):
                _check_target(change.action, target, document)
                if change.action is not Action.REPLACE:
                    noted[change.action][target] += as_nodes(content)
                elif content:
                    new = _replacement(target, content)
                    if list(map(markup, own.setdefault(target, new))) != list(map(markup, new)):
                        raise QueryError("conflicting updates: several values")
        overwritten += own
        noted[Action.REPLACE] |= own
    if len(set(overwritten) - set(noted[Action.DELETE])) < len(overwritten):
        raise QueryError("conflicting updates: a node is changed twice")
    _check_conflicts(noted)
    tops = [node for child in document.children for node in _rebuilt(child, noted)]
    kinds = [node.name.kind for node in tops]
    if kinds.count(ELEMENT) != 1 or TEXT in kinds or ATTRIBUTE in kinds:
        raise QueryError("a document must keep exactly one root element")
    return replace(document, children=tops)


def _check_target(action: Action, target: object, document: Node) -> None:
    kind = target.name.kind if isinstance(target, Node) and root(target) is document else None
    is_beside = action in (Action.BEFORE, Action.AFTER)
    if kind is None or (action is Action.INTO and kind != ELEMENT) or (is_beside and kind == ATTRIBUTE):
        raise QueryError(f"cannot {action} this")


def _replacement(target: Node, content: Value) -> list[Node]:
    """Nodes of the target's own kind take its place. Anything else becomes its value."""
    nodes = [item for item in content if isinstance(item, Node) and (item.name.kind != ATTRIBUTE or not item.parent)]
    if any(node.name.kind == target.name.kind != TEXT for node in nodes):
        return as_nodes(content)
    if len(content) > 1:
        raise QueryError("conflicting updates: several values")
    value = string_value(content[0]) if isinstance(content[0], Node) else text(content[0])
    if target.name.kind == ELEMENT:
        return [replace(target, children=as_nodes([value]))]
    return [replace(target, value=value)]


def _keeps_its_tag(node: Node, noted: _Noted) -> bool:
    return any(new.attributes is node.attributes and new is not node for new in noted[Action.REPLACE].get(node, ()))


def _check_conflicts(noted: _Noted) -> None:
    def is_gone(node: Node) -> bool:
        is_swapped = node in noted[Action.REPLACE] and not _keeps_its_tag(node, noted)
        return is_swapped or node in noted[Action.DELETE] or any(map(is_emptied, ancestors(node)))

    def is_emptied(node: Node) -> bool:
        return node in noted[Action.REPLACE] or node in noted[Action.DELETE]

    for action, targets in noted.items():
        for target, content in targets.items():
            is_inside = action is Action.INTO or (target.name.kind == ELEMENT and _keeps_its_tag(target, noted))
            place = target if is_inside and action in (Action.INTO, Action.REPLACE) else target.parent
            is_lost = action is Action.REPLACE and target.name.kind != ATTRIBUTE and target.parent in noted[action]
            if content and place is not None and (is_lost or is_gone(place)):
                raise QueryError("conflicting updates: a change inside a node that goes")
            if content and place and action in (Action.BEFORE, Action.AFTER) and place.name.kind == DOCUMENT:
                raise QueryError("a document must keep exactly one root element")


def _rebuilt(node: Node, noted: _Noted) -> list[Node]:
    def at(action: Action) -> list[Node]:
        return noted[action].get(node, [])

    if node in noted[Action.DELETE]:
        own = []
    elif node.name.kind != ELEMENT or (at(Action.REPLACE) and not _keeps_its_tag(node, noted)):
        own = at(Action.REPLACE) or [node]
    else:
        attributes = [new for old in node.attributes for new in _rebuilt(old, noted)]
        if at(Action.REPLACE):  # what was put beside its old children stays
            beside = [
                new for old in node.children for a in (Action.BEFORE, Action.AFTER) for new in noted[a].get(old, ())
            ]
            children = [*beside, *at(Action.REPLACE)[0].children]
        else:
            children = [new for old in node.children for new in _rebuilt(old, noted)]
        own = [element(node.name, [*attributes, *children, *at(Action.INTO)])]
    return [*at(Action.BEFORE), *own, *at(Action.AFTER)]
