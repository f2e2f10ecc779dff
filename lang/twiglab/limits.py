"""The limits that a user can raise."""

from dataclasses import dataclass

from twiglab.errors import LimitError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Sizes past which Twiglab refuses the work, where it might otherwise run out of memory."""

    rows: int = 50_000_000
    """Rows of a flat table, a join or a loop. They are counted before they are built."""

    bytes: int = 2_000_000_000
    """What a compressed document may unpack to, and the text that one expression may build."""

    recursion: int = 10_000
    """Rounds of a recursive statement, and nested calls of a function."""

    steps: int = 5_000_000
    """Of the search for the values of an Xcerpt query's variables."""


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
