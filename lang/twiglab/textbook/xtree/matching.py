"""Every way in which the query clause matches a document."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from twiglab.errors import QueryError
from twiglab.languages.xtree import syntax as s
from twiglab.plan.expressions import Axis
from twiglab.textbook.builtins import BUILTINS, Value
from twiglab.textbook.tree import Node, along, passes
from twiglab.textbook.xtree.expressions import Evaluator, in_document_order, place_among
from twiglab.textbook.xtree.steps import Pattern, Place, Step, is_path
from twiglab.textbook.xtree.values import Computed, filled, identity, unwrapped

Binding = Mapping[Any, Any]  # by step: its node, unless an optional branch found none. By name: a group


class Matcher:
    def __init__(self, pattern: Pattern, document: Node, evaluator: Callable[[Binding], Evaluator]) -> None:
        self.pattern, self.document, self.evaluator = pattern, document, evaluator
        self._computed: dict[tuple[Step, Any], Value] = {}  # so that parse-xml gives the same nodes each time

    def matches(self) -> Iterator[Binding]:
        return self._layer(self.pattern.roots, {})

    def value(self, places: list[Place], binding: Binding) -> Value:
        """The first that is not missing."""
        values = [self.evaluator(binding).at(binding[step]).items(part) for step, part in places if step in binding]
        return next(filter(filled, values), values[0] if values else [])

    def list_of(self, name: str, binding: Binding) -> Value:
        return [unwrapped(match) for match in self.members(name, binding)]

    def members(self, name: str, binding: Binding) -> Value:
        scope = self.pattern.scopes[name]
        start = [self.document] if scope is None else [binding[scope]] if scope in binding else []
        return self.beneath(scope, start, self.pattern.lists[name], self.evaluator(binding))

    def beneath(self, start: Step | None, matches: Value, target: Step, evaluator: Evaluator) -> Value:
        """The matches of a step, from those of a step above it."""
        way = target.above()
        for step in reversed(way[: way.index(start)] if start else way):
            found = [match for context in matches for match in self._candidates(step, context, evaluator)]
            matches = [
                m for m in (found if step.is_value else in_document_order(found)) if self._has(step, m, evaluator)
            ]
        return matches

    def at(self, step: Step, match: Any, evaluator: Evaluator) -> Evaluator:
        """position() counts the siblings that the step names."""
        while step.parent and not step.value and (step.operator or step.axis is Axis.SELF):
            step = step.parent
        if not isinstance(match, Node) or match.parent is None:
            return evaluator.at(match)
        if step.value:
            return evaluator.at(match, place_among(match, evaluator.at(match.parent).items(step.value)))
        return evaluator.at(match, place_among(match, [n for n in match.parent.children if passes(n, step.test)]))

    def _layer(self, tops: list[Step], binding: Binding) -> Iterator[Binding]:
        """The mandatory steps from some tops, then the optional branches that hang from them, then the conditions."""
        layer = [step for top in tops for step in top.below() if step.optional_branch is top.optional_branch]
        layer = [step for step in layer if step.parent is None or step.leads_to_single]
        branches = [child for step in layer for child in step.children if child.optional and child.leads_to_single]
        for partial in self._choose(layer, binding):
            for whole in self._optional(self.after_inputs(branches), partial):
                if all(self._accepts(step, whole) for step in layer):
                    yield whole

    def _choose(self, steps: list[Step], binding: Binding) -> Iterator[Binding]:
        if not steps:
            yield binding
            return
        step = steps[0]
        context = binding[step.parent] if step.parent else self.document
        for node in self._candidates(step, context, self.evaluator(binding)):
            yield from self._choose(steps[1:], {**binding, step: node})

    def _optional(self, branches: list[Step], binding: Binding) -> Iterator[Binding]:
        if not branches:
            yield binding
            return
        for extended in list(self._layer(branches[:1], binding)) or [binding]:
            yield from self._optional(branches[1:], extended)

    def after_inputs(self, branches: list[Step]) -> list[Step]:
        """As written, but each after those that bind the variables which it compares with."""
        ordered: list[Step] = []

        def add(branch: Step, waiting: tuple[Step, ...] = ()) -> None:
            if branch in waiting:
                raise QueryError("optional branches compare with each other in a circle")
            for place in self.inputs(list(branch.below())):
                for other in branches:
                    if other is not branch and other in place.above() and other not in ordered:
                        add(other, (*waiting, branch))
            ordered.extend([branch] * (branch not in ordered))

        for branch in branches:
            add(branch)
        return ordered

    def inputs(self, steps: list[Step]) -> list[Step]:
        """Where the variables are bound that some steps compare with."""
        found, places = [], self.pattern.places
        for step in steps:
            for name, part in step.variables:
                own = places.get(name, [])
                found += own[: own.index((step, part))] if (step, part) in own else own
            terms = [*step.conditions, *filter(None, [step.value])]
            found += [p for term in terms for use in s.mentioned(term) for p in places.get(use.name, ())]
        return [step for step, _ in found]

    def _candidates(self, step: Step, context: Any, evaluator: Evaluator) -> Value:
        if step.value is None or step.parent is None:
            nodes = [node for node in along(step.axis, unwrapped(context)) if passes(node, step.test)]
            return evaluator.pick(nodes, step.positions, step.predicates)
        if (step, context) not in self._computed or s.mentioned(step.value):
            items = self.at(step.parent, context, evaluator).items(step.value)
            self._computed[step, context] = evaluator.pick(items, step.positions, step.predicates)
        items = self._computed[step, context]
        if is_path(step.value):
            return items
        return [Computed(context, n, item, identity(item)) for n, item in enumerate(items)]

    def _accepts(self, step: Step, binding: Binding) -> bool:
        evaluator = self.at(step, binding[step], self.evaluator(binding))
        for name, part in step.variables:
            places = self.pattern.places[name]
            is_place = (step, part) in places
            known = self.value(places[: places.index((step, part))] if is_place else places, binding)
            if not (is_place and not filled(known)) and not BUILTINS["eq"](evaluator.items(part), known)[0]:
                return False
        tests = [child for child in step.children if not child.leads_to_single]
        return all(map(evaluator.holds, step.conditions)) and self._all(tests, binding[step], evaluator)

    def _has(self, step: Step, node: Node, evaluator: Evaluator) -> bool:
        return any(True for _ in self._at(step, node, evaluator))

    def _all(self, branches: list[Step], node: Node, evaluator: Evaluator) -> bool:
        return any(True for _ in self._solve(branches, node, evaluator))

    def _solve(self, branches: list[Step], node: Node, evaluator: Evaluator) -> Iterator[Evaluator]:
        """Each way in which a node has some branches. A variable that only they mention is bound on the way."""
        branches = [branch for branch in branches if branch.is_required]
        if not branches:
            yield evaluator
            return
        first = branches[0]
        if first.operator == "or":
            ways = [evaluator] * any(self._all([child], node, evaluator) for child in first.children)
        elif first.operator:
            ways = [evaluator] * (self._all(first.children, node, evaluator) != (first.operator == "not"))
        else:
            ways = [way for n in self._candidates(first, node, evaluator) for way in self._at(first, n, evaluator)]
        for way in ways:
            yield from self._solve(branches[1:], node, way)

    def _at(self, step: Step, node: Node, evaluator: Evaluator) -> Iterator[Evaluator]:
        evaluator = self.at(step, node, evaluator)
        for name, part in step.variables:
            if name not in self.pattern.places and name not in evaluator.local:
                evaluator = evaluator.binding(name, evaluator.items(part))
            elif not BUILTINS["eq"](evaluator.items(part), evaluator.items(s.Variable(name)))[0]:
                return
        if all(map(evaluator.holds, step.conditions)):
            yield from self._solve(step.children, node, evaluator)
