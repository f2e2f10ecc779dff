"""All of a document as linked tables. Each is the result of a query."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from twiglab.errors import counted, did_you_mean
from twiglab.mapping.layout import layout_of
from twiglab.mapping.links import Link, linked
from twiglab.mapping.shape import Shape
from twiglab.mapping.writing import write_query

if TYPE_CHECKING:
    import pandas as pd

    from twiglab.results.result import Result


class Tables(Mapping[str, "pd.DataFrame"]):
    """DataFrames by name. `queries` has the XTree query behind each, and `links` the foreign keys."""

    def __init__(self, shape: Shape, run: Callable[[str], Result], infer: bool, pivot: bool) -> None:
        records, links = linked(shape, layout_of(shape, pivot))
        self.queries = {name: write_query(record) for name, record in records.items()}
        self.links: list[Link] = links
        self._results = {name: run(query) for name, query in self.queries.items()}
        self._infer, self._frames = infer, dict[str, "pd.DataFrame"]()

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._results:
            raise KeyError(f"there is no table {name!r}{did_you_mean(str(name), self._results)}")
        if name not in self._frames:
            self._frames[name] = self._results[name].to_pandas(**self._typing(name))
        return self._frames[name]

    def _typing(self, name: str) -> dict[str, Any]:
        """Keys are integers even where all else is text."""
        keys = [f"{name}_key", *(link.column for link in self.links if link.table == name)]
        return {} if self._infer else {"infer": False, "dtype": dict.fromkeys(keys, "int")}

    def __contains__(self, name: object) -> bool:
        return name in self._results

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)

    def __repr__(self) -> str:
        sizes = (f"{name} ({counted(len(result), 'row')})" for name, result in self._results.items())
        return f"<Tables: {', '.join(sizes) or 'none'}>"
