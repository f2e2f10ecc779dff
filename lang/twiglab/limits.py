"""The limits that a user can raise."""

from dataclasses import dataclass

from twiglab.errors import LimitError

_HARMLESS_BYTES = 20_000_000
_CELL_BYTES = 8  # in Arrow, even if the cell is missing


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Sizes past which Twiglab refuses the work with a `LimitError`, where it might otherwise run out of memory.

    Give the ones to change as keywords, and pass the whole as `limits=` to `load`, a query or a `Session`.

    Examples:
        >>> roomy = twiglab.Limits(rows=200_000_000)
        >>> len(twiglab.xtree("//plant->$plant", "sample:garden", limits=roomy))
        6
    """

    rows: int = 50_000_000
    """Rows of a flat table, a join or a loop. They are counted before they are built."""

    bytes: int = 2_000_000_000
    """Bytes of the text that one expression may build, and of the cells of a pivot."""

    unpacked: int = 2_000_000_000
    """Bytes that one compressed document may unpack to, or that repeated includes may add."""

    inflation: int = 200
    """How many times its size a document may unpack to, or grow to by includes, beyond the first 20 MB."""

    recursion: int = 10_000
    """Rounds of a recursive statement, and nested calls of a function."""

    steps: int = 5_000_000
    """Steps of the search for the values of an Xcerpt query's variables."""

    columns: int = 5_000
    """Distinct keys of a pivot, each of which becomes a column."""


def check_rows(rows: float, limits: Limits, what: str) -> None:
    if rows > limits.rows:
        raise LimitError(
            f"{what} would have {rows:,.0f} rows, and the limit is {limits.rows:,}. Keep repeated parts "
            'apart with a list variable, to_pandas(shape="nested") or tables(), or raise the limit with '
            "limits=twiglab.Limits(rows=...)"
        )


def check_columns(keys: int, limits: Limits, step: str) -> None:
    if keys > limits.columns:
        raise LimitError(
            f"the pivot on {step} has at least {keys:,} distinct keys, and the limit is {limits.columns:,} columns. "
            f"{_long_form(step)}, or raise the limit with limits=twiglab.Limits(columns=...)"
        )


def check_cells(rows: int, keys: int, limits: Limits, step: str) -> None:
    if (size := rows * keys * _CELL_BYTES) > limits.bytes:
        raise LimitError(
            f"the pivot on {step} would take {size:,} bytes for {rows:,} rows of {keys:,} columns, and the limit is "
            f"{limits.bytes:,}. {_long_form(step)}, or raise the limit with limits=twiglab.Limits(bytes=...)"
        )


def _long_form(step: str) -> str:
    return f"Ask for the long form, with a row per key, as in {step}/[@k->$key, @v->$value]"


def check_text(size: int, limits: Limits) -> None:
    if size > limits.bytes:
        raise LimitError(
            f"this text would take {size:,} bytes, and the limit is {limits.bytes:,}. "
            "Raise it with limits=twiglab.Limits(bytes=...)"
        )


def check_included(name: str, size: int, built: int, read: int, limits: Limits) -> None:
    """In bytes of nodes: this file with its includes, all that includes have added, and the distinct files."""
    if size - read > limits.unpacked:
        passed, setting = f"{limits.unpacked:,} bytes", "unpacked"
    elif built > max(_HARMLESS_BYTES, limits.inflation * read):
        passed, setting = f"{limits.inflation:,} times the size of the files", "inflation"
    else:
        return
    raise LimitError(
        f"the includes of {name} multiply to more than the limit of {passed}. "
        f"Raise it with limits=twiglab.Limits({setting}=...)"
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
