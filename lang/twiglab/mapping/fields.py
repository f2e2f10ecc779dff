"""What a query is written from: a record, and the fields that were chosen for it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from twiglab.mapping.spelling import Step


class Form(Enum):
    VALUE = auto()
    COMPUTED = auto()  # `call` of the path
    LIST = auto()
    RECORDS = auto()  # a list, whose items have `fields`
    PIVOT = auto()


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


@dataclass(frozen=True)
class Record:
    """Any choice among the fields, in any order, still gives one row per element at `path`."""

    path: str
    name: str  # no field has it, but for the record's own text
    fields: tuple[Field, ...]
