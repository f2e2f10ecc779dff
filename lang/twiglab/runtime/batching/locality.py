"""Whether a query's answer on a collection is just its answers on the files, one after another."""

from __future__ import annotations

from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode
from twiglab.plan.constructors import Update
from twiglab.plan.flwor import Flwor, For, Let, OrderKey, Where
from twiglab.plan.functions import Require
from twiglab.plan.patterns import Branch, QueryNode, SourceTreePattern
from twiglab.plan.query import Query
from twiglab.plan.traits import Needs


def needs_whole_documents(query: Query) -> bool:
    """An update keeps the rest of its document, and a computed doc() may name any."""
    return any(isinstance(node, Update) or e.traits_of(node).needs is Needs.WHOLE_DOCUMENTS for node in query.walk())


def is_file_by_file(query: Query) -> bool:
    """For a query with one source."""
    for node in query.walk():
        # Samples, loose orders and the keys of a recursion's table each depend on all rows.
        is_global = e.traits_of(node).needs is Needs.ALL_FILES or (isinstance(node, OrderKey) and node.loose)
        if is_global or (isinstance(node, QueryNode) and node.recurse):
            return False
    prolog = (*query.functions, *query.variables)
    is_constant = not any(_reads(part, set()) for part in prolog) and not any(v.is_fresh for v in query.variables)
    return is_constant and _splits(query.body, set())


def _splits(node: PlanNode, spread: set[str]) -> bool:
    """`spread` are the variables that hold a part for each file."""
    match node:
        case e.Source():
            return True
        case e.Variable(name):
            return name in spread
        case e.Filter(_, predicate) if predicate.is_positional:
            return False
        case Require(_, type) if type.least or type.most:
            return False
        case e.Call() if e.traits_of(node).needs is not Needs.EACH_FILE:
            return False
        case e.Step() | e.Filter() | Branch() | SourceTreePattern() | Require() | e.Call():
            source, *others = node.children
            return _splits(source, spread) and not any(_reads(other, spread) for other in others)
        case Flwor(clauses, result):
            for place, clause in enumerate(clauses):
                if isinstance(clause, For):
                    rest = clauses[place + 1 :]
                    return (
                        clause.position is None
                        and not clause.allowing_empty
                        and _splits(clause.input, spread)
                        and all(isinstance(later, For | Let | Where) for later in rest)
                        and not any(_reads(later, spread) for later in (*rest, result))
                    )
                if isinstance(clause, Let) and _splits(clause.value, spread):
                    spread = spread | {clause.variable}
                elif not isinstance(clause, Let | Where) or _reads(clause, spread) or clause.is_fresh:
                    return False
            return _splits(result, spread)
    return False


def _reads(node: PlanNode, spread: set[str]) -> bool:
    return bool(node.free & spread) or any(isinstance(part, e.Source) for part in node.walk())
