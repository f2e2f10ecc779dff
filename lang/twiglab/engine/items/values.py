"""Items as text, numbers and truth values."""

from __future__ import annotations

import numpy as np
import pyarrow.compute as pc

from twiglab.columns import numerals, strings, temporal
from twiglab.columns.arrays import Array, Index, Mask
from twiglab.columns.atomtypes import NUMBER_TYPES, AtomType
from twiglab.columns.strings import Strings
from twiglab.engine.items import decimals
from twiglab.engine.items.columns import (
    Atoms,
    Column,
    Lists,
    Mixed,
    Nodes,
    Uniform,
    interleave,
    map_parts,
    parts_of,
    unwrap,
)
from twiglab.engine.items.remarks import Remarks
from twiglab.errors import QueryError, shorten
from twiglab.nodes.fields import are_text_cells
from twiglab.nodes.kinds import COMMENT, INSTRUCTION
from twiglab.nodes.table import NodeTable
from twiglab.nodes.text import cell_texts, missing_nodes, string_values


def atomise(column: Column) -> Column:
    """XQuery's typed values: a node's text is untyped, but that of a comment or an instruction is a string."""

    def typed(part: Uniform) -> Column:
        atoms = as_atoms(part)
        if not isinstance(part, Nodes) or (by_name := _typed_as_string(part.table)) is None:
            return atoms
        is_string = by_name[part.table.name[part.ids]]
        if not is_string.any():
            return atoms
        chosen, others = np.flatnonzero(is_string), np.flatnonzero(~is_string)
        return interleave([(chosen, Atoms(AtomType.STRING, spell(atoms.take(chosen)))), (others, atoms.take(others))])

    return map_parts(unwrap(column), typed)


def _typed_as_string(table: NodeTable) -> Mask | None:
    """By name. None if the table has no comment and no instruction."""

    def find() -> Mask | None:
        found = [name.kind in (COMMENT, INSTRUCTION) for name in table.names]
        return np.array(found) if any(found) else None

    return table.derived("typed as string", find)


def as_atoms(column: Column) -> Column:
    """Every node as its string value, untyped."""

    def typed(part: Uniform) -> Column:
        if isinstance(part, Nodes):
            return Atoms(AtomType.UNTYPED, part.read(string_values), part)
        return (
            Atoms(AtomType.UNTYPED, part.values) if isinstance(part, Atoms) and part.type is AtomType.INSTANT else part
        )

    return map_parts(unwrap(column), typed)


def spell(column: Column) -> Strings:
    """Each item's string value."""
    column = as_atoms(column)
    if isinstance(column, Mixed):
        column = map_parts(column, lambda part: Atoms(AtomType.STRING, spell(part)))
    assert isinstance(column, Atoms)
    match column.type:
        case AtomType.BOOLEAN:
            return strings.choose(column.values, "true", "false")
        case AtomType.INTEGER:
            return numerals.format_integers(column.values)
        case AtomType.DECIMAL:
            return decimals.spell(column)
        case AtomType.FLOAT | AtomType.DOUBLE:
            return numerals.format_double(column.values)
        case AtomType.QNAME:
            return pc.replace_substring_regex(column.values, r"(?s)^Q\{.*\}", "")
    is_spelt = column.type.is_text or column.type.is_canonical_text
    return column.values if is_spelt else temporal.spell(column.values, column.type)


def loose_text(column: Column) -> Strings:
    """Each item as the pattern languages read it: a node gives the text of its cell."""

    def text(part: Uniform) -> Atoms:
        return Atoms(AtomType.STRING, part.read(cell_texts) if isinstance(part, Nodes) else spell(part))

    return spell(map_parts(unwrap(column), text))


def missing_items(column: Column) -> Mask:
    """Which items are empty elements or attributes, or have `xsi:nil`. A table's empty string is a value."""
    missing = np.zeros(len(column), bool)
    for places, part in parts_of(unwrap(column)):
        if isinstance(part, Nodes) and not are_text_cells(part.table, part.ids):
            missing[places] = part.read(missing_nodes)
    return missing


