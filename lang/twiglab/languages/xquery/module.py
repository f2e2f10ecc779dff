"""Lowers a whole XQuery: its prolog and its body."""

from __future__ import annotations

from typing import Any

from twiglab.data_classes import replace
from twiglab.errors import QueryError, XQuerySyntaxError
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.syntax.tokens import literal
from twiglab.languages.xquery.library import ARITIES
from twiglab.languages.xquery.lowering import Lowering, Signature
from twiglab.languages.xquery.names import FN, PREDECLARED, XS, Environment, Focus, QName
from twiglab.languages.xquery.parser import parse
from twiglab.languages.xquery.prolog import with_settings
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT, XML_NAMESPACE, XSI_NAMESPACE, NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer, PlanNode
from twiglab.plan.catching import Catch, Try
from twiglab.plan.constructors import Construct
from twiglab.plan.flwor import Flwor, For, Let
from twiglab.plan.functions import Apply, Function, Require
from twiglab.plan.query import Layout, Query
from twiglab.runtime.static_context import StaticContext

_CONSTRUCTORS = ("direct", "direct_leaf", "computed")
_RESERVED_NAMESPACES = (XML_NAMESPACE, XSI_NAMESPACE, f"{FN}/math", f"{FN}/map", f"{FN}/array")


def lower(text: str, context: StaticContext, any_namespace: frozenset[NodeTest] = frozenset()) -> Query:
    *declarations, body = parse(text).children
    focus = Focus(e.Source(), literal(1), literal(1))
    environment = Environment(
        {**PREDECLARED, **context.namespaces},
        focus,
        {("", name): name for name in context.parameters},
        any_namespace=any_namespace,
    )
    environment = with_settings(declarations, environment)
    written = [tree for tree in declarations if tree.data == "function_declaration"]
    lowering = Lowering(text, Namer(frozenset(context.parameters)), {})
    lowering.functions = _signatures(written, environment, lowering)
    variables, environment = _variables(declarations, environment, lowering, context)
    functions = tuple(_function(tree, replace(environment, focus=None), lowering) for tree in written)
    result = lowering(body, environment)
    return Query(result, None, _layout(result), functions, _in_dependency_order(variables, functions))


def _signatures(trees: list[Any], environment: Environment, lowering: Lowering) -> dict[tuple[QName, int], Signature]:
    def key(name: Any, arity: int) -> tuple[QName, int]:
        return environment.resolve(name, environment.function_namespace), arity

    declared = {}
    for tree in trees:
        name, parameters = tree.children[0], tree.children[1].children
        if (own := key(name, len(parameters))) in declared:
            raise QueryError(f"the function {name}() is declared twice", name.start_pos, "XQST0034")
        is_draft = tree.children[-1] is None
        if is_draft and own[0][0] != FN:
            raise XQuerySyntaxError("expected ';' after the function", tree.end_pos, "XPST0003")
        if own[0][0] in (FN, XS) and (not is_draft or ":" in name or name in ARITIES):
            raise QueryError(
                f"a function of your own needs a prefix, as in local:{own[0][1]}", name.start_pos, "XQST0045"
            )
        if own[0][0] in _RESERVED_NAMESPACES:
            raise QueryError(f"the namespace of {name}() is reserved", name.start_pos, "XQST0045")
        if not own[0][0]:
            raise QueryError(f"{name}() needs a namespace, as in local:{own[0][1]}", name.start_pos, "XQST0060")
        declared[own] = tree
    constructing = {
        own for own, tree in declared.items() if any(part.data in _CONSTRUCTORS for part in tree.iter_subtrees())
    }
    calls = {
        own: {key(call.children[0], len(call.children) - 1) for call in tree.find_data("call")}
        for own, tree in declared.items()
    }
    for _ in declared:
        constructing |= {own for own in declared if calls[own] & constructing}
    return {
        own: Signature(
            lowering.names(f"{tree.children[0]}#{own[1]}"),
            tuple(p.children[1] and lowering.type(p.children[1], environment) for p in tree.children[1].children),
            own in constructing,
        )
        for own, tree in declared.items()
    }


