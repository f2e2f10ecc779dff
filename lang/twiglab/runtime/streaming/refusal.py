"""The error for a query that needs more of a streamed file at once than fits in memory."""

from __future__ import annotations

from twiglab.errors import LimitError
from twiglab.files.streaming.document import StreamedDocument
from twiglab.files.streaming.memory import fits_in_memory
from twiglab.files.streaming.sizing import unpacked_size


def refusal(construct: str, needed: str, at: int | None) -> LimitError:
    return LimitError(f"this query cannot be streamed because of {construct}, and {needed} would not fit in memory", at)


def require_whole(document: object, construct: str, at: int | None = None) -> None:
    """Any document passes that is loaded, or can be."""
    if not isinstance(document, StreamedDocument) or document._is_in_memory:
        return
    if not fits_in_memory(unpacked_size(document._files[0], document._options)):
        raise refusal(construct, f"all of {document.name}", at)
