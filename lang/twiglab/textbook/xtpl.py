"""XTPL's denotational semantics: equations 1 to 19 of the paper's Table 7, a function each.

The letters are the paper's: `u` is the environment, `x` the current node, `m` whether a branch matched, and
`tws` what it bound. Where the paper is misprinted or silent, the docstring says what we do.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from twiglab.languages.xtpl import syntax as s
from twiglab.plan.expressions import Axis
from twiglab.textbook.builtins import BUILTINS, Value, is_number, text, truth
from twiglab.textbook.tree import Node, along, passes


@dataclass(frozen=True, eq=False)
class WNode:
    """Table 3: a node with its WMap. The virtual root of several sources has no node."""

    node: Node | None
    wmap: Mapping[str, list[WNode]]


@dataclass(frozen=True)
class Closure:
    function: s.Function
    u: Env


@dataclass(frozen=True)
class Env:
    values: Mapping[str, Value]
    find_document: Callable[[str | None], list[Node]]
    targets: Mapping[str | None, tuple[s.TNode, ...]] = field(default_factory=dict)  # RTPQ: each variable's branches
    observe: Callable[[int, tuple[Any, ...], Callable[[], Any]], Any] | None = None  # see `equation`

    def extended(self, values: Mapping[str, Value]) -> Env:
        return replace(self, values={**self.values, **values}, targets={})


WBind = tuple[str, list[WNode]]
Match = tuple[bool, list[WBind]]
F = TypeVar("F", bound=Callable[..., Any])


def equation(number: int) -> Callable[[F], F]:
    """Lets the environment's observer see each use: it gets the number, the arguments, and the call to make."""

    def observable(function: Any) -> Any:
        @functools.wraps(function)
        def apply(*arguments: Any) -> Any:
            if (observe := arguments[-1].observe) is None:
                return function(*arguments)
            return observe(number, arguments, lambda: function(*arguments))

        return apply

    return observable


# The semantic functions of Table 5.


def exp(e: s.Exp, u: Env) -> Value:
    match e:
        case s.Constant(value):
            return [value]
        case s.DefaultDocument():
            return list(u.find_document(None))
        case s.Identifier():
            return variable(e, u)
        case s.FunctionCall():
            return function_call(e, u)
        case s.BranchReference():
            return branch_reference(e, u)
        case s.With():
            return with_clause(e, u)
        case s.KleeneClosure():
            return kleene_closure(e, u)
        case s.AxisOperation(source, ts):
            return in_document_order(node for x in get_nodes(exp(source, u)) for node in step(ts, x, u))


def tnode(tn: s.TNode, x: Node, u: Env) -> Match:
    match tn:
        case s.QueryNode(variable=str(), optional=False):
            return bound_node(tn, x, u)
        case s.QueryNode(variable=str()):
            return optional_bound_node(tn, x, u)
        case s.QueryNode(optional=False):
            return unbound_node(tn, x, u)
        case s.QueryNode():
            return optional_unbound_node(tn, x, u)
        case s.LogicNode(optional=True):
            return optional_logic_node(tn, x, u)
    return logic_node(tn, x, u)


def logic_node(tn: s.LogicNode, x: Node, u: Env) -> Match:
    return {"and": and_node, "or": or_node, "not": not_node}[tn.operator](tn, x, u)


def step(ts: s.TStep, x: Node, u: Env) -> list[Node]:
    equations = {
        Axis.CHILD: child_step,
        Axis.DESCENDANT: descendant_step,
        Axis.ATTRIBUTE: attribute_step,
        Axis.DESCENDANT_ATTRIBUTE: descendant_attribute_step,
    }
    if ts.axis in equations:
        return equations[ts.axis](ts, x, u)
    return filter_all(along(ts.axis, x), ts, u)


def arg(argument: s.Exp | s.Function, u: Env) -> Value | Closure:
    return closure(argument, u) if isinstance(argument, s.Function) else value_argument(argument, u)


# The equations of Table 7.


@equation(1)
def variable(e: s.Identifier, u: Env) -> Value:
    """Equation 1."""
    return u.values[e.name]


@equation(2)
def function_call(e: s.FunctionCall, u: Env) -> Value:
    """Equation 2."""
    arguments: list[Any] = [arg(argument, u) for argument in e.arguments]
    if e.name == "filter":
        return filter_(*arguments)
    if e.name == "map":
        return [item for result in apply_to_each(*arguments) for item in result]
    if e.name == "doc":
        return list(u.find_document(text(get_nodes(arguments[0])[0]) if arguments else None))
    return BUILTINS[e.name](*map(get_nodes, arguments))


@equation(3)
def branch_reference(e: s.BranchReference, u: Env) -> Value:
    """Equation 3."""
    return get_node_list(exp(e.input, u), e.variable)


@equation(4)
def with_clause(e: s.With, u: Env) -> Value:
    """Equation 4."""
    return exp(e.body, u.extended({e.variable: [tree_pattern(e.pattern, u)]}))


@equation(5)
def tree_pattern(tb: s.TBind, u: Env) -> WNode:
    """Equation 5."""
    v = get_nodes(exp(tb.source, u))
    tws = [wbind for z in v for wbind in match_all(tb.branches, z, u)[1]]
    return WNode(v[0] if len(v) == 1 else None, new_wmap(tws))


@equation(6)
def bound_node(tn: s.QueryNode, x: Node, u: Env) -> Match:
    """Equation 6. It succeeds if at least one node passes all its branches."""
    assert tn.variable is not None
    wnodes = [WNode(z, new_wmap(tws)) for z, tws in passing_nodes(tn, x, u)]
    return (True, [(tn.variable, wnodes)]) if wnodes else (False, [])


