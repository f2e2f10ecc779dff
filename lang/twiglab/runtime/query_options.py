"""The keywords that every query function takes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

from twiglab.limits import Limits

if TYPE_CHECKING:
    from twiglab.plan.rules.rule import Rule

ALGORITHMS = ("engine", "twigr", "twiglist", "navigation")


class Options(TypedDict, total=False):
    params: Mapping[str, Any] | None
    namespaces: Mapping[str, str] | None
    seed: int | None
    limits: Limits | None
    overwrite: bool
    algorithm: str | None
    rules: Sequence[Rule] | None
    disable: Sequence[str] | None
    client: Any
    storage_options: Mapping[str, Any] | None
    file_column: str | None
