"""The types of atomic values, under their XML Schema names."""

from enum import StrEnum


class AtomType(StrEnum):
    UNTYPED = "untypedAtomic"
    STRING = "string"
    BOOLEAN = "boolean"
    INTEGER = "integer"
    DECIMAL = "decimal"  # a float that arithmetic rounds to 15 significant digits
    DOUBLE = "double"

    @property
    def is_text(self) -> bool:
        return self in (AtomType.UNTYPED, AtomType.STRING)

    @property
    def is_number(self) -> bool:
        return self in NUMBER_TYPES


NUMBER_TYPES = (AtomType.INTEGER, AtomType.DECIMAL, AtomType.DOUBLE)  # each is promoted to the next
