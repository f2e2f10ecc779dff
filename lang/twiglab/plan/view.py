"""Builds the Tree Graph View of a plan, as the TGV paper reads a query in canonical form.

`for` gives source and intermediate tree patterns, `let` and nested loops give aggregate ones, `where` gives constraints
and join hyperlinks, and `return` gives the return tree pattern.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from twiglab.credentials import without_credentials
from twiglab.nodes.kinds import ATTRIBUTE
from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode, is_hidden, written_name
from twiglab.plan.catching import Try
from twiglab.plan.constructors import Construct
from twiglab.plan.flwor import Clause, Flwor, For, GroupBy, Let, Where
from twiglab.plan.functions import Apply, Require
from twiglab.plan.patterns import Branch, LogicNode, PatternNode, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.text import SET_OPERATORS, construct_text, describe, is_path_loop, quantified
from twiglab.plan.tgv import LinkKind, PatternKind, TreeGraphView, TreePattern, ViewNode


def view_of(query: Query) -> TreeGraphView:
    return _Builder().build(query)


class _Builder:
    def __init__(self) -> None:
        self.view = TreeGraphView()
        self.bound: dict[str, ViewNode] = {}
        self.aliases: dict[str, PlanNode] = {}  # variables that only name a document
        self.sources: dict[str, ViewNode] = {}  # the latest root for each document
        self.branches: dict[str, ViewNode] = {}
        self.functions: dict[str, ViewNode] = {}  # the root of each one's result
        self.local: set[str] = set()  # the variables of the innermost loop or predicate
        self.notes: list[ViewNode] = []  # the constraints of the innermost loop
        self.focus: dict[str, str] = {}

    def build(self, query: Query) -> TreeGraphView:
        self.functions = {f.name: ViewNode(f"{f.name.partition('#')[0]}()", form="root") for f in query.functions}
        for variable in query.variables:
            self._clause(variable)
        for function in query.functions:
            result = self.functions[function.name]
            root = ViewNode(result.label, form="root")
            if function.parameters:
                self.view.patterns.append(TreePattern(PatternKind.FUNCTION, root, "function"))
            for name in function.parameters:
                root.children.append(parameter := ViewNode("parameter"))
                self._bind(name, parameter)
            with self._loop() as notes:
                result.children = self._outputs(self._enter(function.body))
            self.view.patterns.append(TreePattern(PatternKind.AGGREGATE, result, "function result", notes))
        has_patterns = query.shape is not None or any(isinstance(node, SourceTreePattern) for node in query.walk())
        body = self._enter(query.body)
        is_path = isinstance(body, SourceTreePattern | e.Step) or (isinstance(body, e.Variable) and query.shape)
        if is_path and (has_patterns or not (self.view.patterns or self.notes)):
            self._path(body, optional=False)
            self.view.constraints += self.notes
        elif query.shape is not None and isinstance(body, Branch):
            self.view.constraints.append(self._root(body))
        else:
            self.view.patterns.append(TreePattern(PatternKind.RETURN, self._root(body), "return", self.notes))
        is_one_path = [p.kind for p in self.view.patterns] == [PatternKind.SOURCE] and not self.view.hyperlinks
        is_quantified = any(node.quantifier for node in self.bound.values())
        self.view.is_xquery = not has_patterns and (not is_one_path or is_quantified)
        if not self.view.is_xquery:
            self._simplify()
        return self.view

    def _simplify(self) -> None:
        """The pattern languages' pictures have constraints outside the frames, and fewer marks."""
        for pattern in self.view.patterns:
            self.view.constraints += pattern.constraints
            pattern.root.variables += pattern.root.binding.split()[:1]
        for root in [*(pattern.root for pattern in self.view.patterns), *self.view.constraints]:
            for node in root.walk():
                node.form = "constraint" if node.form == "quantifier" else node.form

    @contextlib.contextmanager
    def _loop(self) -> Iterator[list[ViewNode]]:
        """Gives the constraints that are declared inside it."""
        outer = self.local, self.notes
        self.local, self.notes = set(), []
        yield self.notes
        self.local, self.notes = outer

    def _text(self, node: PlanNode) -> str:
        return describe(node, self.focus, is_brief=True)

    def _enter(self, node: PlanNode) -> PlanNode:
        """Draw the clauses of a loop, and give what it returns."""
        while isinstance(node := _plain(node), Flwor) and not is_path_loop(node):
            for clause in node.clauses:
                self._clause(clause)
            node = node.result
        return node

    def _clause(self, clause: Clause) -> None:
        match clause:
            case For(variable, source) | Let(variable, source) if isinstance(self._resolved(source), e.Source):
                self.aliases[variable] = self._resolved(source)
            case For(variable, source) | Let(variable, SourceTreePattern() as source):
                node = self._path(source, optional=False, starts_pattern=True)
                self._bind(variable, node or self._aggregate(source), "" if node else "in")
                if isinstance(clause, For) and clause.position and _is_written(clause.position):
                    self.bound[clause.position] = self.bound[variable]
                    self.bound[variable].constraints.append(f"at ${written_name(clause.position)}")
            case Let(variable, value):
                self._bind(variable, self._aggregate(value), ":= each" if _first_for(value) else ":=")
            case Where(condition):
                for part in e.conjuncts(condition):
                    if not self._constrain(part):
                        self.notes.append(self._note(part, "where"))
            case _:
                self.notes.append(self._note(clause))
                if isinstance(clause, GroupBy):  # a later condition is on groups, not on single nodes
                    self.local = set()

    def _bind(self, variable: str, node: ViewNode, word: str = "") -> None:
        self.bound[variable] = node
        self.local.add(variable)
        if word:
            node.binding = f"${written_name(variable)} {word}"
        elif not is_hidden(variable):
            node.variables.append(f"${written_name(variable)}")

    def _resolved(self, node: PlanNode) -> PlanNode:
        node = _plain(node)
        return self.aliases.get(node.name, node) if isinstance(node, e.Variable) else node

    def _aggregate(self, value: PlanNode) -> ViewNode:
        with self._loop() as notes:
            root = self._root(self._enter(value))
        self.view.patterns.append(TreePattern(PatternKind.AGGREGATE, root, "aggregate", notes))
        return root

    def _root(self, value: PlanNode) -> ViewNode:
        outputs = self._outputs(value)
        return (
            outputs[0]
            if len(outputs) == 1
            else ViewNode("sequence" if outputs else "()", form="root", children=outputs)
        )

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
                root = ViewNode(
                    without_credentials(getattr(node, "location", None) or "") or describe(node), form="root"
                )
                if not starts_pattern and (known := self.sources.get(root.label)):
                    return known
                self.sources[root.label] = root
                self.view.patterns.append(TreePattern(PatternKind.SOURCE, root, "source"))
                return root
            case e.Step(source):
                return self._step(
                    self._path(source, optional, starts_pattern) or self._aggregate(source), node, optional
                )
            case e.Filter(source, predicate) if found := self._path(source, optional, starts_pattern):
                if found.variables or not isinstance(_plain(source), e.Step) or found.children:
                    found.children.append(found := ViewNode(".", e.Axis.SELF, optional))
                self._predicate(found, predicate)
                if predicate.is_positional and found.axis is not e.Axis.SELF:  # not counted for each parent
                    found.constraints[-1] += " of all"
                return found
            case Branch(source, variable):
                self._path(source, optional)
                return self.branches.get(variable)
            case e.Call("calls", (inner,)):
                return self._path(inner, optional)
            case SourceTreePattern(source, branches):
                start = self._path(source, False, True) or self._aggregate(source)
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
        self.focus |= {predicate.item: ".", predicate.position: "position()", predicate.size: "last()"}
        outer, self.local = self.local, {predicate.item}
        for part in [predicate.condition] if predicate.is_positional else e.conjuncts(predicate.condition):
            is_plain = isinstance(_plain(part), e.Step | e.Comparison) and not predicate.is_positional
            if is_plain and self._constrain(part):
                continue
            if quantified(_plain(part)):
                node.children.append(self._note(part))
                continue
            node.constraints.append(f"[{self._text(part)}]")
            for name in sorted(part.free & self.bound.keys() - {predicate.item}):
                self.view.link(LinkKind.CONSTRAINT, self.bound[name], node)
        self.local = outer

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

    def _is_local(self, node: PlanNode) -> bool:
        """Whether it reads the innermost loop alone. A condition on anything else drops none of what it reads."""
        return bool(node.free) and node.free <= self.local

    def _constrain(self, condition: PlanNode) -> bool:
        """Draw a condition in the tree patterns, as a branch, a constraint under a tag or a join, if it is one."""
        match condition := _plain(condition):
            case e.Step() if self._is_local(condition):
                return self._path(condition, optional=False) is not None
            case e.Comparison(operator, left, right) if (
                _is_constant(right) and self._is_local(left) and self._is_path(left)
            ):
                self._test(left, f"{operator} {describe(right)}", optional=False)
            case e.Comparison(operator, left, right) | e.Call("is" | "<<" | ">>" as operator, (left, right)) if (
                self._is_path(left) and self._is_path(right)
            ):
                one, other = (self._inputs(side, not self._is_local(side))[0] for side in (left, right))
                if one is other:
                    return False
                self.view.link(LinkKind.JOIN, one, other, operator)
            case _:
                paths = self._paths_in(condition)
                if (
                    len(paths) != 1
                    or not self._is_local(condition)
                    or any(isinstance(n, Flwor) for n in condition.walk())
                ):
                    return False
                self._test(paths[0], self._text(condition), optional=True)
        return True

    def _test(self, path: PlanNode, text: str, optional: bool) -> None:
        (node,) = self._inputs(path, optional)
        node.constraints.append(text)
        node.is_tested = node.is_tested or not isinstance(_plain(path), e.Variable)

    def _is_path(self, node: PlanNode) -> bool:
        node = self._resolved(node)
        if isinstance(node, e.Filter):
            return self._is_path(node.children[0])
        return isinstance(node, e.Step) or (isinstance(node, e.Variable) and node.name in self.bound)

    def _paths_in(self, node: PlanNode) -> list[PlanNode]:
        return [node] if self._is_path(node) else [path for child in node.children for path in self._paths_in(child)]

    def _note(self, reader: PlanNode, word: str = "") -> ViewNode:
        """A constraint on a whole pattern: a tree of connectives and quantifiers, whose leaves read nodes."""
        reader = _plain(reader)
        if found := quantified(reader):
            names = [self._quantify(clause, found.word) for clause in found.clauses if isinstance(clause, For)]
            note = ViewNode(f"{found.word} {', '.join(names)}", form="quantifier", quantifier=found.word)
            note.children = [self._note(found.test)]
        elif isinstance(reader, e.Connective):
            note = ViewNode(reader.operator, form="constraint", children=[*map(self._note, reader.operands)])
        elif isinstance(reader, e.Call) and reader.function == "not" and any(map(quantified, reader.walk())):
            note = ViewNode("not", form="constraint", children=[self._note(reader.arguments[0])])
        else:
            note = ViewNode("", form="constraint")
            self._read(LinkKind.CONSTRAINT, reader, note)
            note.label = self._text(reader)
        note.binding = word
        return note

    def _quantify(self, clause: For, word: str) -> str:
        node = self._path(clause.input, optional=True) if self._is_path(clause.input) else None
        if node and (
            node.variables or node.binding or node.form != "step" or not isinstance(_plain(clause.input), e.Step)
        ):
            node.children.append(node := ViewNode(".", e.Axis.SELF, optional=True))
        self._bind(clause.variable, node or self._aggregate(clause.input), "" if node else "in")
        self.bound[clause.variable].quantifier = word
        self.bound[clause.variable].serial = None  # the run counts only the nodes that decide the answer
        return f"${written_name(clause.variable)}"

    def _read(self, kind: LinkKind, expression: PlanNode, reader: ViewNode) -> None:
        for source in self._inputs(expression, optional=True):
            self.view.link(kind, source, reader)
        for call in self._calls(expression):
            self.view.link(LinkKind.RECURSION, self.functions[call.function], reader, "call")

    def _calls(self, node: PlanNode) -> list[Apply]:
        """Those outside the loops, which have patterns of their own."""
        if isinstance(node, Flwor) and not is_path_loop(node):
            return []
        inner = [call for child in node.children for call in self._calls(child)]
        return [node, *inner] if isinstance(node, Apply) else inner

    def _inputs(self, node: PlanNode, optional: bool) -> list[ViewNode]:
        """The outermost paths and loops that an expression reads."""
        if found := quantified(node):
            for clause in found.clauses:
                if isinstance(clause, For):
                    self._quantify(clause, found.word)
            return self._inputs(found.test, optional=True)
        if isinstance(node, Flwor) and isinstance(first := node.clauses[0], For) and is_path_loop(node):
            source = first.input
            if isinstance(source, e.Step) and source.axis is e.Axis.SELF and not source.predicates:
                source = source.input
            self.bound[first.variable] = self._path(source, optional) or self._aggregate(source)
            self.focus[first.variable] = "."
            return self._inputs(node.result, optional=True) or [self.bound[first.variable]]
        if isinstance(node, Flwor):
            return [self._aggregate(node)]
        if isinstance(node, e.Predicate):
            return [self.bound[name] for name in sorted(node.free & self.bound.keys())]
        if isinstance(node, e.Variable) and node.name not in {*self.bound, *self.aliases}:
            return []
        path = self._path(node, optional)
        return [path] if path else [source for child in node.children for source in self._inputs(child, optional)]

    def _outputs(self, node: PlanNode, kind: LinkKind = LinkKind.PROJECTION) -> list[ViewNode]:
        """The nodes of a return or aggregate tree pattern for an expression."""
        match node := _plain(node):
            case e.Sequence(parts):
                return [output for part in parts for output in self._outputs(part, kind)]
            case Construct(name=name, content=content):
                shown = ViewNode(construct_text(node), form="built")
                if name is not None:
                    self._read(kind, name, shown)
                if (
                    node.kind == ATTRIBUTE
                    and len(content) == 1
                    and not isinstance(_plain(content[0]), Flwor | e.If | Try)
                ):
                    self._read(kind, content[0], shown)
                    shown.label += f" = {self._text(content[0])}"
                else:
                    shown.children = [output for part in content for output in self._outputs(part)]
            case Flwor() if not is_path_loop(node):
                first = _first_for(node)
                shown = ViewNode(f"for ${written_name(first.variable)} …" if first else self._text(node), form="value")
                self.view.link(LinkKind.GENERALISED, self._aggregate(node), shown)
            case e.If(condition, then, otherwise):
                shown = ViewNode("if", form="value", children=[self._note(condition)])
                branches = (("then", then), ("else", otherwise))
                shown.children += [self._branch(word, part) for word, part in branches if part != e.EMPTY]
            case Try(body, catches):
                shown = ViewNode("try", form="value", children=self._outputs(body, kind))
                shown.children += [self._branch(catch.heading, catch.result) for catch in catches]
            case _:
                shown = ViewNode("", form="value")
                is_set = isinstance(node, e.Call) and node.function in SET_OPERATORS
                self._read(LinkKind.SET if is_set else kind, node, shown)
                shown.label = self._text(node)
        return [shown]

    def _branch(self, word: str, value: PlanNode) -> ViewNode:
        """A branch of a conditional takes nodes, or an aggregate tree pattern."""
        value = _plain(value)
        if isinstance(value, Construct | e.Sequence | Flwor):
            shown = ViewNode(self._text(value), form="value")
            self.view.link(LinkKind.IF_THEN_ELSE, self._aggregate(value), shown)
        else:
            (shown,) = self._outputs(value, LinkKind.IF_THEN_ELSE)
        shown.binding = word
        return shown


def _first_for(node: PlanNode) -> For | None:
    if not isinstance(node := _plain(node), Flwor) or is_path_loop(node):
        return None
    return next((clause for clause in node.clauses if isinstance(clause, For)), None) or _first_for(node.result)


def _is_written(variable: str) -> bool:
    return not is_hidden(variable) and not written_name(variable).endswith("()")  # XTPL's position() is a variable


def _is_constant(node: PlanNode) -> bool:
    return not any(isinstance(inner, e.Variable | e.Source | Apply) for inner in node.walk())


def _plain(node: PlanNode) -> PlanNode:
    while isinstance(node, Require) or e.traits_of(node).is_silent:
        node = node.children[0]
    return node
