"""The types of the library's parameters, where the engine, which serves every language, would take more."""

from __future__ import annotations

from twiglab.columns.atomtypes import AtomType
from twiglab.nodes.kinds import ELEMENT, NodeTest
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.functions import Require, SequenceType

_STRING = SequenceType("xs:string", (AtomType.STRING,))
_OPTIONAL_STRING = SequenceType("xs:string?", (AtomType.STRING,), 0)
_STRINGS = SequenceType("xs:string*", (AtomType.STRING,), 0, None)
_INTEGER = SequenceType("xs:integer", (AtomType.INTEGER,))
_DOUBLE = SequenceType("xs:double", (AtomType.DOUBLE,))
_OPTIONAL_DOUBLE = SequenceType("xs:double?", (AtomType.DOUBLE,), 0)
_NODE = SequenceType("a node", NodeTest())
_OPTIONAL_NODE = SequenceType("at most one node", NodeTest(), 0)
_ELEMENT = SequenceType("an element", NodeTest(ELEMENT))

_PARAMETERS: dict[str, tuple[SequenceType | None, ...]] = {
    "codepoints-to-string": (SequenceType("xs:integer*", (AtomType.INTEGER,), 0, None),),
    "error": (SequenceType("xs:QName?", (AtomType.QNAME,), 0), _STRING),
    "in-scope-prefixes": (_ELEMENT,),
    "lang": (_OPTIONAL_STRING, _NODE),
    "math:atan2": (_DOUBLE, _DOUBLE),
    "math:pow": (_OPTIONAL_DOUBLE, _DOUBLE),
    "serialize": (None, SequenceType("at most one element", NodeTest(ELEMENT), 0)),
    "translate": (None, _STRING, _STRING),
    **dict.fromkeys(("id", "element-with-id", "idref"), (_STRINGS, _NODE)),
    **dict.fromkeys(("insert-before", "remove", "round", "round-half-to-even"), (None, _INTEGER)),
    **dict.fromkeys(("document-uri", "has-children", "nilled", "root"), (_OPTIONAL_NODE,)),
    **dict.fromkeys(("namespace-uri-for-prefix", "resolve-QName"), (None, _ELEMENT)),
    **dict.fromkeys(("QName", "normalize-unicode", "resolve-uri", "string-join", "trace"), (None, _STRING)),
    "contains-token": (_STRINGS, _STRING),
}


def checked_arguments(function: str, arguments: list[Expression], at: int | None) -> list[Expression]:
    types = _PARAMETERS.get(function, (_OPTIONAL_DOUBLE,) if function.startswith("math:") else ())
    return [_checked(value, type, at) for value, type in zip(arguments, types, strict=False)] + arguments[len(types) :]


def checked_collation(function: str, collation: Expression, at: int | None) -> Expression:
    return _checked(collation, _OPTIONAL_STRING if function == "sort" else _STRING, at)


def _checked(value: Expression, type: SequenceType | None, at: int | None) -> Expression:
    if type is None or (isinstance(value, e.Literal) and type.item == (value.type,)):
        return value
    return Require(value, type, converts=isinstance(type.item, tuple), at=value.at or at)
