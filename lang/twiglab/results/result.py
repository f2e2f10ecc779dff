"""The answer to a query, in every form that a user can ask for."""

from __future__ import annotations

import json
import operator
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, NoReturn

import pyarrow as pa

from twiglab.columns.growth import within
from twiglab.engine.items.columns import Atoms, Column, Lists, Nodes, concatenate, parts_of, unwrap
from twiglab.engine.items.lists import one_list
from twiglab.errors import TwiglabError, did_you_mean, some_of
from twiglab.limits import check_rows
from twiglab.nodes.node import Node
from twiglab.plan.shape import Shape
from twiglab.results import preview
from twiglab.results.answer import Answer
from twiglab.results.cells import Typing
from twiglab.results.census import Census
from twiglab.results.dtypes import to_frame
from twiglab.results.flat import count_rows, flat_rows, flat_table
from twiglab.results.levels import branch_of
from twiglab.results.records.fields import field_paths
from twiglab.results.tabular import as_wtree, with_file_column
from twiglab.results.xml import items_to_xml

if TYPE_CHECKING:
    import pandas as pd

    from twiglab.draw.picture import Picture
    from twiglab.results.graphs import Counts
    from twiglab.results.typed_pieces import Types
    from twiglab.results.wtree import WNode


class Result:
    """The answer to a query. `to_pandas()` gives it as a DataFrame.

    Its usual form is the *flat table*, which has a column per variable, and a row for each way of choosing one match
    per variable. That is built only when you ask for it.

    `len(result)` counts its rows, and `bool(result)` says whether there are any. `result["a"]` builds one column as a
    Series, and `result[["a", "b"]]` several as a DataFrame. polars and DuckDB read a Result as it is.

    Examples:
        >>> result = twiglab.xtree("//plant/[name->$name, height->$height]", "sample:garden")
        >>> len(result), float(result["height"].max())
        (5, 2.5)
    """

    def __init__(self, answer: Answer, bindings: Callable[[], Answer] | None = None) -> None:
        self._answer = answer
        self._query, self._value, self._run = answer.query, answer.value, answer.run
        self._find_bindings = bindings
        self._find_provenance: Callable[[], dict[str, Any]] = dict
        self._find_census: Callable[[], Census | None] = lambda: None

    @property
    def provenance(self) -> dict[str, Any]:
        """The query, its parameters and seed, Twiglab's version, and each source's SHA-256."""
        return self._find_provenance()

    @property
    def seed(self) -> int | None:
        """The seed that gives this sample again; None if nothing was sampled."""
        return self._run.seed if self._run.samples_drawn else None

    @property
    def notes(self) -> list[str]:
        """What may surprise in this result, each with a query to try. The rows are as the language's rules say."""
        return list(self._notes)

    @cached_property
    def _notes(self) -> list[str]:
        return self._answer.notes()

    def bindings(self, shape: str = "flat", dtype: Any = None, infer: bool = True) -> pd.DataFrame:
        """The table of the variables, for a query that constructs, groups or updates.

        The arguments are those of `to_pandas`.

        Examples:
            >>> result = twiglab.xtree("query //bed/@id->$id construct /beds/bed->$id", "sample:garden")
            >>> result.bindings()["id"].tolist()
            ['north', 'south']
        """
        return self._bindings.to_pandas(shape, dtype, infer)

    def to_pandas(self, shape: str = "flat", dtype: Any = None, infer: bool = True) -> pd.DataFrame:
        """The result as a DataFrame, with a column per variable.

        Args:
            shape: `"flat"` gives a row per combination of matches. `"nested"` gives a row per outermost match, with
                lists for what repeats.
            dtype: The type of all columns, or of some, as in `{"zip": "str"}`. The types are `str`, `int`, `float`,
                `bool`, `date`, `datetime`, `category`, and pandas' names for their kin.
            infer: False keeps the other columns as text. By default a column is numeric if all its values are plain
                numbers and no digit would be lost.

        Examples:
            >>> query = "//plant/[@sown = 2023, name->$name, colour->$colour]"
            >>> result = twiglab.xtree(query, "sample:garden")
            >>> result.to_pandas()
                      name  colour
            0     Foxglove  purple
            1     Foxglove   white
            2  Wood sorrel   white
            >>> result.to_pandas(shape="nested")
                      name           colour
            0     Foxglove  [purple, white]
            1  Wood sorrel          [white]
        """
        return self._frame(self._table(shape, dtype, infer), self._typing(dtype, infer))

    def to_arrow(self, shape: str = "flat", dtype: Any = None, infer: bool = True) -> Any:
        """The table of `to_pandas`, with the same arguments, as a pyarrow Table. Its metadata has the provenance."""
        return _with_metadata(self._table(shape, dtype, infer), self._metadata)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The flat table for polars, DuckDB and their kin. Each call starts anew, and reads a batch at a time."""
        tables = self._typed_pieces()
        first = next(tables)
        batches = (batch for table in chain([first], tables) for batch in table.to_batches())
        return pa.RecordBatchReader.from_batches(first.schema, batches).__arrow_c_stream__(requested_schema)

    def head(self, n: int = 5) -> pd.DataFrame:
        """The same as `to_pandas().head(n)`, types included, but the other rows are not built.

        Args:
            n: How many rows. If it is negative, how many to leave off the end.
        """
        from twiglab.results.typed_pieces import typed_head

        n = operator.index(n)
        rows, pieces = min(n, self._rows) if n >= 0 else max(self._rows + n, 0), self._answer.pieces
        check_rows(rows, self._run.limits, "the head of the flat table")
        first = self._tree if pieces is None else pieces.tree(rows)
        table = typed_head(first, pieces or [first], self._run.limits, rows)
        return self._frame(table, self._typing(None, True))

    @property
    def columns(self) -> pd.Index:
        """The names of the flat table's columns."""
        import pandas as pd

        return pd.Index(self._shape.columns)

    def __getitem__(self, key: str | list[str]) -> Any:
        """A column of the flat table as a Series, or a list of them as a DataFrame. The others are not read."""
        from twiglab.results.frame_habits import chosen_columns

        names, typing = chosen_columns(key, self._shape.columns), self._typing(None, True)
        check_rows(self._rows, self._run.limits, "the flat table")
        with within(self._run.limits):
            table = flat_rows(*self._tree).table(typing, names)
        return self._frame(table, typing)[key]

    def __contains__(self, name: object) -> bool:
        return name in self._shape.columns

    def _ipython_key_completions_(self) -> list[str]:
        return self._shape.columns

    def __setitem__(self, key: object, value: object) -> NoReturn:
        from twiglab.results.frame_habits import NotAFrameError

        raise NotAFrameError("a Result cannot be changed. Call to_pandas(), and change that DataFrame")

    def __iter__(self) -> NoReturn:
        """pandas and NumPy would make a table of whatever this gave, without its names or types."""
        from twiglab.results.frame_habits import NotAFrameError

        raise NotAFrameError(
            "a Result is not a DataFrame or a list. Call to_pandas() for its table, "
            "or to_pandas().itertuples() for its rows"
        )

    def __array__(self, dtype: object = None, copy: object = None) -> NoReturn:
        self.__iter__()  # NumPy would hide that error behind one of its own

    if not TYPE_CHECKING:  # or a type checker would let every name pass

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or hasattr(type(self), name):  # a protocol's probe, or a property that failed
                return object.__getattribute__(self, name)
            from twiglab.results.frame_habits import no_attribute

            raise no_attribute(name, [member for member in dir(self) if member[0] != "_"], self._shape.columns)

    def _text_pieces(self) -> Iterator[Any]:
        """The table of `to_arrow(infer=False)`, as a series of tables, so that it is never whole in memory."""
        from twiglab.results.typed_pieces import text_piece

        if (pieces := self._answer.pieces) is None:
            return iter([self.to_arrow(infer=False)])
        return (text_piece(tree, self._run.limits) for tree in pieces)

    def _typed_pieces(self) -> Iterator[Any]:
        """Likewise that of `to_arrow()`, with one schema."""
        from twiglab.results.typed_pieces import portable, typed_piece

        if (pieces := self._answer.pieces) is None:
            tables = iter([self._table("flat", None, True)])
        else:
            tables = (typed_piece(tree, self._run.limits, self._types_of_pieces) for tree in pieces)
        metadata = self._metadata
        return (_with_metadata(portable(table), metadata) for table in tables)

    @cached_property
    def _types_of_pieces(self) -> Types:
        from twiglab.results.typed_pieces import common_types

        return common_types(self._answer.pieces or [], self._run.limits, self._shape.columns)

    @property
    def _metadata(self) -> dict[str, str]:
        """pandas turns the second into `attrs` when it reads Parquet."""
        provenance = self.provenance
        return {"twiglab": json.dumps(provenance), "PANDAS_ATTRS": json.dumps({"twiglab": provenance})}

    def _frame(self, table: Any, typing: Typing) -> pd.DataFrame:
        frame = to_frame(table, typing.dtypes)
        frame.attrs["twiglab"] = self.provenance
        return frame

    def _table(self, shape: str, dtype: Any, infer: bool) -> Any:
        typing = self._typing(dtype, infer)
        if shape == "nested":
            from twiglab.results.nested import nested_table

            with within(self._run.limits):
                return nested_table(*self._nested_tree, typing, self._run.limits)
        if shape != "flat":
            raise TwiglabError(f'shape is "flat" or "nested", not {shape!r}')
        check_rows(self._rows, self._run.limits, "the flat table")
        with within(self._run.limits):
            return flat_table(*self._tree, typing)

    def tables(self, dtype: Any = None, infer: bool = True) -> dict[str, pd.DataFrame]:
        """A DataFrame per repeating level, by name. Each has a key column, and the key of the level above.

        The arguments are those of `to_pandas`.

        Examples:
            >>> result = twiglab.xtree("//bed/[@id->$id, plant/name->$name]", "sample:garden")
            >>> [len(frame) for frame in result.tables().values()]
            [2, 6]
        """
        from twiglab.results.nested import normalised_tables

        typing = self._typing(dtype, infer)
        with within(self._run.limits):
            tables = normalised_tables(*self._nested_tree, typing, self._run.limits)
        return {name: self._frame(table, typing) for name, table in tables.items()}

    def to_xml(self) -> str:
        """The items that the query returns, as XML text. A whole pattern gives the nodes of its outermost records.

        Examples:
            >>> twiglab.xquery("<beds>{count(//bed)}</beds>", "sample:garden").to_xml()
            '<beds>2</beds>'
        """
        with within(self._run.limits):
            return items_to_xml(self._items)

    def nodes(self, variable: str) -> list[Node]:
        """The elements or attributes that a variable matched, in document order and without duplicates.

        Args:
            variable: Its name, with or without the `$`.

        Examples:
            >>> twiglab.xtree("//caution->$c", "sample:garden").nodes("c")
            [<Node /garden/bed[1]/plant[2]/caution>]
        """
        found = self.wtree._bound(variable)[0].unwrapped()
        if not all(isinstance(part, Nodes) for _, part in parts_of(found.items)):
            raise TwiglabError(f"${variable.removeprefix('$')} is bound to values, not nodes. Use to_pandas()")
        items = found.in_document_order().flat
        nodes = {
            place: Node(part.table, row)
            for places, part in parts_of(items)
            if isinstance(part, Nodes)
            for place, row in zip(places.tolist(), part.ids.tolist(), strict=True)
        }
        return [nodes[place] for place in range(len(items))]

    @property
    def wtree(self) -> WNode:
        """The matches as a tree, nested as the variables are in the pattern.

        Examples:
            >>> result = twiglab.xtree("//bed->$bed/plant/name->$name", "sample:garden")
            >>> result.wtree["bed"][1]["name"][0].text
            'Lavender'
        """
        from twiglab.results.wtree import WNode

        value, shape = self._bindings._matches
        return WNode(value.flat, shape)

    def graph(self, show: str = "pattern") -> Picture:
        """Draw the query or its result.

        Args:
            show: `"pattern"` for the query with its counts of matches, `"wtree"` for the result as a tree, or
                `"matches"` for the document with the matched nodes shaded.

        Examples:
            >>> "6 matches" in twiglab.xtree("//plant->$p", "sample:garden").graph().svg()
            True
        """
        from twiglab.draw.wtrees import draw_wtree
        from twiglab.results.graphs import matches_graph, pattern_graph

        if show == "pattern":
            return pattern_graph(self._answer, self._counts)
        if show == "wtree":
            return draw_wtree(self._bindings._matches[0], self._bindings._matches[1].variable)
        if show == "matches":
            return matches_graph(self._answer, self._find_census())
        raise TwiglabError(f'a graph shows "pattern", "wtree" or "matches", not {show!r}')

    def explain(self) -> str:
        """The plan before and after rewriting, the rules that fired, and estimated and real row counts."""
        from twiglab.results.explain import explain

        return explain(self._answer.written, self._query, self._run, self._answer.whole is not None)

    def __len__(self) -> int:
        return self._rows

    def __bool__(self) -> bool:
        return self._rows > 0

    def __repr__(self) -> str:
        return self._text(preview.PREVIEW_ROWS)

    def _text(self, rows: int, with_notes: bool = True) -> str:
        return "\n".join([preview.table_text(self._head(rows), self._rows), *self._remarks(with_notes)])

    def _repr_html_(self) -> str:
        return self._html(preview.PREVIEW_ROWS)

    def _html(self, rows: int) -> str:
        remarks = "".join(f"<p>{preview.escape(remark)}</p>" for remark in self._remarks())
        return preview.table_html(self._head(rows), self._rows) + remarks

    def _xml_view(self) -> dict[str, str]:
        from twiglab.results.markup import xml_view

        return xml_view(self._items)

    @property
    def _constructs_xml(self) -> bool:
        return self._query.layout is not None and not isinstance(self._value.items, Atoms)

    def _head(self, rows: int) -> Any:
        # As text: a type that fits the first rows may not fit the rest.
        pieces = self._answer.pieces
        return flat_table(*(self._tree if pieces is None else pieces.tree(rows)), Typing(infer=False), rows)

    def _remarks(self, with_notes: bool = True) -> list[str]:
        remarks = [self._answer.remark] if self._answer.remark else []
        if self.seed is not None:
            remarks.append(f"Sampled with seed {self.seed}.")
        if not self._rows:
            from twiglab.engine.reports.tally import why_empty

            remarks += [f"No match: {reason}."] if (reason := why_empty(self._query, self._run)) else []
        elif not self._shape.order:
            remarks.append("The pattern matches. Bind a variable to see what it found.")
        return remarks + [f"Note: {note}" for note in self._notes] if with_notes else remarks

    @cached_property
    def _bindings(self) -> Result:
        if self._find_bindings is None:
            return self
        bindings = Result(self._find_bindings())
        bindings._find_provenance = self._find_provenance
        return bindings

    @cached_property
    def _whole(self) -> Result:
        return self if self._answer.whole is None else Result(self._answer.whole())

    @property
    def _shape(self) -> Shape:
        return self._tree[1] if self._answer.pieces is None else self._answer.pieces.shape

    @cached_property
    def _tree(self) -> tuple[Lists, Shape]:
        if self._answer.pieces is not None:
            return self._answer.pieces.tree()
        with within(self._run.limits):
            value, shape = with_file_column(
                *as_wtree(self._value, self._query, self._run.limits), self._answer.file_column
            )
        return value, self._answer.survey.settle(shape)

    @cached_property
    def _nested_tree(self) -> tuple[Lists, Shape]:
        pieces = self._answer.pieces
        return self._tree if pieces is None or pieces.unsliced is None else pieces.unsliced()

    @property
    def _matches(self) -> tuple[Lists, Shape]:
        """The WTree as it was matched. `_tree` is the same, unless it had to be reshaped to make a table."""
        if self._query.shape is None:
            return self._whole._tree
        return self._whole._value, self._answer.survey.settle(self._query.shape, self._answer.file_column)

    @cached_property
    def _rows(self) -> int:
        return count_rows(*self._tree) if self._answer.pieces is None else self._answer.pieces.rows

    @property
    def _items(self) -> Column:
        if self._answer.xml is not None or self._query.shape is None:
            return self._value.flat if self._answer.xml is None else self._answer.xml
        value, shape = self._matches
        if shape.is_column or not shape.branches:
            return value.flat
        outermost = [unwrap(branch_of(value.flat, branch).flat) for branch in shape.branches]
        return one_list(concatenate(outermost)).in_document_order().flat

    @cached_property
    def _counts(self) -> Counts:
        from twiglab.results.graphs import counts_of

        return counts_of(self._find_census)

    def _typing(self, dtype: Any, infer: bool) -> Typing:
        columns = self._shape.columns
        if not isinstance(dtype, Mapping):
            return Typing(infer, self._shape.text_columns if dtype is None else dict.fromkeys(columns, dtype))
        known = dict.fromkeys([*columns, *field_paths(self._shape)])
        for name in dtype:
            if name not in known:
                hint = did_you_mean(str(name), list(known)) or f". The columns are {some_of(columns)}"
                raise TwiglabError(f"dtype names {name!r}, which is not a column{hint}")
        return Typing(infer, {**self._shape.text_columns, **dtype})


def _with_metadata(table: Any, metadata: dict[str, str]) -> Any:
    """A table without columns would lose its rows."""
    return table.replace_schema_metadata(metadata) if table.num_columns else table
