"""The sources of a table whose documents came from a list or a Series."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from twiglab.columns.strings import Strings


class LabelledSources(Sequence[str]):
    """By root: its name, and the position or the index label that `file_column` gives in the name's place."""

    def __init__(self, names: Strings, labels: Any) -> None:
        self.names = names
        self.labels = labels  # an Arrow array of any type. It is of the null type if no type holds the labels

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, place: Any) -> Any:
        return self.names[place].to_pylist() if isinstance(place, slice) else self.names[int(place)].as_py()

    def __iter__(self) -> Iterator[str]:
        return iter(self.names.to_pylist())


def joined_sources(parts: Sequence[Sequence[str]]) -> Sequence[str]:
    """The labels stay if every part has them, in one type."""
    labelled = [part for part in parts if isinstance(part, LabelledSources)]
    if len(labelled) < len(parts) or len({part.labels.type for part in labelled}) != 1:
        return [source for part in parts for source in part]
    names, labels = [part.names for part in labelled], [part.labels for part in labelled]
    return LabelledSources(pa.concat_arrays(names), pa.concat_arrays(labels))
