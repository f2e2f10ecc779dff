"""What a query is written from: a record, and the fields that were chosen for it."""

from __future__ import annotations

from dataclasses import field
from enum import Enum, auto
from typing import NamedTuple

from twiglab.columns.arrays import NO_INDEX, Index
from twiglab.data_classes import dataclass
from twiglab.mapping.spelling import Step


class Form(Enum):
    VALUE = auto()
    COMPUTED = auto()  # `call` of the path
    LIST = auto()
    RECORDS = auto()  # a list, whose items have `fields`
    PIVOT = auto()


class Reach(NamedTuple):
    """The nodes of the shape that a field reads, with all that is in them."""

    nodes: Index = NO_INDEX
    levels: int = 0  # beneath the record, or the field's ancestor
    is_own_text: bool = False  # it reads only the texts right beneath them


@dataclass(frozen=True)
class Field:
    form: Form
    steps: tuple[Step, ...] = ()  # from the record, or from its `ancestor`. With none, the field is that element
    name: str = ""  # of its column
    is_optional: bool = False
    size: int = 0  # how many of the document's values it holds
    ancestor: Step | None = None
    call: str = ""
    fields: tuple[Field, ...] = ()
    key: str = ""  # of a pivot, as are the next two
    value: str = ""
    keys: tuple[str, ...] = ()
    reach: Reach = field(default=Reach(), compare=False, repr=False)


@dataclass(frozen=True)
class Record:
    """Any choice among the fields, in any order, still gives one row per element at `path`."""

    path: str
    name: str  # no field has it, but for the record's own text
    fields: tuple[Field, ...]
