"""The `fn:` functions: how many arguments each takes, and what it is in the plan."""

from __future__ import annotations

from twiglab.engine.functions import dates
from twiglab.errors import QueryError
from twiglab.languages.syntax.tokens import literal
from twiglab.languages.xquery.names import Environment
from twiglab.nodes.kinds import ATTRIBUTE, XML_NAMESPACE, NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.functions import Require, SequenceType

CODEPOINTS = "http://www.w3.org/2005/xpath-functions/collation/codepoint"
_BY_ARITY = {
    (0, 0): "true false position last default-collation implicit-timezone current-date current-time current-dateTime",
    (0, 1): "string data number string-length normalize-space name local-name namespace-uri node-name root base-uri "
    "document-uri",
    (0, 3): "error",
    (1, 1): "boolean not exists empty count avg abs floor ceiling upper-case lower-case reverse head tail unordered "
    "zero-or-one one-or-more exactly-one doc doc-available collection string-to-codepoints codepoints-to-string "
    "encode-for-uri local-name-from-QName prefix-from-QName namespace-uri-from-QName in-scope-prefixes",
    (1, 2): "sum min max round round-half-to-even string-join distinct-values normalize-unicode trace lang "
    "adjust-date-to-timezone adjust-time-to-timezone adjust-dateTime-to-timezone",
    (1, 3): "tokenize",
    (2, 2): "remove codepoint-equal QName dateTime namespace-uri-for-prefix",
    (2, 3): "contains starts-with ends-with substring substring-before substring-after matches subsequence index-of "
    "deep-equal compare",
    (2, 999): "concat",
    (3, 3): "translate insert-before",
    (3, 4): "replace",
}
ARITIES = dict.fromkeys(dates.FUNCTIONS, (1, 1)) | {
    name: arity for arity, names in _BY_ARITY.items() for name in names.split()
}
_COLLATED = ["contains", "starts-with", "ends-with", "substring-before", "substring-after", "index-of", "deep-equal"]
_COLLATED += ["compare", "min", "max", "distinct-values"]
_CARDINALITIES = {
    "zero-or-one": (SequenceType("zero or one item", None, 0, 1), "FORG0003"),
    "one-or-more": (SequenceType("one or more items", None, 1, None), "FORG0004"),
    "exactly-one": (SequenceType("exactly one item", None), "FORG0005"),
}


def built_in(name: str, arguments: list[Expression], environment: Environment, at: int | None) -> Expression:
    if name in _COLLATED and len(arguments) == ARITIES[name][1]:
        check_collation(getattr(arguments.pop(), "value", None), at)
    if (not arguments and ARITIES[name] == (0, 1)) or (name == "lang" and len(arguments) == 1):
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
