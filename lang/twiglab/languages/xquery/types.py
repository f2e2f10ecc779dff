"""Node tests and sequence types."""

from __future__ import annotations

from typing import Any

from twiglab.columns.atomtypes import AtomType
from twiglab.columns.derived import STORED_AS
from twiglab.errors import QueryError, did_you_mean
from twiglab.languages.syntax.grammar import start_of
from twiglab.languages.syntax.tokens import string_value
from twiglab.languages.xquery.names import XS, Environment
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
ATOM_TYPES = {**{type.value: type for type in AtomType if type is not AtomType.INSTANT}, **STORED_AS}
_UNIONS = {"anyAtomicType": (), "numeric": (AtomType.DECIMAL, AtomType.FLOAT, AtomType.DOUBLE)}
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
    word, argument, schema_type, *_ = tree.children
    if word not in KINDS:
        raise QueryError(f"{word}() is a type, not a node test", word.start_pos, "XPST0003")
    kind = KINDS[word]
    is_untyped = schema_type is None or schema_type.rpartition(":")[2] in ("untyped", "untypedAtomic", "anyType")
    if not is_untyped or (argument is not None and not isinstance(argument, str)):
        raise QueryError(f"a schema type or a root test in {word}() is not supported", start_of(tree), "XPST0008")
    if argument is None or kind is None:
        return NodeTest(kind)
    if kind == INSTRUCTION:
        return NodeTest(kind, string_value(argument).strip() if argument[0] in "\"'" else str(argument))
    return name_test(argument, kind, environment)


def sequence_type(tree: Any, environment: Environment, text: str) -> SequenceType:
    item, occurrence = tree.children
    written, (least, most) = text[tree.start_pos : tree.end_pos], _OCCURRENCES[occurrence and str(occurrence)]
    if isinstance(item, str):
        local = environment.resolve_element(item)[1]
        types = _UNIONS[local] if local in _UNIONS else (atom_type(item, environment),)
        return SequenceType(written, types, least, most, local if local in STORED_AS else None)
    if item.children[0] == "empty-sequence":
        return SequenceType(written, None, 0, 0)
    return SequenceType(written, None if item.children[0] == "item" else kind_test(item, environment), least, most)


def atom_type(token: Any, environment: Environment) -> AtomType:
    uri, local = environment.resolve_element(token)
    if uri != XS or local not in ATOM_TYPES:
        hint = did_you_mean(f"xs:{local}", (f"xs:{name}" for name in ATOM_TYPES))
        raise QueryError(f"the type {token} is not supported{hint}", token.start_pos, "XPST0051")
    return ATOM_TYPES[local]


def cast_to(token: Any, value: Expression, environment: Environment, optional: bool, only_tests: bool = False) -> Cast:
    type, local = atom_type(token, environment), environment.resolve_element(token)[1]
    return Cast(value, type, optional, only_tests, local if local in STORED_AS else None, at=token.start_pos)