def _variables(
    declarations: list[Any], environment: Environment, lowering: Lowering, context: StaticContext
) -> tuple[list[Let], Environment]:
    """Each sees all the others, and what its own name meant before."""
    trees: dict[QName, Any] = {}
    for tree in (tree for tree in declarations if tree.data == "variable_declaration"):
        token = tree.children[0]
        if trees.setdefault(environment.resolve(token), tree) is not tree:
            raise QueryError(f"the variable {token} is declared twice", token.start_pos, "XQST0049")
    names = {key: lowering.names(tree.children[0].lstrip("$ \t\r\n")) for key, tree in trees.items()}
    lets = []
    for key, tree in trees.items():
        others = {other: name for other, name in names.items() if other != key}
        visible = replace(environment, variables={**environment.variables, **others})
        lets.append(Let(names[key], _variable(tree, visible, lowering, context), at=start_of(tree)))
    return lets, replace(environment, variables={**environment.variables, **names})


def _variable(tree: Any, environment: Environment, lowering: Lowering, context: StaticContext) -> Expression:
    token, type, external, source = tree.children
    name = token.lstrip("$ \t\r\n")
    if external and name in context.parameters:
        value: Expression = e.Variable(name)
    elif source is not None:
        value = lowering(source, environment)
    elif external:
        raise QueryError(
            f'the external variable ${name} has no value. Pass params={{"{name}": …}}', token.start_pos, "XPDY0002"
        )
    else:
        raise QueryError(f"expected := or external after ${name}", token.start_pos, "XPST0003")
    if type is not None:
        value = Require(value, lowering.type(type, environment), converts=bool(external), at=start_of(type))
    return value


def _function(tree: Any, environment: Environment, lowering: Lowering) -> Function:
    name, parameters, type, body, _ = tree.children
    tokens = [parameter.children[0] for parameter in parameters.children]
    if len({environment.resolve(token) for token in tokens}) < len(tokens):
        raise QueryError(f"{name}() has two parameters of one name", name.start_pos, "XQST0039")
    names = tuple(lowering.names(token.lstrip("$ \t\r\n")) for token in tokens)
    for token, variable in zip(tokens, names, strict=True):
        environment = environment.with_variable(token, variable)
    value = lowering(body, environment)
    if type is not None:
        value = Require(value, lowering.type(type, environment), converts=True, at=start_of(type))
    signature = lowering.functions[environment.resolve(name, environment.function_namespace), len(names)]
    return Function(signature.name, names, value, at=name.start_pos)


def _in_dependency_order(variables: list[Let], functions: tuple[Function, ...]) -> tuple[Let, ...]:
    """A variable may read one that is declared after it."""
    definitions: dict[str, PlanNode] = {**{let.variable: let for let in variables}, **{f.name: f for f in functions}}
    ordered: dict[str, Let] = {}

    def visit(name: str, waiting: tuple[str, ...]) -> None:
        node = definitions[name]
        if name in waiting and isinstance(node, Let):
            raise QueryError(f"${name} depends on itself", node.at, "XQST0054")
        if name in waiting or name in ordered:
            return
        for other in sorted(
            {*node.free, *(call.function for call in node.walk() if isinstance(call, Apply))} & set(definitions)
        ):
            visit(other, (*waiting, name))
        if isinstance(node, Let):
            ordered[name] = node

    for let in variables:
        visit(let.variable, ())
    return tuple(ordered.values())


def _layout(body: PlanNode) -> Layout:
    """The elements that a loop repeats, and the leaves, as far as their names are written out."""
    repeated, leaves = list[tuple[str, ...]](), list[tuple[str, ...]]()

    def visit(node: PlanNode, above: tuple[str, ...], repeats: bool) -> None:
        match node:
            case Construct(kind, name) if kind in (ELEMENT, ATTRIBUTE):
                path = (*above, "@" * (kind == ATTRIBUTE) + str(name.value) if isinstance(name, e.Literal) else "*")
                repeated.extend([path] * (repeats and kind == ELEMENT))
                known = len(leaves)
                for part in node.content if kind == ELEMENT else ():
                    visit(part, path, False)
                leaves.extend([path] * (len(leaves) == known and path not in repeated))
            case Flwor(clauses, result):
                visit(result, above, repeats or any(isinstance(clause, For) for clause in clauses))
            case e.Sequence() | e.If() | Try() | Catch():
                for part in node.children[isinstance(node, e.If) :]:
                    visit(part, above, repeats)
            case e.Step() | e.Filter() | e.Variable() if not above:
                repeated.append(("*",))

    visit(body, (), False)
    return Layout(tuple(repeated), tuple(leaves))
