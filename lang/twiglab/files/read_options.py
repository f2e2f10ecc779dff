"""How to read a document."""

from __future__ import annotations

from dataclasses import field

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
    limits: Limits = field(default_factory=Limits)
