"""Finds the steps of a recursive statement at which a round need only look at what the last round added.

Each binding has a node at such a step. If that node is old, an earlier round had the same binding, and built the same.
"""

from __future__ import annotations

from collections import Counter

from twiglab.engine.fixpoint.frontier import Frontier
from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.steps import Step
from twiglab.languages.xtree.lowering.tree import QueryTree
from twiglab.languages.xtree.methods import method_named
from twiglab.nodes.kinds import ELEMENT, NodeTest
from twiglab.plan.base import TreeNode
from twiglab.plan.expressions import Axis, Source

_TO_CHILDREN = (Axis.CHILD, Axis.ATTRIBUTE)
_DOWNWARDS = (*_TO_CHILDREN, Axis.SELF, Axis.DESCENDANT, Axis.DESCENDANT_OR_SELF, Axis.DESCENDANT_ATTRIBUTE)


class _SeesMore(Exception):
    """The statement may tell a part of the tree from the whole."""


def frontiers_of(statement: s.Statement, tree: QueryTree, location: str) -> list[Frontier]:
    """`statement` has the one change that its `construct $e/…` stands for."""
    if statement.limit or statement.groupings:
        return []
    roots = [root for root in tree.roots if root.source == Source(location)]
    found = []
    for step in (step for root in roots for step in root.walk() if _can_lead(step)):
        try:
            found.append(_Reads(statement, tree, roots, step).frontier())
        except _SeesMore:
            continue
    return found


def _can_lead(step: Step) -> bool:
    """Whether it is an element beneath the root, that child steps lead to, and that every binding has."""
    way = step.lineage()[:-1]
    return (
        len(way) > 1
        and step.axis in (Axis.CHILD, Axis.DESCENDANT)
        and all(above.axis is Axis.CHILD for above in way[1:])
        and all(above.test.kind == ELEMENT and not (above.optional or above.operator) for above in way)
    )


