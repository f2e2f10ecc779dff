"""Reads what a date, time or duration parameter is compared with."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from twiglab.columns import instants, strings, temporal
from twiglab.columns.arrays import Index, Mask
from twiglab.columns.atomtypes import AtomType
from twiglab.columns.strings import Strings
from twiglab.engine.items.columns import Atoms, Nodes, Uniform
from twiglab.engine.items.remarks import Remarks
from twiglab.engine.items.values import loose_text
from twiglab.errors import shorten
from twiglab.nodes.places import place_of

Keys = tuple[Index, Mask]  # by item: what it compares by, and whether it has that


class _Misfit(str):
    """All these warnings are equal, so a run keeps only the first, however many batches of files it reads."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Misfit)

    def __hash__(self) -> int:
        return hash(_Misfit)


def is_dated(part: Uniform, other: Uniform) -> bool:
    """Whether `part` is a date or time parameter, and `other` may be read as one."""
    if not (isinstance(part, Atoms) and part.type is AtomType.INSTANT):
        return False
    return not isinstance(other, Atoms) or other.type.is_text or other.type.is_moment


def as_instants(left: Uniform, right: Uniform, run: Remarks) -> Iterator[tuple[Keys, Keys]]:
    """The keys of both sides, once for dates and once for times of day."""
    parts = left, right
    texts = [strings.trim(loose_text(part)) for part in parts]
    keys, kinds = (np.split(both, [len(left)]) for both in instants.sort_keys(pa.concat_arrays(texts)))
    wanted = np.unique(kinds[0] if is_dated(left, right) else kinds[1])
    for part, text, kind in zip(parts, texts, kinds, strict=True):
        _report(part, text, np.isin(kind, wanted), "a date" if instants.DATED in wanted else "a time of day", run)
    for kind in wanted[wanted != instants.NEITHER]:
        yield (keys[0], kinds[0] == kind), (keys[1], kinds[1] == kind)


def as_durations(part: Uniform, run: Remarks) -> Keys:
    texts = strings.trim(loose_text(part))
    spans, fits = temporal.parse(texts, AtomType.DURATION)
    fits = fits & (spans["months"] == 0)  # a month has no fixed length
    _report(part, texts, fits, "a duration of days or less", run)
    return spans["micros"], fits


def _report(part: Uniform, texts: Strings, fits: Mask, wanted: str, run: Remarks) -> None:
    if len(wrong := np.flatnonzero(~fits & (strings.byte_lengths(texts) > 0))):
        place = f" at {place_of(part.table, int(part.ids[wrong[0]]))}" if isinstance(part, Nodes) else ""
        first = f"{shorten(texts[int(wrong[0])].as_py())!r}{place}"
        run.notices.append(_Misfit(f"text that is not {wanted} in ISO 8601 failed its test. The first is {first}"))
