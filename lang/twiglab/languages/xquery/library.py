"""The `fn:` functions: how many arguments each takes, and what it is in the plan."""

from __future__ import annotations

from twiglab.columns.atomtypes import AtomType
from twiglab.engine.functions import functions_of
from twiglab.engine.functions.characters import CODEPOINTS, check_collation
from twiglab.engine.functions.declaration import XQUERY
from twiglab.errors import QueryError
from twiglab.languages.syntax.tokens import literal
from twiglab.languages.xquery.names import Environment
from twiglab.languages.xquery.signatures import checked_arguments, checked_collation
from twiglab.nodes.kinds import ATTRIBUTE, XML_NAMESPACE, NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.functions import Cast, Require, SequenceType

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
        arguments = _without_collation(name, arguments, environment, at)
    if XQUERY in function.on_context and len(arguments) < function.arity[0]:
        item = environment.require_focus(at).item
        arguments.append(e.call("string", item) if name in ("string-length", "normalize-space") else item)
    arguments = checked_arguments(name, arguments, at)
    base = [] if environment.base_uri is None else [literal(environment.base_uri)]
    match name, arguments:
        case "position" | "last", _:
            focus = environment.require_focus(at)
            if isinstance(focus.item, e.Source):  # there may be no default document
                return e.call("count", e.call("head", focus.item), at=at)
            return focus[1 if name == "position" else 2]
        case "static-base-uri", _:
            return Cast(base[0], AtomType.STRING, derived="anyURI") if base else e.EMPTY
        case "base-uri" | "resolve-uri", [_]:
            arguments += base
        case "upper-case" | "lower-case", [value]:
            arguments = [e.call("special-casing", value, literal(name), at=at)]
        case "has-children", [node]:
            return e.call("exists", e.Step(node, e.Axis.CHILD, NodeTest()), at=at)
        case "format-date" | "format-dateTime" | "format-time", [_, _, _] | [_, _, _, _]:
            raise QueryError(f"{name}() takes 2 or 5 arguments, but got {len(arguments)}", at, "XPST0017")
        case "format-number", _ if environment.decimal_formats:
            from twiglab.languages.xquery.decimal_formats import with_formats

            arguments = with_formats(arguments, environment)
        case "default-collation", _:
            return literal(CODEPOINTS)
        case "trace", [value, Require() as label]:
            return e.Sequence((value, e.call("tail", label)))  # the label is only checked
        case "unordered" | "trace", _:
            return arguments[0]
        case "doc" | "collection", [e.Literal(str(location))]:
            return e.Source(environment.absolute(location), at=at)
        case "doc" | "doc-available" | "collection", [location] if base:
            return e.call("doc" if name == "collection" else name, e.call("resolve-uri", location, *base, at=at), at=at)
        case "collection", _:
            return e.call("doc", *arguments, at=at) if arguments else e.Source(at=at)
        case "codepoint-equal", _:
            return e.Comparison("=", e.call("compare", *arguments, at=at), literal(0), e.Rules.VALUE)
        case "lang", [wanted, node]:
            holders = e.Step(node, e.Axis.ANCESTOR_OR_SELF, NodeTest())
            nearest = e.call(
                "head", e.call("reverse", e.Step(holders, e.Axis.ATTRIBUTE, NodeTest(ATTRIBUTE, "lang", XML_NAMESPACE)))
            )
            own = e.call("string-join", e.Sequence((nearest, literal(""))), literal("-"))  # "" if there is none
            sides = own, e.call("concat", wanted, literal("-"))
            return e.call("starts-with", *(e.call("lower-case", side) for side in sides))
    if name in _CARDINALITIES:
        return Require(arguments[0], _CARDINALITIES[name][0], code=_CARDINALITIES[name][1], at=at)
    return e.call(function.name, *arguments, at=at)


def _without_collation(
    name: str, arguments: list[Expression], environment: Environment, at: int | None
) -> list[Expression]:
    first, *others, collation = arguments
    if not isinstance(collation, e.Literal) or not collation.type.is_text:
        return [e.call("collated", first, checked_collation(name, collation, at), at=at), *others]
    check_collation(environment.absolute(str(collation.value)), at)
    return [first, *others]
