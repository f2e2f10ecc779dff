"""What can be known of the values in an XTree plan before it runs, so that its XQuery can be plain."""

from __future__ import annotations

from twiglab.languages.xtree.lowering.variables import MEMBERS
from twiglab.nodes.kinds import ATTRIBUTE, ELEMENT
from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode
from twiglab.plan.constructors import Construct
from twiglab.plan.flwor import Clause, Flwor, For, GroupBy, Let, OrderBy
from twiglab.plan.patterns import Branch, NewWNode, PatternNode, QueryNode, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.traits import Gives


class Kinds:
    def __init__(self, query: Query) -> None:
        self._clauses = {node.variable: node for node in query.walk() if isinstance(node, For | Let)}
        self._grouped = {v.name for node in query.walk() if isinstance(node, GroupBy) for v in node.collected}
        self._grouped |= {key.variable.name for node in query.walk() if isinstance(node, GroupBy) for key in node.keys}
        self._items: dict[str, PlanNode] = {name: clause.children[0] for name, clause in self._clauses.items()}
        places = [node.position for node in self._clauses.values() if isinstance(node, For) and node.position]
        self._items |= dict.fromkeys(places, e.call("count"))
        for node in query.walk():
            for predicate in (child for child in node.children if isinstance(child, e.Predicate)):
                self._items[predicate.item] = node
                self._items |= dict.fromkeys((predicate.position, predicate.size), e.call("count"))

    def origin(self, node: PlanNode) -> PlanNode:
        """The part of the plan that makes an expression's items."""
        match node:
            case e.Variable(name) if name in self._items:
                return self.origin(self._items[name])
            case e.Filter(source) | Flwor(_, source):
                return self.origin(source)
            case e.Call(_, arguments) if e.traits_of(node).gives is Gives.ITEMS:
                return self.origin(arguments[0])
            case Branch(source, variable):
                if isinstance(record := self.origin(source), NewWNode):
                    return self.origin(record.values[record.variables.index(variable)])
                return route[-1] if (route := self.route(node)) else node
        return node

    def of(self, node: PlanNode) -> str:
        """ "nodes", "number", "text", "truth", "record" or "unknown"."""
        match self.origin(node):
            case e.Step() | e.Source() | QueryNode() | SourceTreePattern() | Construct():
                return "nodes"
            case e.Call("union" | "path-order"):
                return "nodes"
            case e.If(_, then, otherwise) if self.of(then) == self.of(otherwise):
                return self.of(then)
            case e.Literal(_, type):
                return "number" if type.is_number else "text" if type.is_text else "truth"
            case e.Arithmetic(_, left, right):
                return "unknown" if "unknown" in (self.of(left), self.of(right)) else "number"
            case e.Call("sum" | "avg", (e.Call("as-amounts", (items,)),)):
                return "unknown" if self.of(items) == "unknown" else "number"
            case e.Call("min" | "max", (e.Call("as-ordered", (items,)),)):
                return "number" if self.of(items) == "number" else "unknown"
            case e.Comparison() | e.Connective():
                return "truth"
            case e.Call() as call:
                return e.traits_of(call).gives
            case NewWNode():
                return "record"
        return "unknown"

    def route(self, branch: Branch) -> list[QueryNode] | None:
        """The query nodes down to a variable. None if it is the field of a record."""

        def search(nodes: tuple[PatternNode, ...]) -> list[QueryNode] | None:
            for node in (node for node in nodes if isinstance(node, QueryNode)):
                if (rest := [] if node.variable == branch.variable else search(node.branches)) is not None:
                    return [node, *rest]
            return None

        return search(getattr(self.origin(branch.input), "branches", ()))

    def definition(self, node: PlanNode) -> PlanNode:
        while isinstance(node, e.Variable) and isinstance(clause := self._clauses.get(node.name), Let):
            node = clause.value
        return node

    def is_alias(self, clause: Clause) -> bool:
        """Whether a variable only renames something that is as short to write."""
        source = clause.children[0]
        if clause.binds[0] in self._grouped or len(clause.binds) > 1:
            return False
        if isinstance(clause, Let):
            return isinstance(self.definition(source), SourceTreePattern)
        loop = self._clauses.get(source.name) if isinstance(source, e.Variable) else None
        return isinstance(loop, For) and not loop.allowing_empty and loop.variable not in self._grouped

    def is_group(self, record: NewWNode) -> bool:
        return MEMBERS in record.variables

    def reorders(self, flwor: Flwor) -> bool:
        return any(isinstance(clause, OrderBy | GroupBy) for clause in flwor.clauses) or (
            isinstance(flwor.result, Flwor) and self.reorders(flwor.result)
        )

    def has_late_attribute(self, element: Construct) -> bool:
        """Whether an attribute might come after other content."""
        kinds = [self._node_kind(part) for part in element.content]
        first_content = next((place for place, kind in enumerate(kinds) if kind != ATTRIBUTE), len(kinds))
        return any(kind in (ATTRIBUTE, None) for kind in kinds[first_content + 1 :])

    def _node_kind(self, node: PlanNode) -> int | None:
        origin = self.origin(node)
        if isinstance(origin, e.Step | QueryNode) and origin.test.kind is not None:
            return ATTRIBUTE if origin.test.kind == ATTRIBUTE else ELEMENT
        if isinstance(origin, Construct):
            return origin.kind
        return None if self.of(node) in ("unknown", "nodes") else ELEMENT
