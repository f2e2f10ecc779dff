"""How to read a document."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import Any

from twiglab.data_classes import dataclass
from twiglab.limits import Limits


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """`load` says what each means."""

    encoding: str | None = None
    recover: bool = False
    html: bool = False
    multiple: bool = False
    skip_bad: bool = False
    xinclude: bool = False
    cache: bool = True
    timeout: float = 30
    storage_options: Mapping[str, Any] | None = None
    limits: Limits = field(default_factory=Limits)
