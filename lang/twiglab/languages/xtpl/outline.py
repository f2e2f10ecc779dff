"""Says what each step of an XTPL pattern is for, from the plan, which keeps its steps as they were written."""

from __future__ import annotations

from collections.abc import Iterator

from twiglab.nodes.kinds import NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode, is_hidden
from twiglab.plan.outline import Outline, Shows, TextTest, Twig
from twiglab.plan.patterns import LogicNode, PatternNode, QueryNode, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.shape import Shape

_TEXT_TESTS = ("contains", "starts-with", "ends-with")


def outline_of(query: Query) -> Outline:
    shapes = {shape.variable: shape for shape in query.shape.walk()} if query.shape else {}
    patterns = [
        Twig(node.serial, node.at or 0, e.Axis.SELF, NodeTest(), _twigs(node.branches, shapes, False))
        for node in query.walk()
        if isinstance(node, SourceTreePattern)
    ]
    steps = [node for node in query.walk() if isinstance(node, QueryNode | e.Step)]
    tests = [test for step in steps for predicate in step.predicates for test in _text_tests(predicate, step.test)]
    return Outline(tuple(patterns), tuple(dict.fromkeys(tests)))


def _twigs(nodes: tuple[PatternNode, ...], shapes: dict[str, Shape], is_choice: bool) -> tuple[Twig, ...]:
    return tuple(_twig(node, shapes, is_choice, len(nodes) > 1) for node in nodes)


def _twig(node: PatternNode, shapes: dict[str, Shape], is_choice: bool, is_bracketed: bool) -> Twig:
    at, is_optional = node.at or 0, node.optional or is_choice
    if isinstance(node, LogicNode):
        branches = _twigs(node.branches, shapes, node.operator == "or")
        return Twig(node.serial, at, e.Axis.SELF, NodeTest(), branches, is_logic=True, is_optional=is_optional)
    variable = None if is_hidden(node.variable or "#") or node.recurse else node.variable
    shape = shapes.get(variable or "")
    return Twig(
        node.serial,
        at,
        node.axis,
        node.test,
        _twigs(node.branches, shapes, False),
        variable,
        Shows.NOTHING if shape is None else Shows.LABEL if shape.is_key else Shows.TEXT,
        is_optional=is_optional,
        is_bracketed=is_bracketed,
        makes_rows=shape is not None,
        is_tested=bool(node.predicates or node.recurse),
    )


def _text_tests(predicate: e.Predicate, own: NodeTest) -> Iterator[TextTest]:
    def test_of(subject: PlanNode) -> NodeTest | None:
        while isinstance(subject, e.Call) and subject.function == "as-text":
            subject = subject.arguments[0]
        return subject.test if isinstance(subject, e.Step) else own if subject == e.Variable(predicate.item) else None

    for node in predicate.condition.walk():
        match node:
            case e.Comparison("=" as function, subject, e.Literal(str(text)) as constant):
                pass
            case e.Filter(subject, e.Predicate(e.Call(function, (_, e.Call(_, (e.Literal(str(text)) as constant,)))))):
                pass
            case _:
                continue
        test = test_of(subject)
        if test and test.local and constant.at is not None and function in ("=", *_TEXT_TESTS):
            yield TextTest(test, function, text, constant.at)
