"""The types of atomic values, under their XML Schema names."""

from enum import StrEnum


class AtomType(StrEnum):
    UNTYPED = "untypedAtomic"
    INSTANT = "instant"  # a date or time parameter: untyped text, but for comparisons
    STRING = "string"
    QNAME = "QName"  # text of the form Q{uri}prefix:local
    BOOLEAN = "boolean"
    INTEGER = "integer"
    DECIMAL = "decimal"  # exact in XQuery. In a pattern, a float that arithmetic rounds to 15 significant digits
    FLOAT = "float"  # in single precision
    DOUBLE = "double"
    DATE = "date"
    DATE_TIME = "dateTime"
    TIME = "time"
    DURATION = "duration"
    DAY_TIME = "dayTimeDuration"
    YEAR_MONTH = "yearMonthDuration"
    # These are stored as their canonical text.
    G_YEAR = "gYear"
    G_YEAR_MONTH = "gYearMonth"
    G_MONTH = "gMonth"
    G_MONTH_DAY = "gMonthDay"
    G_DAY = "gDay"
    HEX = "hexBinary"
    BASE64 = "base64Binary"
    # The pattern languages have one type for each, which a table keeps. XQuery's are text there.
    TIMESTAMP = "timestamp"  # a day or a moment
    SPAN = "span"  # any duration

    @property
    def is_text(self) -> bool:
        return self in (AtomType.UNTYPED, AtomType.INSTANT, AtomType.STRING)

    @property
    def is_number(self) -> bool:
        return self in NUMBER_TYPES

    @property
    def is_floating(self) -> bool:
        return self in (AtomType.FLOAT, AtomType.DOUBLE)

    @property
    def is_moment(self) -> bool:
        return self in (AtomType.DATE, AtomType.DATE_TIME, AtomType.TIME, AtomType.TIMESTAMP)

    @property
    def is_duration(self) -> bool:
        return self in (AtomType.DURATION, AtomType.DAY_TIME, AtomType.YEAR_MONTH, AtomType.SPAN)

    @property
    def is_partial_date(self) -> bool:
        return self in _PARTIAL_DATES

    @property
    def is_binary(self) -> bool:
        return self in _BINARIES

    @property
    def is_canonical_text(self) -> bool:
        return self in _PARTIAL_DATES or self in _BINARIES

    @property
    def is_ordered(self) -> bool:
        """Whether XQuery can say which of two values is less."""
        return self not in _UNORDERED

    @property
    def is_on_timeline(self) -> bool:
        return self in (AtomType.TIMESTAMP, AtomType.SPAN)

    def is_a(self, other: "AtomType") -> bool:
        is_kind = (self, other) in ((AtomType.INTEGER, AtomType.DECIMAL), (AtomType.INSTANT, AtomType.UNTYPED))
        return self is other or is_kind or (self.is_duration and other is AtomType.DURATION)


_PARTIAL_DATES = {AtomType.G_YEAR, AtomType.G_YEAR_MONTH, AtomType.G_MONTH, AtomType.G_MONTH_DAY, AtomType.G_DAY}
_BINARIES = {AtomType.HEX, AtomType.BASE64}
_UNORDERED = {AtomType.QNAME, AtomType.DURATION, *_PARTIAL_DATES}
NUMBER_TYPES = (AtomType.INTEGER, AtomType.DECIMAL, AtomType.FLOAT, AtomType.DOUBLE)  # each is promoted to the next