class _Reads:
    """The "holders" are the steps whose nodes may grow, or be seen in part: the leader's way, and the root element."""

    def __init__(self, statement: s.Statement, tree: QueryTree, roots: list[Step], leader: Step) -> None:
        self.statement, self.tree, self.leader = statement, tree, leader
        self.inside = {step for root in roots for step in root.walk()}
        self.holders = {*leader.lineage(), *roots, *(top for root in roots for top in root.children)}
        self.guards = [step for step in leader.children if step.operator == "not" and all(map(_is_bare, step.walk()))]
        uses = [(o.variable.name, step) for step in tree.steps() for o in step.occurrences if o.is_node]
        self.held = {name: step for name, step in uses if step in self.holders}
        self.outside = {name for name, _ in uses} - {
            name for name, step in uses if step in self.inside or step.is_value
        }
        self.found: list[NodeTest] = []

    def frontier(self) -> Frontier:
        (change,) = self.statement.changes
        assert isinstance(change.target, s.Variable)
        counts = Counter(o.variable.name for step in self.tree.steps() for o in step.occurrences)
        target = self.held.get(change.target.name)
        _require(target is not None and all(counts[name] == 1 for name in self.held))
        # Otherwise a target has old bindings beside its new ones, and no tree may be built from both.
        _require(target is self.leader or all(map(_is_of_one_binding, change.content)))
        # Whether a key sorts as numbers depends on all the bindings, so no old one may remain.
        _require(not self.statement.order or (target is self.leader and self._is_served_once(change)))
        for step in self.tree.steps():
            self._step(step)
        conditions = [term for term in s.conjuncts(self.statement.where) if not self._is_guard(term)]
        for part in (*conditions, *self.statement.order, *change.content):
            self._term(part, None)
        stem, is_deep = len(self.leader.lineage()) - 2, self.leader.axis is Axis.DESCENDANT
        return Frontier(stem, is_deep, tuple(dict.fromkeys(self.found)), target is self.leader)

    def _is_guard(self, condition: s.Term) -> bool:
        """`not($e/name)` of the leader, which never becomes true again."""
        match condition:
            case s.Operation("not", (s.Path(s.Variable(name), s.Test(test, axis=None), (), ()),)):
                return self.held.get(name) is self.leader and not _has_loose_prefix(test)
        return False

    def _is_served_once(self, change: s.Change) -> bool:
        """Whether it is sure to add a child that its own `not(…)` refuses."""
        built = {
            tree.name
            for tree in change.content
            if isinstance(tree, s.Build) and not tree.is_attribute and tree.value is None
        }
        refused = [guard.children[0] for guard in self.guards if len(list(guard.walk())) == 2]
        return any(step.test == NodeTest(ELEMENT, step.test.local) and step.test.local in built for step in refused)

    def _step(self, step: Step) -> None:
        if step in self.inside or any(above.value for above in step.lineage()):
            _require(step.axis in _DOWNWARDS and not _has_loose_prefix(step.test))
        above = next((above for above in step.lineage()[1:] if not above.operator), None)
        if step in self.holders:
            _require(step is self.leader or step.parent is None or step.axis is Axis.CHILD)
            _require(not (step.positions or step.predicates or step.value or step.list_variable or step.own_fields))
            _require(not any(isinstance(part, s.Place | s.AtPositions) for term in step.terms for part in term.walk()))
        elif above in self.holders and not (step.operator or step.value or set(step.lineage()) & set(self.guards)):
            self._child(step.axis, step.test)
        for term in step.terms:
            # A value, and what stands in `not` or `or`, is read at the step above.
            self._term(term, above if step.operator or term is step.value else step)
        _require(not (step.pivot and step in self.inside))

    def _term(self, term: TreeNode, here: Step | None) -> None:
        """`here` is the step that `.` stands on. A predicate's own `.` is taken for it too, which only adds reads."""
        match term:
            case s.Path(start, test):
                is_local = (test.axis or Axis.CHILD) in _DOWNWARDS and not _has_loose_prefix(test.test)
                _require(is_local or self._is_outside(start))
                if self._is_holder(start, here):
                    self._child(Axis.DESCENDANT if test.deep else test.axis or Axis.CHILD, test.test)
                else:
                    self._term(start, here)
                for part in (*term.positions, *term.predicates):
                    self._term(part, here)
                return
            case s.Variable() | s.Current():
                _require(not self._is_holder(term, here))
            case s.ListVariable(name):
                _require(name in self.tree.lists or name in self.tree.context.parameters)
            case s.Method(_, name):
                _require((declared := method_named(name)) is None or declared.name not in ("ordinal", "random"))
            case s.Quantified(_, name):
                _require(name not in self.tree.singles)
        for child in term.children:
            self._term(child, here)

    def _child(self, axis: Axis, test: NodeTest) -> None:
        _require(axis in _TO_CHILDREN)
        self.found.append(NodeTest(test.kind, test.local))

    def _is_holder(self, term: s.Term, here: Step | None) -> bool:
        return term.name in self.held if isinstance(term, s.Variable) else term == s.Current() and here in self.holders

    def _is_outside(self, term: s.Term) -> bool:
        """Whether it is sure to give nodes of another document."""
        if isinstance(term, s.Path):
            return self._is_outside(term.start)
        return isinstance(term, s.Variable) and term.name in self.outside


def _require(holds: bool) -> None:
    if not holds:
        raise _SeesMore


def _is_bare(step: Step) -> bool:
    """Whether it only asks for a node to be there, which stays true as the tree grows."""
    is_top = step.parent is not None and not step.parent.is_tested
    return not (step.terms or step.occurrences or step.optional or (step.operator and not is_top))


def _has_loose_prefix(test: NodeTest) -> bool:
    """Such a prefix is looked up in the whole tree."""
    return bool(test.prefix) and test.uri is None


def _is_of_one_binding(tree: s.Build | s.Term) -> bool:
    """Whether nothing inside it repeats with a variable of its own."""
    if isinstance(tree, s.Term):
        return True
    own = {use.name for part in s.own_parts(tree) for use in s.mentioned(part)}
    inner = [node for node in list(tree.walk())[1:] if isinstance(node, s.Build) and node.branches]
    repeats_with_a_step = any(s.mentioned(node) and not any(map(s.mentioned, s.own_parts(node))) for node in inner)
    return {use.name for use in s.mentioned(tree)} <= own and not repeats_with_a_step
