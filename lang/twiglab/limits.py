"""The limits that a user can raise."""

from dataclasses import dataclass

from twiglab.errors import LimitError

_HARMLESS_BYTES = 20_000_000


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Sizes past which Twiglab refuses the work, where it might otherwise run out of memory."""

    rows: int = 50_000_000
    """Rows of a flat table, a join or a loop. They are counted before they are built."""

    bytes: int = 2_000_000_000
    """Of the text that one expression may build."""

    unpacked: int = 2_000_000_000
    """Bytes that one compressed document may unpack to."""

    inflation: int = 200
    """How many times its size a document may unpack to, beyond the first 20 MB."""

    recursion: int = 10_000
    """Rounds of a recursive statement, and nested calls of a function."""

    steps: int = 5_000_000
    """Of the search for the values of an Xcerpt query's variables."""

    columns: int = 5_000
    """Distinct keys of a pivot, each of which becomes a column."""


def check_rows(rows: float, limits: Limits, what: str) -> None:
    if rows > limits.rows:
        raise LimitError(
            f"{what} would have {rows:,.0f} rows, and the limit is {limits.rows:,}. Keep repeated parts "
            'apart with a list variable, to_pandas(shape="nested") or tables(), or raise the limit with '
            "limits=twiglab.Limits(rows=...)"
        )


def check_text(size: int, limits: Limits) -> None:
    if size > limits.bytes:
        raise LimitError(
            f"this text would take {size:,} bytes, and the limit is {limits.bytes:,}. "
            "Raise it with limits=twiglab.Limits(bytes=...)"
        )


def check_unpacked(name: str, size: int, packed_size: int, limits: Limits) -> None:
    if size > limits.unpacked:
        passed, setting = f"{limits.unpacked:,} bytes", "unpacked"
    elif size > max(_HARMLESS_BYTES, limits.inflation * packed_size):
        passed, setting = f"{limits.inflation:,} times its size", "inflation"
    else:
        return
    raise LimitError(
        f"{name} unpacks to more than the limit of {passed}. Raise it with limits=twiglab.Limits({setting}=...)"
    )
