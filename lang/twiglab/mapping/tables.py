"""All of a document as linked tables. Each is the result of a query."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from twiglab.columns.arrays import Index
from twiglab.errors import counted, did_you_mean
from twiglab.mapping.fields import Record
from twiglab.mapping.layout import layout_of
from twiglab.mapping.links import Link, key_columns, linked
from twiglab.mapping.shape import Shape
from twiglab.mapping.writing import write_query

if TYPE_CHECKING:
    import pandas as pd

    from twiglab.draw.picture import Picture
    from twiglab.results.result import Result

Runner = Callable[[list[tuple[Record, Index]]], list["Result"]]  # answers each record, given with its nodes


class Tables(Mapping[str, "pd.DataFrame"]):
    """The DataFrames of `twiglab.tables`, in a mapping by name.

    Attributes:
        queries (dict[str, str]): The XTree query behind each table.
        links (list[Link]): The foreign keys, each with `table`, `column`, `parent_table` and `parent_column`.

    Examples:
        >>> garden = twiglab.tables("sample:garden")
        >>> list(garden)
        ['garden', 'bed', 'plant', 'colour', 'visit']
        >>> len(garden["plant"].merge(garden["bed"], on="bed_key"))
        6
    """

    def __init__(self, shape: Shape, run: Runner, infer: bool, pivot: bool) -> None:
        layout = layout_of(shape, pivot)
        records, links = linked(shape, layout)
        self.queries = {name: write_query(record) for name, record in records.items()}
        self.links: list[Link] = links
        results = run([(record, rows.nodes) for record, rows in zip(records.values(), layout, strict=True)])
        self._results = dict(zip(records, results, strict=True))
        self._infer, self._frames = infer, dict[str, "pd.DataFrame"]()

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._results:
            raise KeyError(f"there is no table {name!r}{did_you_mean(str(name), self._results)}")
        if name not in self._frames:
            self._frames[name] = self._results[name].to_pandas(**self._typing(name))
        return self._frames[name]

    def _typing(self, name: str) -> dict[str, Any]:
        return {} if self._infer else {"infer": False, "dtype": dict.fromkeys(key_columns(name, self.links), "int")}

    def __contains__(self, name: object) -> bool:
        return name in self._results

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def save(self, path: str | os.PathLike[str], format: str | None = None, overwrite: bool = False) -> None:
        """Write all tables, or none if one fails. Changes that you made to the DataFrames are not saved.

        Args:
            path: A folder, a SQLite database or an Excel workbook.
            format: `"parquet"` or `"csv"` for a folder with a file per table, or `"sqlite"` or `"xlsx"`. By default the
                suffix decides, and a path without one is a folder of Parquet files.
            overwrite: True replaces files that exist.

        Examples:
            >>> twiglab.tables("sample:garden").save("garden.sqlite")
        """
        from twiglab.mapping.saving import save_tables

        save_tables(self._results, self.links, path, format, overwrite, infer=self._infer)

    def graph(self) -> Picture:
        """Draw the tables, with an arrow from each to its parent."""
        from twiglab.mapping.display import graph_of

        return graph_of(self._results, self.links)

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        from twiglab.mapping.display import bundle_of

        return bundle_of(self._results, self.links)

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)

    def __repr__(self) -> str:
        sizes = (f"{name} ({counted(len(result), 'row')})" for name, result in self._results.items())
        return f"<Tables: {', '.join(sizes) or 'none'}>"
