"""Finds all the iterations in which one operator fails, though an operator only raises its first error.

The error says what to look for: values that cannot be cast, zeros under a division, a wrong type. Iterations that have
it, and whose operands look alike, fail alike, so one of them is run for all. Where the error tells nothing, the
distinct operands are halved until each failure stands alone.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import arrays, numerals, strings
from twiglab.columns.arrays import Array, Index
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.strings import Strings
from twiglab.engine.failures import Errors
from twiglab.engine.items.casts import instance_of, run_cast
from twiglab.engine.items.columns import Atoms, Lists, parts_of, unwrap
from twiglab.engine.items.lists import empty_lists, singles
from twiglab.engine.items.values import atomise, parse_doubles, spell, truth
from twiglab.errors import DocumentError, QueryError, TwiglabError, shorten
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression
from twiglab.plan.catching import ERRORS
from twiglab.plan.functions import Cast, Require

# What decides between the codes of a failed cast: too many digits, NaN, a year out of range, an unknown prefix.
_LOOKS = (
    "[+-]?[0-9]+",
    numerals.NUMBER,
    "[+-]?INF|NaN",
    "-?[0-9]{5,}-.*|-?P.*[0-9]{5}.*",
    f"{strings.NCNAME}:{strings.NCNAME}",
)
_APPROXIMATELY = {"+": np.add, "-": np.subtract, "*": np.multiply, "idiv": np.divide}
_TYPES = {type.value: type for type in AtomType}

Attempt = Callable[[Index], TwiglabError | None]  # runs the operator on these iterations


def diagnose(node: Expression, operands: list[Lists], attempt: Attempt) -> Iterator[tuple[Index, Errors]]:
    pending = arrays.alike_rows([key for operand in operands for key in _shape(operand)], len(operands[0]))
    while pending:
        if (error := attempt(rows := pending.pop())) is None:
            continue
        own = [operand.lift(rows) for operand in operands]
        is_settled = np.zeros(len(rows), bool)
        for suspects, blamed in _suspects(node, own, error):
            texts = strings.strings([""]).take(arrays.zeros(len(suspects))) if blamed is None else blamed
            trimmed = strings.trim(texts)
            for alike in arrays.alike_rows([strings.matches(trimmed, look) for look in _LOOKS], len(texts)):
                if first := attempt(rows[suspects[alike[:1]]]):
                    is_settled[suspects[alike]] = True
                    yield rows[suspects[alike]], _like(first, texts.take(alike))
        if is_settled.any():
            pending += [] if is_settled.all() else [rows[~is_settled]]
        else:
            yield from _by_halves(rows, _distinct(node, own), attempt)


def errors_of(error: TwiglabError, count: int = 1) -> Errors:
    code = error.code
    if isinstance(error, DocumentError) and not code:
        code = "XPDY0002" if "no default document" in error.message else "FODC0002"
    place = np.array([-1 if error._at is None else error._at])
    one = Errors(strings.strings([f"Q{{{ERRORS}}}err:{code}"]), strings.strings([error.message]), empty_lists(1), place)
    return one.take(arrays.zeros(count))


def is_catchable(error: TwiglabError) -> bool:
    """A limit is not, nor is something that Twiglab lacks: with it, the query would have had another answer."""
    if isinstance(error, DocumentError):
        return True
    if not isinstance(error, QueryError) or not error.code or error.code.startswith(("XPST", "XQST")):
        return False
    return error.code not in ("FORX0002", "FOCH0002") or not error.message.endswith(" supported")


def _shape(operand: Lists) -> Iterator[Array]:
    """By iteration: whether it has no, one or several items, and which types are among them."""
    yield np.minimum(operand.counts, 2)
    compact = operand.compact()
    for places, part in parts_of(unwrap(compact.items)):
        derived = part.derived if isinstance(part, Atoms) else None
        groups = [places] if derived is None else [places[own] for own in arrays.alike_rows([derived], len(places))]
        for own in groups:
            yield compact.have_any(arrays.mask_of(own, len(compact.items)))


def _suspects(node: Expression, operands: list[Lists], error: TwiglabError) -> Iterator[tuple[Index, Strings | None]]:
    """Sets of iterations of one shape that all fail if one does, with the value to blame in each, if there is one."""
    are_single = all(operand.is_single for operand in operands)
    target = re.search(r" is not an xs:(\w+)$", error.message)
    if isinstance(node, Cast) and are_single and not node.only_tests:
        rows = np.flatnonzero(~truth(run_cast(replace(node, only_tests=True), operands[0])))
        yield rows, spell(operands[0].lift(rows).flat)
    elif isinstance(node, Require) and not (node.converts and isinstance(node.type.item, tuple)):
        yield np.flatnonzero(~instance_of(operands[0], node.type)), None
    elif error.code == "FORG0001" and target and target[1] in _TYPES:
        wrong = [_not_castable(operand, _TYPES[target[1]]) for operand in operands]
        for rows in arrays.alike_rows([part.counts > 0 for part in wrong], len(wrong[0])):
            if blamed := [part for part in wrong if part.counts[rows[0]]]:
                yield rows, spell(blamed[0].lift(rows).window(0, 1).flat)
    elif _follows_from_shape(node, operands, error):
        yield arrays.counting(len(operands[0])), None
    elif isinstance(node, e.Arithmetic) and are_single and error.code in ("FOAR0001", "FOAR0002"):
        left, right = (parse_doubles(spell(operand.flat))[0] for operand in operands)
        if error.code == "FOAR0001":
            yield np.flatnonzero(right == 0), None
        elif node.operator in _APPROXIMATELY and (node.operator == "idiv" or all(map(_is_integer, operands))):
            with np.errstate(all="ignore"):
                sizes = np.abs(_APPROXIMATELY[node.operator](left, right))
            yield np.flatnonzero(np.isfinite(sizes) & (sizes > 2.0**63 * (1 + 1e-9))), None


def _follows_from_shape(node: Expression, operands: list[Lists], error: TwiglabError) -> bool:
    """Whether it is about the number or the types of the items, and not their values."""
    if error.code != "XPTY0004":
        return False
    is_of_single_values = isinstance(node, e.Comparison) and all(operand.longest <= 1 for operand in operands)
    return isinstance(node, Cast | Require | e.Arithmetic) or is_of_single_values or "needs one value" in error.message


def _is_integer(operand: Lists) -> bool:
    return isinstance(items := operand.flat, Atoms) and items.type is AtomType.INTEGER


def _not_castable(operand: Lists, type: AtomType) -> Lists:
    """Its untyped items that are no values of the type."""
    items = atomise(operand.flat)
    is_wrong = np.zeros(len(items), bool)
    for places, part in parts_of(items):
        if isinstance(part, Atoms) and part.type is AtomType.UNTYPED:
            is_wrong[places] = ~truth(run_cast(Cast(e.EMPTY, type, only_tests=True), singles(part)))
    return operand.with_flat(items).keep(is_wrong)


def _like(error: TwiglabError, texts: Strings) -> Errors:
    """The error of the first text, for each of them. No description may show another iteration's values."""
    errors, shown = errors_of(error, len(texts)), shorten(texts[0].as_py())
    for quote, opening in (("'", repr(shown)), ("", shown)):
        if opening and error.message.startswith(opening):
            short = pc.utf8_slice_codeunits(strings.trim(texts), 0, 60)
            return errors._replace(descriptions=strings.glue(quote, short, quote + error.message[len(opening) :]))
    general = error.message
    if len(texts) > 1:
        general = re.sub(r"^['\"].*(?= is not an xs:)", "a value", re.sub(r"got [1-9].*", "got several", general))
    return errors._replace(descriptions=strings.strings([general]).take(arrays.zeros(len(texts))))


