"""The elements that stand for a table's columns. Their names carry the column's own name and its type."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twiglab.columns import strings
from twiglab.columns.arrays import Index
from twiglab.columns.strings import Strings
from twiglab.nodes.kinds import ELEMENT, TEXT, Name
from twiglab.nodes.table import NodeTable


class Field(Name):
    """The type goes wherever the name does, so a copy of the element keeps it. No file and no cache holds one."""

    column: str | None = None
    type: Any = None  # Arrow's; None for an element that holds others
    categories: Any = None  # an empty dictionary array, which has their values and their order

    @staticmethod
    def of(column: str, type: Any = None, categories: Any = None) -> Field:
        field = Field(ELEMENT, xml_name(column))
        field.column, field.type, field.categories = column, type, categories
        return field

    @property
    def label(self) -> str:
        return self.local if self.column is None else self.column

    @property
    def step(self) -> str:
        return self.local if self.label == self.local else '"' + self.label.replace('"', '""') + '"'

    @property
    def _key(self) -> Hashable:
        return self.local, self.type, id(self.categories)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Field) and self._key == other._key

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._key)

    def values(self, texts: Strings) -> Any:
        """The texts in the column's type. None if an update has put in one that does not fit."""
        from twiglab.columns.typed_text import from_text

        try:
            values = from_text(texts, self.type)
        except ValueError:
            return None
        if self.categories is None:
            return values
        dictionary = self.categories.dictionary
        codes = pc.index_in(values, value_set=dictionary.cast(values.type))
        if codes.null_count > values.null_count:
            return values
        return pa.DictionaryArray.from_arrays(codes, dictionary, ordered=self.categories.type.ordered)


def xml_name(column: str) -> str:
    """As in SQL/XML, a character that cannot stand in a name is written by its code: `Unit_x0020_price`."""
    if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_.-]*", column):
        return column
    tried = strings.strings("_" * bool(place) + character for place, character in enumerate(column))
    fits = strings.matches(tried, strings.NCNAME)
    return "".join(c if fit else f"_x{ord(c):04X}_" for c, fit in zip(column, fits, strict=True)) or "_x0000_"


def column_name(local: str) -> str:
    """The way back from `xml_name`, for a message."""
    return re.sub(r"_x([0-9A-F]{4})_", lambda code: chr(int(code[1], 16)), local)


def unquoted(path: str) -> str:
    """The path with an XML name for each quoted step."""
    return re.sub(r'"((?:[^"]|"")*)"', lambda quoted: xml_name(quoted[1].replace('""', '"')), path)


def label_of(name: Name) -> str:
    """The name as its user knows it."""
    return name.label if isinstance(name, Field) else name.qualified


def fields_in(table: NodeTable) -> list[Field]:
    return table.derived("fields", lambda: [name for name in table.names if isinstance(name, Field)])


def field_of(table: NodeTable, nodes: Index) -> Field | None:
    """One of the nodes' names, if all are cells of one type, or the text nodes in such cells."""
    if not len(nodes) or not fields_in(table):
        return None
    nodes = np.where(table.kind[nodes] == TEXT, np.maximum(table.parent[nodes], 0), nodes)
    first, *others = (table.names[number] for number in np.flatnonzero(np.bincount(table.name[nodes])))
    if not isinstance(first, Field) or first.type is None:
        return None
    if not all(isinstance(other, Field) and other.type == first.type for other in others):
        return None
    return Field.of(first.label, first.type) if others else first


def are_text_cells(table: NodeTable, nodes: Index) -> bool:
    field = field_of(table, nodes)
    return field is not None and field.type == strings.TEXT
