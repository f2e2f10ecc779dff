"""Cuts a list to what one message may carry."""

from __future__ import annotations

from typing import Any

Message = dict[str, Any]


def window(start: int, size: int, total: int) -> Message:
    """The page of `size` items that holds the item at `start`, or else the nearest page."""
    start = max(0, min(start, total - 1)) // size * size
    return {"start": start, "stop": min(start + size, total), "size": size, "total": total}
