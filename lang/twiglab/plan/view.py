"""Builds the Tree Graph View of a plan, as the TGV paper reads a query in canonical form.

`for` gives source and intermediate tree patterns, `let` and nested loops give aggregate ones, `where` gives constraints
and join hyperlinks, and `return` gives the return tree pattern.
"""

from __future__ import annotations

from twiglab.nodes.kinds import ATTRIBUTE
from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode, is_hidden, written_name
from twiglab.plan.constructors import Construct
from twiglab.plan.flwor import Clause, Flwor, For, Let, Where
from twiglab.plan.functions import Apply, Require
from twiglab.plan.patterns import Branch, LogicNode, PatternNode, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.text import SET_OPERATORS, construct_text, describe
from twiglab.plan.tgv import LinkKind, PatternKind, TreeGraphView, TreePattern, ViewNode


def view_of(query: Query) -> TreeGraphView:
    return _Builder().build(query)


class _Builder:
    def __init__(self) -> None:
        self.view = TreeGraphView()
        self.bound: dict[str, ViewNode] = {}
        self.aliases: dict[str, PlanNode] = {}  # variables that only name a document
        self.branches: dict[str, ViewNode] = {}
        self.functions: dict[str, ViewNode] = {}

    def build(self, query: Query) -> TreeGraphView:
        self.functions = {f.name: ViewNode(f"{f.name.partition('#')[0]}()", form="root") for f in query.functions}
        for variable in query.variables:
            self._clause(variable)
        for function in query.functions:
            root = self.functions[function.name]
            self.view.patterns.append(TreePattern(PatternKind.FUNCTION, root, "function"))
            for name in function.parameters:
                self.bound[name] = ViewNode("parameter", variables=[f"${written_name(name)}"])
                root.children.append(self.bound[name])
            root.children.append(ViewNode("return", form="root", children=self._outputs(function.body, True)))
        body = self._enter(query.body)
        if isinstance(body, SourceTreePattern | e.Step) or (isinstance(body, e.Variable) and query.shape):
            self._path(body, optional=False)
        else:
            outputs = self._outputs(body)
            root = outputs[0] if len(outputs) == 1 else ViewNode("sequence", form="root", children=outputs)
            if query.shape is None or not isinstance(body, Branch):
                self.view.patterns.append(TreePattern(PatternKind.RETURN, root, "return"))
            else:
                self.view.constraints.append(root)
        return self.view

    def _enter(self, node: PlanNode) -> PlanNode:
        """Draw the clauses of a loop, and give what it returns."""
        while isinstance(node := _plain(node), Flwor):
            for clause in node.clauses:
                self._clause(clause)
            node = node.result
        return node

    def _clause(self, clause: Clause) -> None:
        match clause:
            case For(variable, source) | Let(variable, source) if isinstance(self._resolved(source), e.Source):
                self.aliases[variable] = self._resolved(source)
            case For(variable, source) | Let(variable, SourceTreePattern() as source):
                self._bind(
                    variable, self._path(source, optional=False, starts_pattern=True) or self._aggregate(source, "for")
                )
            case Let(variable, value):
                self._bind(variable, self._aggregate(value, "let"))
            case Where(condition):
                for part in e.conjuncts(condition):
                    self._constraint(part)
            case _:
                self._note(describe(clause), clause)

    def _bind(self, variable: str, node: ViewNode) -> None:
        self.bound[variable] = node
        node.variables += [] if is_hidden(variable) else [f"${written_name(variable)}"]

    def _resolved(self, node: PlanNode) -> PlanNode:
        node = _plain(node)
        return self.aliases.get(node.name, node) if isinstance(node, e.Variable) else node

    def _aggregate(self, value: PlanNode, title: str) -> ViewNode:
        root = ViewNode(title, form="root")
        root.children = self._outputs(value, True)
        self.view.patterns.append(TreePattern(PatternKind.AGGREGATE, root, "aggregate"))
        return root

    def _path(self, node: PlanNode, optional: bool, starts_pattern: bool = False) -> ViewNode | None:
        """The node of a tree pattern that an expression stands for, if it is a path."""
        match node := self._resolved(node):
            case e.Variable(name) if name in self.bound:
                if not starts_pattern:
                    return self.bound[name]
                root = ViewNode(f"${written_name(name)}", form="root")
                self.view.patterns.append(TreePattern(PatternKind.INTERMEDIATE, root, "intermediate"))
                self.view.link(LinkKind.SPECIALISED, self.bound[name], root)
                return root
            case e.Source() | e.Variable():
                root = ViewNode(getattr(node, "location", None) or describe(node), form="root")
                self.view.patterns.append(TreePattern(PatternKind.SOURCE, root, "source"))
                return root
            case e.Step(source):
                return self._step(
                    self._path(source, optional, starts_pattern) or self._aggregate(source, "from"), node, optional
                )
            case e.Filter(source, predicate) if found := self._path(source, optional, starts_pattern):
                self._predicate(found, predicate)
                return found
            case Branch(source, variable):
                self._path(source, optional)
                return self.branches.get(variable)
            case e.Call("calls", (inner,)):
                return self._path(inner, optional)
            case SourceTreePattern(source, branches):
                start = self._path(source, False, True) or self._aggregate(source, "from")
                if isinstance(source, Branch):
                    self.view.link(LinkKind.SPECIALISED, start, start := ViewNode(describe(source), form="root"))
                    self.view.patterns.append(TreePattern(PatternKind.INTERMEDIATE, start, "intermediate"))
                start.children += map(self._pattern_node, branches)
                return start
        return None

    def _step(self, parent: ViewNode, step: e.Step, optional: bool) -> ViewNode:
        alike = [
            c
            for c in parent.children
            if (c.label, c.axis) == (str(step.test), step.axis) and not (c.constraints or c.variables)
        ]
        if alike and not step.predicates:
            alike[0].optional &= optional
            return alike[0]
        parent.children.append(node := ViewNode(str(step.test), step.axis, optional, serial=step.serial))
        for predicate in step.predicates:
            self._predicate(node, predicate)
        return node

    def _predicate(self, node: ViewNode, predicate: e.Predicate) -> None:
        self.bound[predicate.item] = node
        if predicate.is_positional or not isinstance(predicate.condition, e.Step | e.Comparison | e.Connective):
            node.constraints.append(describe(predicate))
        else:
            for part in e.conjuncts(predicate.condition):
                self._constraint(part)

    def _pattern_node(self, node: PatternNode) -> ViewNode:
        if isinstance(node, LogicNode):
            shown = ViewNode(node.operator, optional=node.optional, form="logic", serial=node.serial)
        else:
            shown = ViewNode(
                str(node.test),
                node.axis,
                node.optional,
                constraints=[*map(describe, node.predicates)],
                serial=node.serial,
            )
            if node.variable:
                self.branches[node.variable] = shown
                shown.variables += [] if is_hidden(node.variable) else [f"${node.variable}"]
            if node.recurse:
                self.view.link(LinkKind.RECURSION, shown, self.branches[node.recurse], "recurse")
        shown.children = [self._pattern_node(branch) for branch in node.branches]
        return shown

    def _constraint(self, condition: PlanNode) -> None:
        match _plain(condition):
            case e.Step() as path:
                self._path(path, optional=False)
                return
            case e.Call("exists", (Flwor() as quantified,)):
                self._enter(quantified)
                return
            case e.Comparison(operator, left, e.Literal() as right) if found := self._path(left, optional=False):
                found.constraints.append(f"{operator} {describe(right)}")
                found.is_tested = True
                return
            case e.Comparison(operator, left, right) | e.Call("is" | "<<" | ">>" as operator, (left, right)):
                ends = [self._inputs(side, optional=False) for side in (left, right)]
                if all(len(end) == 1 for end in ends):
                    is_plain = all(isinstance(_plain(side), e.Step | e.Variable) for side in (left, right))
                    self.view.link(LinkKind.JOIN, ends[0][0], ends[1][0], operator if is_plain else describe(condition))
                else:
                    self._note(describe(condition), condition, [*ends[0], *ends[1]])
                return
        self._note(describe(condition), condition)

    def _note(self, text: str, reader: PlanNode, inputs: list[ViewNode] | None = None) -> ViewNode:
        """A constraint that stands apart. Those under a connective are joined to it by constraint hyperlinks."""
        if isinstance(reader, e.Connective):
            text, inputs = reader.operator, [self._note(describe(operand), operand) for operand in reader.operands]
        self.view.constraints.append(node := ViewNode(text, form="constraint"))
        for source in self._inputs(reader, optional=True) if inputs is None else inputs:
            self.view.link(LinkKind.CONSTRAINT, source, node)
        return node

    def _inputs(self, node: PlanNode, optional: bool) -> list[ViewNode]:
        """The outermost paths and loops that an expression reads."""
        if isinstance(node, Flwor):
            return [self._aggregate(node, "loop")]
        if isinstance(node, e.Predicate) or (
            isinstance(node, e.Variable) and node.name not in {*self.bound, *self.aliases}
        ):
            return []
        found = self._path(node, optional)
        return [found] if found else [source for child in node.children for source in self._inputs(child, optional)]

    def _outputs(self, node: PlanNode, is_inline: bool = False) -> list[ViewNode]:
        """The nodes of a return or aggregate tree pattern for an expression."""
        match node := self._enter(node) if is_inline else _plain(node):
            case e.Sequence(parts):
                return [output for part in parts for output in self._outputs(part)]
            case Construct(content=content):
                children = [output for part in content for output in self._outputs(part)]
                return [
                    ViewNode(
                        construct_text(node).strip("<>"),
                        form="value" if node.kind == ATTRIBUTE else "step",
                        children=children,
                    )
                ]
            case Flwor():
                shown = ViewNode("each", form="value")
                self.view.link(LinkKind.GENERALISED, self._aggregate(node, "loop"), shown)
            case e.If(condition, then, otherwise):
                shown = ViewNode("if", form="value", constraints=[describe(condition)])
                for source in self._inputs(condition, optional=True):
                    self.view.link(LinkKind.CONSTRAINT, source, shown)
                for word, part in (("then", then), ("else", otherwise)):
                    if part != e.EMPTY:
                        self.view.link(LinkKind.IF_THEN_ELSE, self._aggregate(part, word), shown, word)
            case _:
                is_set = isinstance(node, e.Call) and node.function in SET_OPERATORS
                shown = ViewNode(describe(node), form="value")
                for source in self._inputs(node, optional=True):
                    self.view.link(LinkKind.SET if is_set else LinkKind.PROJECTION, source, shown)
                for call in (inner for inner in node.walk() if isinstance(inner, Apply)):
                    self.view.link(LinkKind.RECURSION, shown, self.functions[call.function], "call")
        return [shown]


def _plain(node: PlanNode) -> PlanNode:
    while isinstance(node, Require) or e.traits_of(node).is_silent:
        node = node.children[0]
    return node
