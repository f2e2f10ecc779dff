"""Tree pattern extraction: gathers the paths that start at one variable into one GTP++ (XTPL paper, section 6)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import field
from functools import partial
from itertools import takewhile
from typing import Any

from twiglab.data_classes import dataclass, replace
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer, PlanNode
from twiglab.plan.flwor import Clause, Flwor, For, Let, OrderBy, Where, loop
from twiglab.plan.patterns import Branch, LogicNode, PatternNode, QueryNode
from twiglab.plan.safety import cannot_fail

DOWNWARD = (e.Axis.CHILD, e.Axis.DESCENDANT, e.Axis.ATTRIBUTE, e.Axis.DESCENDANT_ATTRIBUTE)


def split_path(path: Expression) -> tuple[Expression, list[e.Step]]:
    """The start of a path, and the run of downward steps that ends it."""
    steps: list[e.Step] = []
    while isinstance(path, e.Step) and path.axis in DOWNWARD:
        steps.insert(0, path)
        path = path.input
    return path, steps


def _are_closed(steps: list[e.Step]) -> bool:
    """A pattern tries its branches on nodes that the query might never reach, and sees no later variable."""
    return all(not predicate.free and cannot_fail(predicate) for step in steps for predicate in step.predicates)


def as_branch(
    condition: Expression, variable: str, can_hold: Callable[[list[e.Step]], bool] = _are_closed
) -> PatternNode | None:
    """The branch that says the same as a test for the existence of paths from a variable."""
    match condition:
        case e.Call("exists" | "boolean", (inner,)) | e.Comparison(">" | "!=", e.Call("count", (inner,)), e.Literal(0)):
            return as_branch(inner, variable, can_hold) if isinstance(inner, e.Step) else None
        case e.Call("not", (inner,)) | e.Call("empty", (e.Step() as inner,)):
            branch = as_branch(inner, variable, can_hold)
            return branch and LogicNode("not", (branch,), at=condition.at)
        case e.Connective(operator, operands):
            branches = [branch for operand in operands if (branch := as_branch(operand, variable, can_hold))]
            return LogicNode(operator, tuple(branches), at=condition.at) if len(branches) == len(operands) else None
    start, steps = split_path(condition)
    return chain(steps) if steps and start == e.Variable(variable) and can_hold(steps) else None


def chain(
    steps: list[e.Step], variable: str | None = None, branches: tuple[PatternNode, ...] = (), recurse: str | None = None
) -> QueryNode:
    """Query nodes for a run of steps. A predicate that tests for a path becomes a branch."""
    for step in reversed(steps):
        kept, tests = list(step.predicates), list[PatternNode]()
        for predicate in [] if recurse else reversed(step.predicates):
            if predicate.is_positional:
                break
            if branch := as_branch(predicate.condition, predicate.item):
                kept.remove(predicate)
                tests.insert(0, branch)
        node = QueryNode(
            step.axis,
            step.test,
            tuple(kept),
            (*tests, *branches),
            variable,
            False,
            recurse,
            at=step.at,
            serial=step.serial,
        )
        variable, branches, recurse = None, (node,), None
    return node


@dataclass(eq=False)
class Anchor:
    """A node of the pattern that is being built, to which more branches can be added."""

    branches: list[Callable[[], PatternNode]] = field(default_factory=list)
    read: dict[tuple[Any, ...], str] = field(
        default_factory=dict
    )  # the optional paths that it has, with their variables

    def build(self) -> tuple[PatternNode, ...]:
        return tuple(branch() for branch in self.branches)

    def at_end_of(self, steps: list[e.Step], variable: str) -> QueryNode:
        return chain(steps, variable, self.build())


class Extractor:
    """Rewrites expressions to read the WTree, and grows the pattern by what they read."""

    def __init__(self, names: Namer) -> None:
        self.names = names
        self.anchors: dict[str, Anchor] = {}  # by the plan variable that holds its WNodes

    def rewrite(self, node: Any) -> Any:
        if not node.free & self.anchors.keys():
            return node
        if isinstance(node, Flwor):
            return loop(*self.loop(node.clauses, node.result, own=set()))
        if found := self.anchored(node):
            return self.optional_path(*found)
        return node.map_children(self.rewrite)

    def anchored(self, node: PlanNode) -> tuple[e.Variable, list[e.Step]] | None:
        start, steps = split_path(node) if isinstance(node, e.Step) else (node, [])
        is_anchored = isinstance(start, e.Variable) and start.name in self.anchors and steps and self.can_hold(steps)
        return (start, steps) if isinstance(start, e.Variable) and is_anchored else None

    def can_hold(self, steps: list[e.Step]) -> bool:
        return _are_closed(steps)

    def optional_path(self, start: e.Variable, steps: list[e.Step], recurse: str | None = None) -> Branch:
        anchor, key = self.anchors[start.name], (recurse, *((step.axis, step.test, step.predicates) for step in steps))
        if key not in anchor.read:
            anchor.read[key] = name = self.names(f"#{steps[-1].test.local or 'node'}")
            anchor.branches.append(lambda: replace(chain(steps, name, recurse=recurse), optional=True))
        return Branch(start, anchor.read[key], at=steps[-1].at)

    def loop(self, clauses: tuple[Clause, ...], result: Expression, own: set[str]) -> tuple[list[Clause], Expression]:
        """What a loop needs of its `own` variables is mandatory. What it needs of an outer one is an optional AND."""
        groups: dict[str, Anchor] = {}
        rewritten: list[Clause] = []
        may_prune = True  # until a clause counts or groups the tuples

        def anchor_for(variable: str) -> Anchor:
            if variable in own:
                return self.anchors[variable]
            if variable not in groups:
                groups[variable] = group = Anchor()
                self.anchors[variable].branches.append(lambda: _optional_and(group.build()))
            return groups[variable]

        prunable = takewhile(lambda clause: isinstance(clause, For | Let | Where | OrderBy), clauses)
        inputs = [self.anchored(each.input) for each in prunable if isinstance(each, For) and not each.allowing_empty]
        looped_over = {found[0].name for found in inputs if found}
        for clause in clauses:
            may_prune &= isinstance(clause, For | Let | Where | OrderBy)
            if (
                isinstance(clause, For)
                and may_prune
                and not clause.allowing_empty
                and (found := self.anchored(clause.input))
            ):
                start, steps = found
                inner = self.anchors[clause.variable] = Anchor()
                anchor_for(start.name).branches.append(partial(inner.at_end_of, steps, clause.variable))
                own = own | {clause.variable} if clause.position is None else own
                rewritten.append(replace(clause, input=Branch(start, clause.variable)))
            elif isinstance(clause, Where) and may_prune:
                for condition in e.conjuncts(clause.condition):
                    variable = next(iter(condition.free), "")
                    is_open = variable in (*own, *groups, *looped_over)
                    if is_open and (branch := as_branch(condition, variable, self.can_hold)):
                        anchor_for(variable).branches.append(lambda branch=branch: branch)  # type: ignore[misc]
                    else:
                        rewritten.append(Where(self.rewrite(condition), at=clause.at))
            else:
                rewritten.append(self.rewrite(clause))
        return rewritten, self.rewrite(result)


def _optional_and(branches: tuple[PatternNode, ...]) -> PatternNode:
    return replace(branches[0], optional=True) if len(branches) == 1 else LogicNode("and", branches, optional=True)
