"""XTree's expressions: paths, indexes, methods, operators and quantifiers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from twiglab.errors import QueryError
from twiglab.languages.xtree import syntax as s
from twiglab.nodes.kinds import ELEMENT
from twiglab.plan.expressions import Axis
from twiglab.textbook.builtins import BUILTINS, Value, numbers, text, truth
from twiglab.textbook.tree import Node, along, passes
from twiglab.textbook.xtree.steps import axis_of, is_path
from twiglab.textbook.xtree.values import distinct, filled, sameness, sort, unwrapped

OPERATORS = {"=": "eq", "in": "eq", "not in": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "div": "div", "idiv": "idiv", "mod": "mod"}
_ON_WHOLE_LISTS = ("count", "sum", "avg", "min", "max", "string-join", "exists", "empty", "default")
_TEXT_TESTS = ("contains", "starts-with", "ends-with", "matches")


@dataclass(frozen=True)
class Found:
    items: Value
    is_list: bool = False  # a path from a list goes item by item, and so keeps its order
    keys: tuple[Value, ...] = ()  # of a group
    nodes: Value | None = None  # that a group's key was read from
    is_negated: bool = False  # after none()


@dataclass(frozen=True)
class Evaluator:
    look_up: Callable[[s.Term, Evaluator], Found | None]  # None for a term that is no variable
    current: Value = field(default_factory=list)
    local: Mapping[str, Value] = field(default_factory=dict)
    place: tuple[int, int] = (0, 0)  # position() and last()

    def at(self, item: object, place: tuple[int, int] = (0, 0)) -> Evaluator:
        return replace(self, current=[unwrapped(item)], place=place)

    def binding(self, name: str, value: Value) -> Evaluator:
        return replace(self, local={**self.local, name: value})

    def items(self, term: s.Term) -> Value:
        return self.find(term).items

    def holds(self, term: s.Term) -> bool:
        found = self.find(term)
        return not found.items if found.is_negated else truth(found.items)

    def find(self, term: s.Term) -> Found:
        if isinstance(term, s.Variable) and term.name in self.local:
            return Found(self.local[term.name])
        if (found := self.look_up(term, self)) is not None:
            return found
        match term:
            case s.Constant(value):
                return Found([value])
            case s.Current():
                return Found(self.current)
            case s.Parenthesised(inner):
                return self.find(inner)
            case s.ListOf(parts):
                return Found([item for part in parts for item in self.items(part)], True)
            case s.Path():
                return self._path(term)
            case s.Place(is_last):
                return Found([self.place[is_last]])
            case s.AtPositions(positions):
                return Found([any(self._covers(part) for part in positions)])
            case s.Filtered(source, condition):
                whole = self.find(source)
                return Found(self.pick(whole.items, (), (condition,)), whole.is_list)
            case s.Mapped():
                return self._mapped(term)
            case s.Union(parts):
                return Found(in_document_order([node for part in parts for node in self.items(part)]))
            case s.Conditional(condition, then, otherwise):
                return self.find(then if self.holds(condition) else otherwise)
            case s.Index(s.Method(group, "key"), (s.Range(s.Constant(int(place))),)):
                return _key(self.find(group).keys[place - 1])
            case s.Index(source, positions):
                return Found(self.pick(self.items(source), positions), True)
            case s.Method():
                return self._method(term)
            case s.Operation():
                return Found(self._operation(term))
            case s.Quantified(is_universal, name, source, condition):
                verdicts = (self.binding(name, [item]).holds(condition) for item in self.items(source))
                return Found([all(verdicts) if is_universal else any(verdicts)])
        raise AssertionError(f"cannot evaluate {term}")

    def pick(self, items: Value, positions: tuple[s.Range, ...], predicates: tuple[s.Term, ...] = ()) -> Value:
        """Each test counts positions among what those before it left."""
        for test in [s.AtPositions(positions), *predicates] if positions else predicates:
            items = [item for n, item in enumerate(items, 1) if self.at(item, (n, len(items))).holds(test)]
        return items

    def _covers(self, part: s.Range) -> bool:
        position, size = self.place
        first, last = ([size] if end is None else numbers(self.items(end)) for end in (part.first, part.last))
        return any(end <= position for end in first) and any(position <= end for end in last)

    def _mapped(self, term: s.Mapped) -> Found:
        start, items = self.find(term.start), []
        for item in start.items:
            siblings = along(Axis.CHILD, item.parent) if isinstance(item, Node) and item.parent else []
            named = [n for n in siblings if isinstance(term.start, s.Path) and passes(n, term.start.step.test)]
            items += self.at(item, place_among(item, named)).items(term.value)
        return Found(in_document_order(items) if is_path(term.value) and not start.is_list else items, start.is_list)

    def _path(self, path: s.Path) -> Found:
        start, test = self.find(path.start), path.step.test
        axis = path.step.axis or axis_of(test, False)

        def step(item: object) -> Value:
            if not isinstance(item, Node):
                raise QueryError("a step needs nodes")
            found = []
            for context in along(Axis.DESCENDANT_OR_SELF, item) if path.step.deep else [item]:
                nodes = [node for node in along(axis, context) if passes(node, test)]
                if variable := path.step.name_variable:
                    nodes = [node for node in nodes if BUILTINS["eq"]([node.name.local], self.items(variable))[0]]
                found += self.pick(nodes, path.positions, path.predicates)
            return in_document_order(found)

        items = [node for item in start.items for node in step(item)]
        return Found(items if start.is_list else in_document_order(items), start.is_list, is_negated=start.is_negated)

    def _method(self, method: s.Method) -> Found:
        subject, name = self.find(method.input), method.name
        items, arguments = subject.items, [self.items(argument) for argument in method.arguments]
        match name:
            case "key":
                return _key([item for key in subject.keys for item in key])
            case "first" | "last":
                return Found(items[:1] if name == "first" else items[-1:])
            case "sort" | "sort_desc":
                return Found(sort(items, [(lambda item: [item], name != "sort")]), True)
            case "distinct":
                return Found(distinct(items, sameness), True)
            case "reverse":
                return Found(items[::-1], True)
            case "iterate" | "none":
                return Found(items, subject.is_list, is_negated=name == "none")
        if name in _ON_WHOLE_LISTS or (name == "concat" and not items):
            return Found(BUILTINS[name](items, *arguments))
        if name in _TEXT_TESTS:
            return Found([BUILTINS[name](items, *arguments)[0] != subject.is_negated])
        results = [result for item in items for result in BUILTINS[name]([item], *arguments)]
        return Found(results, True, is_negated=subject.is_negated)

    def _operation(self, operation: s.Operation) -> Value:
        operator, operands = operation.operator, operation.operands
        if operator in ("and", "or", "not"):
            verdicts = (self.holds(operand) for operand in operands)
            return [{"and": all, "or": any, "not": lambda verdicts: not any(verdicts)}[operator](verdicts)]
        left, right = (self.find(operand) for operand in operands)
        if operator in ARITHMETIC:
            return BUILTINS[ARITHMETIC[operator]](left.items, right.items)
        if operator in ("<<", ">>"):
            pairs = zip(left.items, right.items, strict=False)
            return [a.order < b.order if operator == "<<" else a.order > b.order for a, b in pairs]
        if operator.endswith("subset"):
            is_proper = operator == "subset" or not _is_within(right.items, left.items)
            return [_is_within(left.items, right.items) and is_proper]
        verdict = BUILTINS[OPERATORS[operator]](left.nodes or left.items, right.nodes or right.items)[0]
        return [verdict != ((operator == "not in") != (left.is_negated or right.is_negated))]


def place_among(item: object, others: Value) -> tuple[int, int]:
    return (others.index(item) + 1, len(others)) if item in others else (1, 1)


def in_document_order(nodes: Value) -> Value:
    return sorted(set(nodes), key=lambda node: node.order)


def _is_within(part: Value, whole: Value) -> bool:
    return all(BUILTINS["eq"]([item], whole)[0] for item in part)


def _key(items: Value) -> Found:
    """A key is its text, unless it has child elements."""

    def is_structured(item: object) -> bool:
        return isinstance(item, Node) and any(child.name.kind == ELEMENT for child in item.children)

    return Found([item if is_structured(item) else text(item) for item in filled(items)], nodes=items)
