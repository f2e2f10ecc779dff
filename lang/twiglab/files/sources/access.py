"""What it takes to reach a URL, and errors that do not give it away."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

from twiglab.errors import DocumentError, TwiglabError


class StorageOptions(dict[str, Any]):
    """Shows no value, since Dask logs the arguments of a task that fails."""

    def __repr__(self) -> str:
        return "<storage options>"


def checked_options(given: object) -> StorageOptions | None:
    if given is not None and not (isinstance(given, Mapping) and all(isinstance(name, str) for name in given)):
        raise DocumentError(f'storage_options takes a dict such as {{"anon": True}}, not this {type(given).__name__}')
    return StorageOptions(given) if given else None


@contextlib.contextmanager
def without_causes() -> Iterator[None]:
    """`from None` only hides a cause, which may hold the whole request."""
    try:
        yield
    except TwiglabError as error:
        error.__context__ = error.__cause__ = None
        raise


def causes_of(error: BaseException | None) -> Iterator[BaseException]:
    """The error first."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__
