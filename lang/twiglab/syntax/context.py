"""What a query's text may refer to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class StaticContext:
    parameters: frozenset[str] = frozenset()
    namespaces: Mapping[str, str] = field(default_factory=dict)
