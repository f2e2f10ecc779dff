"""Prints the plan of an XTree statement as XQuery. A branch of a WTree becomes a path, and a record a map."""

from __future__ import annotations

import re
import textwrap
from dataclasses import dataclass, field
from decimal import Decimal

from twiglab.columns.atomtypes import AtomType
from twiglab.engine.functions import IN_PLANS
from twiglab.errors import QueryError
from twiglab.languages.translate.kinds import Kinds
from twiglab.languages.translate.regexes import FLAGS_AT, in_xpath_dialect
from twiglab.nodes.kinds import ATTRIBUTE, KIND_TESTS, NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode, written_name
from twiglab.plan.constructors import Construct, Update
from twiglab.plan.flwor import Clause, Count, Flwor, For, GroupBy, Let, OrderBy, Sameness, Where
from twiglab.plan.patterns import Branch, LogicNode, NewWNode, PatternNode, QueryNode, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.text import step_text
from twiglab.runtime.static_context import StaticContext


def quoted(text: str) -> str:
    return '"' + text.replace("&", "&amp;").replace('"', '""').replace("\r", "&#13;").replace("\n", "&#10;") + '"'


def indent(text: str) -> str:
    return textwrap.indent(text, "  ")


@dataclass
class Printer:
    context: StaticContext
    trees: dict[str, str] = field(default_factory=dict)  # the variable that holds each constructed tree
    prefixes: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, None] = field(default_factory=dict)
    reads_input: bool = False
    _taken: set[str] = field(default_factory=set)
    _spellings: dict[str, str] = field(default_factory=dict)  # of the plan's variables

    def query(self, query: Query) -> str:
        self._kinds, self._spellings = Kinds(query), {}
        self._has_namespaces = any(
            (table := self.context.peek(node.location)) is None or any(name.uri for name in table.names)
            for node in query.walk()
            if isinstance(node, e.Source)
        ) or bool(query.free)
        return self.text(query.body)

    def variable(self, wanted: str) -> str:
        plain = re.sub(r"^(?=\d)|[^\w-]", "_", wanted)
        reserved = {*self._taken, *self.context.parameters, "input"}
        self._taken.add(
            name := next(c for n in range(1, 10**6) if (c := plain + (str(n) if n > 1 else "")) not in reserved)
        )
        return f"${name}"

    def text(self, node: PlanNode) -> str:
        match node:
            case e.Literal(bool(value)):
                return f"{str(value).lower()}()"
            case e.Literal(value, type):
                return quoted(str(value)) if type is AtomType.STRING else format(Decimal(str(value)), "f")
            case e.Variable(name) if name not in self._spellings:
                self.parameters[name] = None
                return f"${name}"
            case e.Variable(name):
                return self._spellings[name]
            case e.Source(location):
                self.reads_input |= location is None
                return "$input" if location is None else self.trees.get(location) or f"doc({quoted(location)})"
            case e.Sequence(parts):
                return f"({', '.join(map(self._operand, parts))})"
            case e.Step(source, axis, test, predicates):
                return self._from(source, self._step(axis, test, predicates))
            case e.Filter(source, predicate):
                return f"{self._primary(source)}{self._predicate(predicate)}"
            case SourceTreePattern(source, branches):
                return self._primary(source) + self._tests(branches)
            case Branch():
                return self._branch(node)
            case NewWNode(item, variables, values):
                fields = [
                    f"{quoted(self._field(name))}: {self._operand(v)}"
                    for name, v in zip(variables, values, strict=True)
                ]
                if self._kinds.is_group(node):
                    fields.append(f'"id": {self.text(item)}')
                return f"map {{ {', '.join(fields)} }}"
            case e.Connective(operator, operands):
                return f" {operator} ".join(map(self._operand, operands))
            case e.If(condition, then, otherwise):
                return f"(if ({self.text(condition)}) then {self._operand(then)} else {self._operand(otherwise)})"
            case e.Comparison():
                return self._comparison(node)
            case e.Arithmetic(operator, left, right) if self._kinds.of(node) == "unknown":  # perhaps dates
                return f"local:calculate({self._operand(left)}, {quoted(operator)}, {self._operand(right)})"
            case e.Arithmetic(operator, left, right):
                left, right = e.call("as-numbers", left), e.call("as-numbers", right)
                other = self._operand(right) if operator in "+-*" else f"local:divisor({self.text(right)})"
                return f"local:rounded({self._operand(left)} {operator} {other})"
            case e.Call():
                return self._call(node)
            case Flwor():
                return self._flwor(node)
            case Construct():
                return self._construct(node)
            case Update(_, target, content):
                added = indent(f'"target": {self.text(target)},\n"content": {self._operand(content)}')
                return f"map {{\n{added}\n}}"
        raise QueryError("this part of the query has no translation", node.at)

    def _operand(self, node: PlanNode) -> str:
        text = self.text(node)
        return (
            f"({text})"
            if isinstance(node, Flwor | e.Connective | e.Comparison) or " << " in text or " >> " in text
            else text
        )

    def _primary(self, node: PlanNode) -> str:
        text = self.text(node)
        return text if re.fullmatch(r'\$[\w-]+|\.|doc\("[^"]*"\)', text) else f"({text})"

    def _from(self, start: PlanNode, path: str) -> str:
        source = self.text(start) if isinstance(start, e.Step | Branch) else self._primary(start)
        return path[1:] if source == "." and not path.startswith("//") else source + path

    def _step(self, axis: e.Axis, test: NodeTest, predicates: tuple[e.Predicate, ...]) -> str:
        written = str(test)
        if test.kind not in (None, *KIND_TESTS):
            if test.prefix and test.prefix != "xml":
                self.prefixes[test.prefix] = test.uri or self._uri_of(test.prefix)
            elif test.is_unprefixed:  # XQuery's names say nothing of the prefix that was written
                wanted = f"name() = {quoted(test.local)}" if test.local else "name() = local-name()"
                written = "@" * (test.kind == ATTRIBUTE) + f"*[{wanted}]"
            elif test.local and not test.prefix and self._has_namespaces:
                written = "@" * (test.kind == ATTRIBUTE) + f"*:{test.local}"
        edge = step_text(axis, test).removesuffix(str(test))
        if axis is e.Axis.DESCENDANT and any(predicate.is_positional for predicate in predicates):
            edge = "/descendant::"  # after //, positions would count under each parent
        return edge + written + "".join(map(self._predicate, predicates))

    def _uri_of(self, prefix: str) -> str:
        table = self.context.peek(None)
        if table is None or len(uris := table.prefixes.get(prefix, set())) != 1:
            raise QueryError(f'XQuery must declare the prefix {prefix}. Pass namespaces={{"{prefix}": "…"}}')
        return next(iter(uris))

    def _predicate(self, predicate: e.Predicate) -> str:
        condition = predicate.condition
        focus = {predicate.item: ".", predicate.position: "position()", predicate.size: "last()"}
        self._spellings |= focus
        inner = {name for node in condition.walk() if isinstance(node, e.Predicate | QueryNode) for name in node.free}
        if saved := {name: self.variable(written_name(name)) for name in focus if name in inner}:
            self._spellings |= saved  # an inner predicate has a focus of its own
            lets = ", ".join(f"{variable} := {focus[name]}" for name, variable in saved.items())
            return f"[let {lets} return boolean({self.text(condition)})]"
        if isinstance(condition, e.Call) and condition.function == "at-position":
            return f"[{self.text(condition.arguments[0])}]"
        is_plain = self._kinds.of(condition) not in ("number", "unknown")
        return f"[{self.text(condition) if is_plain else f'boolean({self.text(condition)})'}]"

    def _branch(self, branch: Branch) -> str:
        route = self._kinds.route(branch)
        if route is None:
            return f"{self._primary(branch.input)}?{self._field(branch.variable)}"
        source = self._kinds.definition(branch.input)
        steps = [self._pattern_step(node, after) for node, after in zip(route, [*route[1:], None], strict=True)]
        if isinstance(source, SourceTreePattern):
            return self._primary(source.source) + self._tests(source.branches, route[0]) + "".join(steps)
        return self._from(branch.input, "".join(steps))

    def _pattern_step(self, node: QueryNode, onward: PatternNode | None) -> str:
        return self._step(node.axis, node.test, node.predicates) + self._tests(node.branches, onward)

    def _tests(self, branches: tuple[PatternNode, ...], onward: PatternNode | None = None) -> str:
        return "".join(f"[{self._test(branch)}]" for branch in branches if not branch.optional and branch is not onward)

    def _test(self, node: PatternNode) -> str:
        if node.optional:
            return "true()"
        if isinstance(node, LogicNode):
            inner = (" or " if node.operator == "or" else " and ").join(map(self._test, node.branches))
            return f"not({inner})" if node.operator == "not" else f"({inner})"
        path = self._pattern_step(node, None)
        return f".{path}" if path.startswith("//") else path[1:]

    def _field(self, name: str) -> str:
        return re.sub(r"^(?=\d)|[^\w-]", "_", name.removeprefix("#") + "-" * name.startswith("#"))

    def _comparison(self, comparison: e.Comparison) -> str:
        sides, operator = (comparison.left, comparison.right), comparison.operator
        kinds = [self._kinds.of(side) for side in sides]
        if "unknown" in kinds or (kinds == ["nodes", "nodes"] and operator not in ("=", "!=")):
            return f"local:compare({self._operand(sides[0])}, {quoted(operator)}, {self._operand(sides[1])})"
        reader = "local:numbers" if "number" in kinds else "local:key" if kinds == ["nodes", "nodes"] else "local:text"

        def read(side: PlanNode, kind: str) -> str:
            is_ready = isinstance(side, e.Literal) and reader == "local:text" and str(side.value).strip() == side.value
            return self._operand(side) if kind == "number" or is_ready else f"{reader}({self.text(side)})"

        return f" {operator} ".join(map(read, sides, kinds))

    def _call(self, call: e.Call) -> str:
        function = call.function
        arguments = in_xpath_dialect(call) if function in FLAGS_AT else call.arguments
        kind, texts = self._kinds.of(arguments[0]) if arguments else "", list(map(self._operand, arguments))
        if (function, kind) in (("as-numbers", "number"), ("as-text", "text")):
            return texts[0]
        if function == "content" and kind in ("number", "text"):
            return texts[0]
        if function == "concat" and len(texts) == 1:
            return f"string({texts[0]})"
        if function == "union":
            return f"({' | '.join(texts)})"
        if function == "path-order":
            return f"({texts[0]} | ())"
        if (fewest := IN_PLANS[function].untranslated_from) and len(arguments) >= fewest:
            raise QueryError(f"{function}() with a format has no translation: XQuery has no such formats", call.at)
        translation = IN_PLANS[function].translation or function + "({all})"
        return translation.format(*texts, all=", ".join(texts))

    def _flwor(self, flwor: Flwor) -> str:
        lines: list[str] = []
        for clause in flwor.clauses:
            self._clause(clause, lines)
        result = self.text(flwor.result)
        if not lines:
            return result
        if lines[0].startswith("where"):
            lines.insert(0, f"let {self.variable('unit')} := ()")
        if (
            isinstance(flwor.result, Flwor)
            and result.startswith(("for ", "let "))
            and not self._kinds.reorders(flwor.result)
        ):
            return "\n".join([*lines, result])
        return "\n".join([*lines, f"return {result}" if "\n" not in result else f"return\n{indent(result)}"])

    def _clause(self, clause: Clause, lines: list[str]) -> None:
        match clause:
            case For(variable, source) | Let(variable, source) if self._kinds.is_alias(clause):
                self._spellings[variable] = self._primary(source)
            case For(variable, source) | Let(variable, source):
                value = self.text(source)
                self._spellings[variable] = name = self.variable(written_name(variable))
                link = ":=" if isinstance(clause, Let) else self._range(clause)
                value = f"(\n{indent(value)}\n)" if "\n" in value else value
                lines.append(f"{'let' if isinstance(clause, Let) else 'for'} {name} {link} {value}")
            case Where(condition):
                lines.append(f"where {self.text(condition)}")
            case Count(variable):
                self._spellings[variable] = self.variable(written_name(variable))
                lines.append(f"count {self._spellings[variable]}")
            case OrderBy():
                self._order_by(clause, lines)
            case GroupBy():
                self._group_by(clause, lines)

    def _range(self, clause: For) -> str:
        words = ["allowing empty"] * clause.allowing_empty
        if clause.position:
            self._spellings[clause.position] = self.variable(written_name(clause.position))
            words.append(f"at {self._spellings[clause.position]}")
        return " ".join([*words, "in"])

    def _order_by(self, clause: OrderBy, lines: list[str]) -> None:
        stream, sorts = "\n".join(lines), []
        for key in clause.keys:
            value = self._operand(key.value)
            if self._kinds.of(key.value) != "number":
                flag = self.variable("sort-type")
                lines.insert(0, f"let {flag} := local:sort-type(\n{indent(stream)}\n  return {value}\n)")
                is_grouped = any(line.startswith("group by") for line in lines)  # which repeats the flag
                value = f"local:sort-key({value}, {flag}{'[1]' * is_grouped})"
            sorts.append(f"{value} {'descending empty least' if key.descending else 'empty greatest'}")
        lines.append(f"stable order by {', '.join(sorts)}")

    def _group_by(self, clause: GroupBy, lines: list[str]) -> None:
        place = self.variable("place")  # XQuery leaves the order of groups open
        grouped = [f"{self.variable('by')} := {self._sameness(key.variable, key.sameness)}" for key in clause.keys]
        lines += [f"count {place}", f"group by {', '.join(grouped)}", f"order by {place}[1]"]
        lines += [f"let {self.text(key.variable)} := {self.text(key.variable)}[1]" for key in clause.keys]

    def _sameness(self, key: e.Variable, sameness: Sameness) -> str:
        if self._kinds.of(key) == "record":
            return f"{self.text(key)}?id"
        return f"{'generate-id' if sameness is Sameness.IDENTITY else 'local:key'}({self.text(key)})"

    def _construct(self, node: Construct) -> str:
        assert node.name is not None
        parts = list(map(self.text, node.content))
        is_named = isinstance(node.name, e.Literal)
        name = str(node.name.value) if isinstance(node.name, e.Literal) else f"{{ {self.text(node.name)} }}"
        self.prefixes |= {
            prefix: uri for prefix, uri in node.namespaces if not is_named or name.startswith(f"{prefix}:")
        }
        if node.kind == ATTRIBUTE:
            return f"attribute {name} {{ {', '.join(parts) or '()'} }}"
        if self._kinds.has_late_attribute(node):
            parts = [f"local:attributes-first((\n{indent(_listed([f'({part})' for part in parts]))}\n))"]
        if not is_named:
            return f"element {name} {{ {_listed([f'({part})' for part in parts]) or '()'} }}"
        nested = [part if part.startswith("<") and part.endswith(">") else _enclosed(part) for part in parts]
        if len(line := "".join(nested)) < 70 and "\n" not in line:
            return f"<{name}>{line}</{name}>" if line else f"<{name}/>"
        return "\n".join([f"<{name}>", *map(indent, nested), f"</{name}>"])


def _listed(parts: list[str]) -> str:
    return ",\n".join(parts)


def _enclosed(text: str) -> str:
    return f"{{\n{indent(text)}\n}}" if "\n" in text else f"{{ {text} }}"
