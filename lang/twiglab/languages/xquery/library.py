"""The `fn:` functions: how many arguments each takes, and what it is in the plan."""

from __future__ import annotations

from twiglab.engine.functions import functions_of
from twiglab.engine.functions.declaration import XQUERY
from twiglab.errors import QueryError
from twiglab.languages.syntax.tokens import literal
from twiglab.languages.xquery.names import Environment
from twiglab.nodes.kinds import ATTRIBUTE, XML_NAMESPACE, NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.functions import Require, SequenceType

CODEPOINTS = "http://www.w3.org/2005/xpath-functions/collation/codepoint"
FUNCTIONS = functions_of(XQUERY)
ARITIES = {
    name: f.xquery_arity or (f.arity[0] - (XQUERY in f.on_context), f.arity[1] + f.is_collated)
    for name, f in FUNCTIONS.items()
}
_CARDINALITIES = {
    "zero-or-one": (SequenceType("zero or one item", None, 0, 1), "FORG0003"),
    "one-or-more": (SequenceType("one or more items", None, 1, None), "FORG0004"),
    "exactly-one": (SequenceType("exactly one item", None), "FORG0005"),
}


def built_in(name: str, arguments: list[Expression], environment: Environment, at: int | None) -> Expression:
    function = FUNCTIONS[name]
    if function.is_collated and len(arguments) == ARITIES[name][1]:
        check_collation(getattr(arguments.pop(), "value", None), at)
    if XQUERY in function.on_context and len(arguments) < function.arity[0]:
        item = environment.require_focus(at).item
        arguments.append(e.call("string", item) if name in ("string-length", "normalize-space") else item)
    match name, arguments:
        case "position" | "last", _:
            return environment.require_focus(at)[1 if name == "position" else 2]
        case "default-collation", _:
            return literal(CODEPOINTS)
        case "unordered" | "trace", _:
            return arguments[0]
        case "doc" | "collection", [e.Literal(str(location))]:
            return e.Source(location, at=at)
        case "collection" | "document-uri", _:
            return e.call("doc" if name == "collection" else "base-uri", *arguments, at=at)
        case "codepoint-equal", _:
            return e.Comparison("=", e.call("compare", *arguments, at=at), literal(0), e.Rules.VALUE)
        case "lang", [wanted, node]:
            holders = e.Step(node, e.Axis.ANCESTOR_OR_SELF, NodeTest())
            nearest = e.call(
                "head", e.call("reverse", e.Step(holders, e.Axis.ATTRIBUTE, NodeTest(ATTRIBUTE, "lang", XML_NAMESPACE)))
            )
            return e.call(
                "starts-with",
                *(e.call("lower-case", e.call("concat", side, literal("-"))) for side in (nearest, wanted)),
            )
    if name in _CARDINALITIES:
        return Require(arguments[0], _CARDINALITIES[name][0], code=_CARDINALITIES[name][1], at=at)
    return e.call(name, *arguments, at=at)


def check_collation(uri: object, at: int | None) -> None:
    if uri != CODEPOINTS:
        raise QueryError("only the Unicode codepoint collation is supported", at, "FOCH0002")
