"""Expressions as branches: which become steps of the pattern, and which are computed at their context."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.methods import gives_list, gives_nodes, stays_at_step
from twiglab.nodes.kinds import NodeTest

_Finish = Callable[[s.Term], s.Step]


def self_step(condition: s.Term | None = None) -> s.Step:
    conditions = () if condition is None else (condition,)
    return s.Step(s.Test(NodeTest()), conditions=conditions, or_self=True, at=condition.at if condition else None)


def computed(value: s.Term) -> s.Step:
    return s.Step(s.Test(NodeTest()), value=value, is_computed=True, at=value.at)


def is_path(term: s.Term) -> bool:
    """Whether it selects nodes from its context, as a plain branch does."""
    match term:
        case s.Parenthesised(inner) | s.Filtered(inner) | s.Index(inner):
            return is_path(inner)
        case s.Path(start):
            return is_path(start) or (isinstance(start, s.Method) and gives_nodes(start))
        case s.Union(parts):
            return all(map(is_path, parts))
        case s.Mapped(start, value):
            return is_path(start) and is_path(value)
    return isinstance(term, s.Current)


def as_steps(term: s.Term, as_condition: bool) -> Callable[[_Finish], s.Step] | None:
    """`a/b.date()` is the steps `a/b`, with `.date()` at each match. None if the term needs its path as a whole."""
    methods: list[s.Method] = []
    while isinstance(term, s.Method):
        methods.insert(0, term)
        term = term.input
    for method in methods:
        if not stays_at_step(method, as_condition):
            return None
        if gives_list(method):  # the methods that follow have that list for their own
            break
    if any(s.context_uses(argument) for method in methods for argument in method.arguments):
        return None
    subject: s.Term = s.Current()
    if isinstance(term, s.Mapped) and not is_path(term.value):
        subject, term = term.value, term.start
    for method in methods:
        subject = replace(method, input=subject, text=_after(method, term))
    paths: list[s.Path] = []
    while isinstance(term, s.Path) and not any(map(s.mentioned, (term.step, *term.positions, *term.predicates))):
        paths.append(term)
        term = term.start
    if not isinstance(term, s.Current) or not paths:
        return None

    def steps(finish: _Finish) -> s.Step:
        branch = finish(subject)
        for path in paths:
            step = s.Step(path.step, path.positions, predicates=path.predicates, at=path.step.at)
            if branch.is_condition:
                branch = replace(step, conditions=branch.conditions)
            else:
                branch = replace(step, branches=(branch,), continues=True)
        return branch

    return steps


def _after(method: s.Method, path: s.Term) -> str:
    """How it reads at the last step of its path."""
    return (
        method.text.removeprefix(path.text)
        if method.text.startswith(path.text)
        else method.text.replace(path.text, ".", 1)
    )


def names_of(term: s.Term) -> list[NodeTest]:
    """The tests of `(a|b)` or `//(a|b)`. Empty if it is more than a choice of names."""
    match term:
        case s.Parenthesised(inner) | s.Mapped(_, inner):
            return names_of(inner)
        case s.Union(parts):
            tests = list(map(names_of, parts))
            return list(dict.fromkeys(test for part in tests for test in part)) if all(tests) else []
        case s.Path(s.Current(), s.Test(test, axis=None)):
            return [test]
    return []
