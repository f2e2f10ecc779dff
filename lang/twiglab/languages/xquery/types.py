"""Node tests and sequence types."""

from __future__ import annotations

from typing import Any

from twiglab.columns import strings
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.derived import STORED_AS
from twiglab.errors import QueryError, did_you_mean
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.syntax.tokens import string_value
from twiglab.languages.xquery.names import XS, Environment, unescape
from twiglab.nodes.kinds import ATTRIBUTE, COMMENT, DOCUMENT, ELEMENT, INSTRUCTION, TEXT, NodeTest
from twiglab.plan.base import Expression
from twiglab.plan.functions import Cast, SequenceType

KINDS = {
    "node": None,
    "text": TEXT,
    "comment": COMMENT,
    "processing-instruction": INSTRUCTION,
    "element": ELEMENT,
    "attribute": ATTRIBUTE,
    "document-node": DOCUMENT,
    "document": DOCUMENT,
}
ATOM_TYPES = {
    **{type.value: type for type in AtomType if type is not AtomType.INSTANT and not type.is_on_timeline},
    **STORED_AS,
}
_UNIONS = {"anyAtomicType": (), "numeric": (AtomType.DECIMAL, AtomType.FLOAT, AtomType.DOUBLE)}
_WITHOUT_VALUES = ("NOTATION", "error")
_LISTS = {"NMTOKENS": "NMTOKEN", "IDREFS": "IDREF", "ENTITIES": "ENTITY"}
_ANNOTATIONS = {  # the types that a node has when no schema was applied
    ELEMENT: ("untyped", "anyType"),
    ATTRIBUTE: ("untypedAtomic", "anyAtomicType", "anySimpleType", "anyType"),
}
_SCHEMA_TYPES = {*ATOM_TYPES, *_UNIONS, *_WITHOUT_VALUES, *_LISTS, "untyped", "anySimpleType", "anyType"}
_OCCURRENCES = {None: (1, 1), "?": (0, 1), "*": (0, None), "+": (1, None)}


def name_test(token: Any, kind: int, environment: Environment) -> NodeTest:
    prefix, _, local = token.rpartition(":")
    if token == "*" or prefix == "*":
        return NodeTest(kind, None if local == "*" else local)
    is_declared = kind == ELEMENT and "" in environment.namespaces
    if not is_declared and (bare := NodeTest(kind, str(token))) in environment.any_namespace:
        return bare
    uri, local = environment.resolve_element(token) if kind == ELEMENT else environment.resolve(token)
    return NodeTest(kind, None if local == "*" else local, uri, None if token.startswith("Q{") else prefix or None)


def kind_test(tree: Any, environment: Environment) -> NodeTest:
    """Without the element that a document test may ask for, which `root_test` gives."""
    word, argument, schema_type, *_ = tree.children
    if word not in KINDS:
        raise QueryError(f"{word}() is a type, not a node test", word.start_pos, "XPST0003")
    _check_arguments(tree)
    kind = KINDS[word]
    if argument is None or kind is None or kind == DOCUMENT:
        return NodeTest(kind)
    if kind == INSTRUCTION:
        return NodeTest(kind, _instruction_name(argument))
    test = name_test(argument, kind, environment)
    if schema_type is None:
        return test
    uri, local = environment.resolve_element(schema_type)
    if uri != XS or local not in _SCHEMA_TYPES:
        raise QueryError(f"a schema type is not supported: {schema_type}", schema_type.start_pos, "XPST0008")
    return test if local in _ANNOTATIONS[kind] else NodeTest(kind, "")  # no node has an empty name


def root_test(tree: Any, environment: Environment) -> NodeTest | None:
    word, argument, *_ = tree.children
    return kind_test(argument, environment) if KINDS.get(word) == DOCUMENT and argument is not None else None


def _check_arguments(tree: Any) -> None:
    word, argument, schema_type, *question = tree.children
    kind, is_token = KINDS.get(word), isinstance(argument, str)
    if argument is None:
        fits = schema_type is None
    elif kind in (ELEMENT, ATTRIBUTE):
        fits = is_token and argument[0] not in "\"'" and (kind == ELEMENT or not any(question))
    elif kind == INSTRUCTION:
        fits = is_token and schema_type is None and (argument[0] in "\"'" or not set(argument) & set("*:{"))
    else:
        fits = kind == DOCUMENT and schema_type is None and not is_token and argument.children[0] == "element"
    if not fits:
        raise QueryError(f"{word}() cannot take these arguments", start_of(tree), "XPST0003")


def _instruction_name(token: Any) -> str:
    if token[0] not in "\"'":
        return str(token)
    name = unescape(string_value(token), token.start_pos).strip(strings.WHITESPACE)
    if not strings.all_match(strings.strings([name]), strings.NCNAME):
        raise QueryError(f"{name!r} cannot name a processing instruction", token.start_pos, "XPTY0004")
    return name


def sequence_type(tree: Any, environment: Environment, text: str) -> SequenceType:
    item, occurrence = tree.children
    written, (least, most) = text[tree.start_pos : tree.end_pos], _OCCURRENCES[occurrence and str(occurrence)]
    if isinstance(item, str):
        uri, local = environment.resolve_element(item)
        if uri == XS and local in _WITHOUT_VALUES:
            return SequenceType(written, (AtomType.QNAME,), least, most, local)
        types = _UNIONS[local] if uri == XS and local in _UNIONS else (atom_type(item, environment),)
        return SequenceType(written, types, least, most, local if local in STORED_AS else None)
    if item.children[0] not in ("item", "empty-sequence"):
        return SequenceType(written, kind_test(item, environment), least, most, root=root_test(item, environment))
    _check_arguments(item)
    if item.children[0] == "item":
        return SequenceType(written, None, least, most)
    if occurrence:
        raise QueryError(f"empty-sequence() cannot be followed by {occurrence}", occurrence.start_pos, "XPST0003")
    return SequenceType(written, None, 0, 0)


def atom_type(token: Any, environment: Environment) -> AtomType:
    uri, local = environment.resolve_element(token)
    if uri == XS and local in _SCHEMA_TYPES and local not in ATOM_TYPES:
        raise QueryError(f"{token} is not an atomic type", token.start_pos, "XPST0051")
    if uri != XS or local not in ATOM_TYPES:
        hint = did_you_mean(f"xs:{local}", (f"xs:{name}" for name in ATOM_TYPES))
        raise QueryError(f"the type {token} is not supported{hint}", token.start_pos, "XPST0051")
    return ATOM_TYPES[local]


def cast_to(token: Any, value: Expression, environment: Environment, optional: bool, only_tests: bool = False) -> Cast:
    (uri, local), at = environment.resolve_element(token), token.start_pos
    if uri == XS and local in ("NOTATION", "anyAtomicType", "anySimpleType"):
        raise QueryError(f"nothing can be cast to {token}, which is abstract", at, "XPST0080")
    if uri == XS and local == "numeric":
        return Cast(value, AtomType.DOUBLE, optional, only_tests, keeps_numbers=True, at=at)
    if uri == XS and local in _LISTS:
        return Cast(value, AtomType.STRING, optional, only_tests, _LISTS[local], is_list=True, at=at)
    type = atom_type(token, environment)
    namespaces = tuple(environment.namespaces.items()) if type is AtomType.QNAME else ()
    return Cast(value, type, optional, only_tests, local if local in STORED_AS else None, namespaces, at=at)
