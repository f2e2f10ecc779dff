"""Says what each step of an XTree statement is for."""

from __future__ import annotations

from collections.abc import Iterator

from twiglab.languages.xtree import syntax as s
from twiglab.languages.xtree.lowering.steps import Step
from twiglab.languages.xtree.lowering.table import shows_label
from twiglab.languages.xtree.lowering.variables import Variables
from twiglab.languages.xtree.methods import asks_for_text
from twiglab.nodes.kinds import ATTRIBUTE, NodeTest
from twiglab.plan.expressions import Axis
from twiglab.plan.outline import Outline, Shows, TextTest, Twig

_TEXT_TESTS = ("contains", "starts-with", "ends-with")


def outline_of(statement: s.Statement, variables: Variables) -> Outline:
    return _Outliner(statement, variables).build()


def _is_of_context(term: s.Term | None) -> bool:
    return isinstance(term, s.Method) and isinstance(term.input, s.Current)


def _first_steps(term: s.Term) -> Iterator[Twig]:
    uses = s.context_uses(term)
    for part in term.walk():
        if isinstance(part, s.Path) and any(part.start is use for use in uses):
            step = part.step
            if step.test.local and not step.deep and step.axis is None and step.at is not None:
                yield Twig(-step.at, step.at, Axis.ATTRIBUTE if step.test.kind == ATTRIBUTE else Axis.CHILD, step.test)


class _Outliner:
    def __init__(self, statement: s.Statement, variables: Variables) -> None:
        self.statement, self.tree, self.serials = statement, variables.tree, variables.patterns.serials
        self.where = s.conjuncts(statement.where)
        self.is_table = not (statement.output or statement.changes or statement.groupings)
        # By condition: the variables that it reads, with those of the step that it stands on.
        self.conditions = [(term, self._names(term)) for term in self.where]
        for step in self.tree.steps():
            own = {o.variable.name for inner in step.walk() for o in inner.occurrences}
            self.conditions += [(term, names | own) for term in step.terms if (names := self._names(term))]
        written = [o.variable.name for step in self.tree.steps() if not step.is_copy for o in step.occurrences]
        self.joined = {name for name in written if written.count(name) > 1}
        self.selected = {use.name for column in statement.select for use in s.mentioned(column) if use == column.value}

    def build(self) -> Outline:
        roots = [root for root in self.tree.roots if root in self.serials and not root.is_copy]
        tests = [test for term in self.where for test in self._text_tests(term, None)]
        tests += [test for step in self.tree.steps() for term in step.terms for test in self._text_tests(term, step)]
        return Outline(tuple(map(self._twig, roots)), tuple(dict.fromkeys(tests)), self.is_table)

    def _twig(self, step: Step) -> Twig:
        inner = [child for child in step.children if not child.is_copy]
        # What the pattern does not hold counts as part of the step above it.
        apart = [part for child in inner if child.value or child not in self.serials for part in child.walk()]
        names = {o.variable.name for part in (step, *apart) for o in part.occurrences}
        about = [place for place, (_, read) in enumerate(self.conditions) if read & names]
        terms = [self.conditions[place][0] for place in about]
        fields = [field.variable.name for field in step.own_fields if field.part == s.Current()]
        own = [o.variable.name for o in step.occurrences if o.is_node and step.binds_single] + fields
        variable = step.list_variable.name if step.list_variable else next(iter(own), None)
        return Twig(
            self.serials[step],
            step.at or 0,
            step.axis,
            step.test,
            tuple(self._twig(child) for child in inner if child in self.serials and not child.value),
            variable,
            self._shows(step, variable),
            is_logic=bool(step.operator),
            is_optional=step.optional,
            is_bracketed=step.is_bracketed,
            makes_rows=any(part.binds_single for part in (step, *apart)),
            is_tested=bool(
                self.statement.changes
                or step.terms
                or about
                or names & self.joined
                or any(not part.optional for part in apart)
            ),
            is_pinned=bool(names & self.joined) or any(getattr(term, "operator", "") in ("=", "in") for term in terms),
            is_spelt_out=any(asks_for_text(child.value) and _is_of_context(child.value) for child in inner),
            ties=frozenset(about),
            reads=tuple(read for child in inner if child.value for read in _first_steps(child.value)),
        )

    def _shows(self, step: Step, variable: str | None) -> Shows:
        is_picked = not self.statement.is_selection or variable in self.selected
        if variable is None or not self.is_table or not is_picked or step.pivot or step.fields:
            return Shows.NOTHING
        if step.list_variable:
            is_narrowed = any(inner.occurrences for inner in step.walk())
            is_one = variable in self.tree.scopes and self.tree.scopes[variable] is None and not is_narrowed
            return Shows.NOTHING if shows_label(step) else Shows.ONE_LIST if is_one else Shows.LIST
        places = self.tree.places(variable) if variable in self.tree.singles and not step.own_fields else []
        if places and [place.step for place in places] != [step]:
            return Shows.NOTHING
        return Shows.LABEL if shows_label(step) else Shows.TEXT

    def _names(self, term: s.Term) -> set[str]:
        return {use.name for use in s.mentioned(term)} - set(self.tree.context.parameters)

    def _text_tests(self, term: s.Term, step: Step | None) -> Iterator[TextTest]:
        for part in term.walk():
            match part:
                case s.Operation("=", (subject, s.Constant(str(text)) as constant)):
                    function = "="
                case s.Method(subject, function, (s.Constant(str(text)) as constant,)) if function in _TEXT_TESTS:
                    pass
                case _:
                    continue
            is_own = isinstance(subject, s.Current) and any(subject is use for use in s.context_uses(term))
            test = self._test_of(subject, step if is_own else None)
            if test is not None and test.local and constant.at is not None:
                yield TextTest(test, function, text, constant.at)

    def _test_of(self, subject: s.Term, step: Step | None) -> NodeTest | None:
        match subject:
            case s.Path(_, s.Test(test)):
                return test
            case s.Variable(name) if name in self.tree.singles and self.tree.singles[name].is_node:
                return self.tree.singles[name].step.test
        return step.test if step else None