def loose_numbers(column: Column, run: Remarks | None) -> tuple[Atoms, Mask]:
    """The items that are numbers, and where they were. Other text is reported to `run`, unless it is empty."""
    is_number = np.zeros(len(column), bool)
    pieces = []
    for places, part in parts_of(unwrap(column)):
        assert isinstance(part, Nodes | Atoms)
        if isinstance(part, Atoms) and part.type.is_number:
            valid = part.values == part.values  # a NaN parameter is a missing value
            numbers = part if valid.all() else part.take(np.flatnonzero(valid))
        elif isinstance(part, Nodes) and (known := _kept_numbers(part)) is not None:
            numbers, valid = known, np.ones(len(part), bool)
        else:
            texts = strings.trim(loose_text(part))
            values, valid = numerals.parse_numbers(texts)
            numbers = Atoms(AtomType.INTEGER if values.dtype.kind == "i" else AtomType.DECIMAL, values)
            wrong = np.flatnonzero(~valid & (strings.byte_lengths(texts) > 0))
            if run is not None and len(wrong):
                run.non_numbers.append((part if isinstance(part, Nodes) else Atoms(AtomType.STRING, texts)).take(wrong))
        is_number[places[valid]] = True
        pieces.append((places[valid], numbers))
    return promote(interleave(pieces)), is_number


def _kept_numbers(nodes: Nodes) -> Atoms | None:
    """None unless the index has a number for each, and one that a float holds exactly if it is whole."""
    floats = nodes.kept(_cell_floats)
    if floats is None or not (np.abs(floats) < 2.0**53).all():
        return None
    is_whole = (floats == np.floor(floats)).all()
    return Atoms(AtomType.INTEGER, floats.astype(np.int64)) if is_whole else Atoms(AtomType.DECIMAL, floats)


def _cell_floats(table: NodeTable, nodes: Index) -> Array:
    return parse_doubles(cell_texts(table, nodes))[0]


def _string_floats(table: NodeTable, nodes: Index) -> Array:
    return parse_doubles(string_values(table, nodes))[0]


def doubles_of(texts: Atoms) -> tuple[Array, Mask]:
    """`parse_doubles`, but the text of nodes is parsed only once."""
    floats = None if texts.source is None else texts.source.kept(_string_floats)
    if floats is None or np.isnan(floats).any():
        return parse_doubles(texts.values)
    return floats, np.ones(len(floats), bool)


def strict_numbers(column: Column, context: str) -> Atoms:
    """XQuery's reading: untyped text is cast to a double, and other types are an error."""

    def number(part: Uniform) -> Atoms:
        assert isinstance(part, Atoms)
        if part.type is AtomType.UNTYPED:
            values, valid = doubles_of(part)
            require_castable(part.values, valid, AtomType.DOUBLE)
            return Atoms(AtomType.DOUBLE, values)
        if not part.type.is_number and len(part):
            raise QueryError(f"{context} needs a number, but got xs:{part.type}", code="XPTY0004")
        return part

    return promote_exactly(map_parts(atomise(column), number))


def parse_doubles(texts: Strings, precision: str = "float64") -> tuple[Array, Mask]:
    """Every string as a double, NaN where it is none, and where it was one."""
    if precision == "float64" and (plain := numerals.plain_floats(texts)) is not None:
        return plain, np.ones(len(texts), bool)
    trimmed = strings.trim(texts)
    valid = strings.matches(trimmed, f"{numerals.NUMBER}|[+-]?INF|NaN")
    values = np.full(len(texts), np.nan, precision)
    values[valid] = strings.as_numpy(pc.cast(trimmed.filter(valid), precision))
    return values, valid


def require_castable(texts: Strings, valid: Mask, target: str, code: str = "FORG0001") -> None:
    if not valid.all():
        raise QueryError(f"{shorten(texts[int(valid.argmin())].as_py())!r} is not an xs:{target}", code=code)