@equation(7)
def optional_bound_node(tn: s.QueryNode, x: Node, u: Env) -> Match:
    """Equation 7."""
    return True, bound_node(tn, x, u)[1]


@equation(8)
def unbound_node(tn: s.QueryNode, x: Node, u: Env) -> Match:
    """Equation 8. It succeeds if at least one node passes all its branches, whether or not they bind anything."""
    passing = passing_nodes(tn, x, u)
    return bool(passing), [wbind for _, tws in passing for wbind in tws]


@equation(9)
def optional_unbound_node(tn: s.QueryNode, x: Node, u: Env) -> Match:
    """Equation 9."""
    return True, unbound_node(tn, x, u)[1]


@equation(10)
def and_node(tn: s.LogicNode, x: Node, u: Env) -> Match:
    """Equation 10."""
    return match_all(tn.branches, x, u)


@equation(11)
def or_node(tn: s.LogicNode, x: Node, u: Env) -> Match:
    """Equation 11."""
    results = [tnode(branch, x, u) for branch in tn.branches]
    return any(m for m, _ in results), [wbind for _, tws in results for wbind in tws]


@equation(12)
def not_node(tn: s.LogicNode, x: Node, u: Env) -> Match:
    """Equation 12."""
    m, _ = match_all(tn.branches, x, u)
    return not m, []


@equation(13)
def optional_logic_node(tn: s.LogicNode, x: Node, u: Env) -> Match:
    """Equation 13, as the paper's prose has it: an optional logic node always succeeds."""
    return True, logic_node(tn, x, u)[1]


@equation(14)
def child_step(ts: s.TStep, x: Node, u: Env) -> list[Node]:
    """Equation 14."""
    return filter_all(along(Axis.CHILD, x), ts, u)


@equation(15)
def descendant_step(ts: s.TStep, x: Node, u: Env) -> list[Node]:
    """Equation 15, on proper descendants. Positions count over all of them."""
    return filter_all(along(Axis.DESCENDANT, x), ts, u)


@equation(16)
def attribute_step(ts: s.TStep, x: Node, u: Env) -> list[Node]:
    """Equation 16."""
    return filter_all(along(Axis.ATTRIBUTE, x), ts, u)


@equation(17)
def descendant_attribute_step(ts: s.TStep, x: Node, u: Env) -> list[Node]:
    """Equation 17."""
    return filter_all([a for d in along(Axis.DESCENDANT_OR_SELF, x) for a in along(Axis.ATTRIBUTE, d)], ts, u)


@equation(18)
def value_argument(e: s.Exp, u: Env) -> Value:
    """Equation 18."""
    return exp(e, u)


@equation(19)
def closure(function: s.Function, u: Env) -> Closure:
    """Equation 19."""
    return Closure(function, u)


# The auxiliary functions of Table 6, and what the equations have in common.


def match_all(branches: Iterable[s.TNode], z: Node, u: Env) -> Match:
    results = [tnode(branch, z, u) for branch in branches]
    if not all(m for m, _ in results):
        return False, []
    return True, [wbind for _, tws in results for wbind in tws]


def passing_nodes(tn: s.QueryNode, x: Node, u: Env) -> list[tuple[Node, list[WBind]]]:
    branches = u.targets[tn.recurse.name] if tn.recurse else tn.branches
    inner = replace(u, targets={**u.targets, tn.variable: branches})
    results = [(z, match_all(branches, z, inner)) for z in step(tn.step, x, u)]
    return [(z, tws) for z, (m, tws) in results if m]


def kleene_closure(e: s.KleeneClosure, u: Env) -> list[Node]:
    """RTPQ's `e(/a/b)*`."""
    reached = frontier = get_nodes(exp(e.input, u))
    while frontier:
        for ts in e.steps:
            frontier = in_document_order(z for x in frontier for z in step(ts, x, u))
        reached = reached + frontier
    return in_document_order(reached)


def filter_all(nodes: list[Node], ts: s.TStep, u: Env) -> list[Node]:
    ns = [node for node in nodes if passes(node, ts.test)]
    for predicate in ts.predicates:
        ns = filter_(ns, closure(predicate, u))
    return ns


def filter_(v: Value, f: Closure) -> Value:
    def holds(result: Value, p: int) -> bool:
        if f.function.selects_position and len(result) == 1 and is_number(result[0]):
            return bool(result[0] == p)
        return truth(get_nodes(result))

    return [d for p, (d, result) in enumerate(zip(v, apply_to_each(v, f), strict=True), 1) if holds(result, p)]


def apply_to_each(v: Value, f: Closure) -> list[Value]:
    """The closure gets the item `d`, its position `p` and the size `s`."""
    arguments = [dict(zip(f.function.parameters, ([d], [p], [len(v)]), strict=True)) for p, d in enumerate(v, 1)]
    return [exp(f.function.body, f.u.extended(values)) for values in arguments]


def new_wmap(tws: list[WBind]) -> dict[str, list[WNode]]:
    wmap: dict[str, list[WNode]] = {}
    for name, wnodes in tws:
        wmap.setdefault(name, []).extend(wnodes)
    return {name: in_document_order(wnodes) for name, wnodes in wmap.items()}


def get_node_list(wnodes: list[WNode], name: str) -> list[WNode]:
    """It finds the variable at any depth."""
    found = []
    for wnode in wnodes:
        for branch, beneath in wnode.wmap.items():
            found += beneath if branch == name else get_node_list(beneath, name)
    return in_document_order(found)


def get_nodes(v: Value) -> Value:
    return [item.node if isinstance(item, WNode) else item for item in v]


def in_document_order(items: Iterable[Any]) -> list[Any]:
    """Nodes or WNodes, without duplicates."""
    by_order = {get_nodes([item])[0].order: item for item in items}
    return [by_order[order] for order in sorted(by_order)]
