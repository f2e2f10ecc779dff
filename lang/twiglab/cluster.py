"""Work on other processes: a Dask cluster's, or our own."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError
from functools import partial
from typing import Any

from twiglab.errors import DocumentError, TwiglabError


def cluster_of(client: Any) -> tuple[Callable[..., Any], int]:
    """How to submit work, and how many threads there are to do it."""
    if not hasattr(client, "nthreads"):
        raise TwiglabError(f"client= takes a dask.distributed.Client, not a {type(client).__name__}")
    if client.status != "running":
        raise TwiglabError(f"the Dask client is {client.status}. Make a new one")
    return partial(client.submit, _call, pure=False), max(sum(client.nthreads().values()), 1)


def _call(work: Callable[..., Any], *arguments: Any) -> Any:
    """Dask sends an error back with its causes. lxml's cannot be pickled, and ours would arrive as a bare Exception."""
    try:
        return work(*arguments)
    except TwiglabError as error:
        error.__context__ = error.__cause__ = None
        raise


def outcome_of(future: Any, place: str) -> Any:
    try:
        return future.result()
    except Exception as error:
        if isinstance(error, BrokenExecutor | CancelledError) or type(error).__name__ == "KilledWorker":
            raise DocumentError(f"a worker was lost, perhaps for lack of memory, while on {place}") from None
        raise