def promote(numbers: Column) -> Atoms:
    """Numbers of several types as the widest of them."""
    if not len(numbers):
        return Atoms(AtomType.INTEGER, np.zeros(0, np.int64))
    if isinstance(numbers, Atoms):
        return numbers
    if (widest := widest_type(numbers)).is_floating:
        floats = map_parts(numbers, lambda part: as_floating(part, widest))
        assert isinstance(floats, Atoms)
        return floats
    values, types = np.empty(len(numbers)), []
    for places, part in parts_of(numbers):
        assert isinstance(part, Atoms)
        values[places] = part.values
        types.append(part.type)
    return Atoms(max(types, key=NUMBER_TYPES.index), values)


def promote_exactly(numbers: Column) -> Atoms:
    """`promote`, but an integer keeps all its digits as a decimal."""
    if isinstance(numbers, Mixed) and widest_type(numbers) is AtomType.DECIMAL:
        numbers = map_parts(numbers, lambda part: decimals.from_number(part)[0])
    return promote(numbers)


def widest_type(*numbers: Column) -> AtomType:
    parts = [part for column in numbers for part in (column.parts if isinstance(column, Mixed) else (column,))]
    return max((part.type for part in parts if isinstance(part, Atoms)), key=NUMBER_TYPES.index)


def as_floating(numbers: Uniform, type: AtomType) -> Atoms:
    """The nearest floats or doubles. A decimal goes to a float by its digits, as a double would round it twice."""
    assert isinstance(numbers, Atoms)
    if numbers.type is type:
        return numbers
    if type is AtomType.FLOAT and numbers.type is AtomType.DECIMAL:
        return Atoms(type, parse_doubles(spell(numbers), "float32")[0])
    with np.errstate(over="ignore"):
        return Atoms(type, numbers.values.astype(np.float32 if type is AtomType.FLOAT else np.float64))


def truth(value: Lists) -> Mask:
    """The effective boolean value of each list."""
    items = value.items
    if isinstance(items, Atoms) and items.type is AtomType.BOOLEAN and value.is_single:
        return items.values if value.shared_starts is None else items.values[value.starts]
    result = value.counts > 0
    if isinstance(items, Nodes):
        return result
    filled = np.flatnonzero(result)
    for places, part in parts_of(unwrap(items.take(value.starts[filled]))):
        if not isinstance(part, Atoms):
            continue
        if np.any(value.counts[filled[places]] > 1):
            raise QueryError("a list of several values is neither true nor false", code="FORG0006")
        if part.type.is_text:
            result[filled[places]] = strings.byte_lengths(part.values) > 0
        elif part.type.is_number or part.type is AtomType.BOOLEAN:
            result[filled[places]] = (part.values != 0) & (part.values == part.values)
        elif not part.type.is_on_timeline:
            raise QueryError(f"an xs:{part.type} is neither true nor false", code="FORG0006")
    return result


def at_most_one(value: Lists, context: str) -> Lists:
    if value.longest > 1:
        first = value.lift(np.flatnonzero(value.counts > 1)[:1])
        shown = ", ".join(repr(shorten(text, 30)) for text in loose_text(first.window(0, 2).flat).to_pylist())
        more = ", …" if first.total > 2 else ""
        raise QueryError(f"{context} needs one value, but got {first.total}: {shown}{more}", code="XPTY0004")
    return value


def require_nodes(column: Column, context: str, code: str = "XPTY0004") -> Column:
    for _, part in parts_of(unwrap(column)):
        if isinstance(part, Atoms):
            value = shorten(spell(part.take(np.array([0])))[0].as_py())
            raise QueryError(f"{context} needs nodes, but got the value {value!r}", code=code)
    return column


def xml_text(texts: Strings) -> Strings:
    """The same texts, if XML can hold them."""
    if (wrong := strings.first_not_xml(texts)) is not None:
        raise QueryError(f"{shorten(texts[wrong].as_py())!r} has a character that XML cannot hold", code="FOCH0001")
    return texts