def _distinct(node: Expression, operands: list[Lists]) -> list[Index]:
    """The iterations of one shape, grouped by their operands."""
    keys = []
    for operand in (operand for operand in operands if operand.total):
        if not operand.is_single:
            keys.append(arrays.dense_codes(arrays.pair_keys(operand.starts, operand.counts))[0])
        elif isinstance(items := operand.flat, Atoms) and items.type is AtomType.QNAME:
            keys.append(strings.as_numpy(items.values.dictionary_encode().indices))
        elif isinstance(items, Atoms) or isinstance(node, Cast | e.Arithmetic | e.Comparison):
            keys.append(strings.as_numpy(spell(items).dictionary_encode().indices))
        else:
            keys.append(operand.starts)
    return arrays.alike_rows(keys, len(operands[0]))


def _by_halves(rows: Index, groups: list[Index], attempt: Attempt) -> Iterator[tuple[Index, Errors]]:
    firsts = rows[[group[0] for group in groups]]
    pending = [(0, len(groups))]
    while pending:
        start, end = pending.pop()
        if (error := attempt(firsts[start:end])) is None:
            continue
        if end - start == 1:
            yield rows[groups[start]], errors_of(error, len(groups[start]))
        else:
            pending += [(start, middle := (start + end) // 2), (middle, end)]
