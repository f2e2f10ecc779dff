"""What the explorer shows, and what each click does to it. It knows nothing of widgets."""

from __future__ import annotations

import os
from collections.abc import Callable

import numpy as np

from twiglab.columns import arrays
from twiglab.errors import NoteWarning, QueryError, TwiglabError, reporting, shorten, warn
from twiglab.explorer.choice import Choice
from twiglab.explorer.grid import MOST_ROWS, Grid
from twiglab.explorer.paging import Message
from twiglab.explorer.source import source_view
from twiglab.explorer.tree import Tree, lineage
from twiglab.files.document import Document
from twiglab.languages.xtree.parser import parse
from twiglab.languages.xtree.run import run_xtree
from twiglab.mapping.surveying import stays_on_disk
from twiglab.nodes.kinds import ELEMENT
from twiglab.nodes.summary import Path, summary_of
from twiglab.results.result import Result
from twiglab.runtime.query_options import Options
from twiglab.session import Session

_MOST_NOTES = 10
_MESSAGE_LENGTH = 2_000
_LARGE = 500_000  # nodes. From here on, a query that is still being typed could keep the kernel busy


class Model:
    """Each action gives the parts of the page that it has changed."""

    def __init__(self, document: Document, session: Session, options: Options) -> None:
        self._session, self._options = session, options
        self._open(document._current())

    def _open(self, document: Document) -> None:
        self.document, self._shown, self._remarks = document, document, []
        if stays_on_disk(document):
            self._shown = Document(document._sample, document.name)
            self._remarks = [f"the explorer shows only the start of {document.name}. The query's cell reads all of it"]
            warn(self._remarks[0])
        if not len(self._shown._table):
            raise TwiglabError("the collection has no documents, so there is nothing to explore")
        self.tree = Tree(summary_of(self._shown._table))
        path = _main_record(self.tree.paths)
        self._choose(Choice(self.tree.summary, path))
        self.tree.reveal(path)

    def whole_result(self) -> Result:
        """On all of the document, even if only its start is shown."""
        if self._shown is self.document:
            return self.grid.result
        return self._session.xtree(self.query, self.document, **self._options)

    def answer(self, request: Message) -> Message:
        """A failure leaves the last good query and its table as they were."""
        actions: dict[str, Callable[..., Message]] = {
            action.__name__: action
            for action in (
                *(self.view, self.search, self.toggle, self.pick, self.settle, self.tick, self.tick_all),
                *(self.edit, self.turn, self.sort, self.source),
            )
        }
        try:
            if (current := self.document._current()) is not self.document:
                return self._reopen(current)
            return {"error": None} | actions[request["action"]](**request.get("with", {}))
        except TwiglabError as error:
            place = {"line": error.line, "column": error.column}
            return {"error": {"message": error.message[:_MESSAGE_LENGTH], **place}}

    def view(self) -> Message:
        about = {"name": shorten(os.path.basename(self.document.name)), "size": self.document._size}
        return {"document": about | {"isLarge": len(self._shown._table) > _LARGE}} | self._all()

    def search(self, text: str) -> Message:
        self.tree.search(text[:_MESSAGE_LENGTH].encode(errors="replace").decode())  # half an emoji is no UTF-8
        return self._outline()

    def toggle(self, path: int) -> Message:
        self.tree.toggle(self.tree.paths[path])
        return self._outline()

    def pick(self, path: int) -> Message:
        """An element with parts, or one that repeats, becomes the record. A single value becomes a column."""
        picked, hits = self.tree.paths[path], self.tree.hits.get(path)
        is_value = picked.name.kind != ELEMENT or not (picked.children or picked.repeats)
        if is_value and not hits and (field := self.choice.field_at(picked)) is not None:
            return self.tick(field, picked not in self.choice.columns)
        record = _holder(picked) if is_value or hits else picked
        choice = Choice(self.tree.summary, record)
        if record is not picked and (field := choice.field_at(picked)) is not None:
            choice.ticked.add(field)
        self._choose(choice)
        self.tree.reveal(record)
        if not hits:
            return self._all()
        row = int(arrays.search(choice.nodes, np.array([hits.best]), after=True)[0]) - 1
        self.turn("rows", row)
        return self._all() | (self.source(row) if row < MOST_ROWS else {})

    def settle(self, everywhere: bool, pivot: bool) -> Message:
        choice = Choice(self.tree.summary, self.choice.path, everywhere, pivot)
        choice.tick_as(self.choice)
        self._choose(choice)
        return self._all()

    def tick(self, field: int, on: bool) -> Message:
        return self._retick(self.choice.ticked | {field} if on else self.choice.ticked - {field})

    def tick_all(self, on: bool) -> Message:
        """All of the record's own, or none at all."""
        own = {number for number, field in enumerate(self.choice.record.fields) if not field.ancestor}
        return self._retick(self.choice.ticked | own if on else set())

    def edit(self, text: str) -> Message:
        self._run(text)
        return self._result()

    def turn(self, part: str, start: int) -> Message:
        if part == "outline":
            self.tree.start = start
            return self._outline()
        if part == "fields":
            self.choice.start = start
            return {"fields": self.choice.view()}
        setattr(self.grid, "first_column" if part == "columns" else "start", start)
        return self._table()

    def sort(self, column: int) -> Message:
        self.grid.sort(column)
        return self._table()

    def source(self, row: int) -> Message:
        return {"source": {"row": row, **source_view(self.grid.matches(row))}}

    def _reopen(self, document: Document) -> Message:
        """The click was meant for the old outline, so it is dropped. The query stays."""
        query = self.query
        self._open(document)
        return self.view() | self.answer({"action": "edit", "with": {"text": query}})

    def _retick(self, ticked: set[int]) -> Message:
        before, has_same_rows = self.choice.ticked, self.query == self.choice.query
        self.choice.ticked = ticked & set(range(len(self.choice.record.fields)))
        try:
            self._run(self.choice.query, self.grid if has_same_rows else None)
        except TwiglabError:
            self.choice.ticked = before
            raise
        return self._all()

    def _choose(self, choice: Choice) -> None:
        self._run(choice.query)
        self.choice = choice

    def _run(self, text: str, same_rows: Grid | None = None) -> None:
        """Nothing is committed: a query that is half typed must change no document and no file."""
        transaction = self._session._begin(text, self._shown, self._options)
        with reporting(text):
            for statement in parse(text, transaction.workspace.parameters, transaction.workspace.peek):
                if statement.changes or (statement.output and statement.output.file):
                    raise QueryError("the explorer only reads. Run a query that updates or writes in a cell")
            result = run_xtree(text, transaction)
            result._find_provenance = transaction.provenance("xtree")
            grid = Grid(result)
            if same_rows:
                grid.resume(same_rows)
            first_page = grid.view()  # fail now, while the last table is still there
        self.query, self.grid, self._page = text, grid, first_page
        warnings = (str(warning) for warning in transaction.warnings if not isinstance(warning, NoteWarning))
        self._warnings = [*self._remarks, *warnings]

    def _all(self) -> Message:
        return self._outline() | {"fields": self.choice.view()} | self._result()

    def _outline(self) -> Message:
        return {"outline": self.tree.view(set(self.choice.paths), self.choice.columns)}

    def _table(self) -> Message:
        self._page = self.grid.view()
        return {"table": self._page}

    def _result(self) -> Message:
        return {
            "query": {"text": self.query, "isEdited": self.query != self.choice.query},
            "table": self._page,
            "remarks": _cut([*self._warnings, *self.grid.result._remarks(with_notes=False)]),
            "notes": [],
            "source": None,
        }


def notes_view(result: Result) -> Message:
    """These take longer than the table, so they follow it."""
    try:
        return {"notes": _cut(result.notes)}
    except TwiglabError as error:
        return {"notes": _cut([f"The notes could not be worked out: {error.message}"])}


def _cut(notes: list[str]) -> list[str]:
    shown = [note[:_MESSAGE_LENGTH] + "…" * (len(note) > _MESSAGE_LENGTH) for note in notes[:_MOST_NOTES]]
    return shown + [f"And {len(notes) - _MOST_NOTES:,} more."] * (len(notes) > _MOST_NOTES)


def _main_record(paths: list[Path]) -> Path:
    """The outermost element that repeats, on the way to the most nodes. Where none does, the root."""
    sizes = dict.fromkeys(paths, 0)
    for path in reversed(paths):  # children come after their parents
        sizes[path] += path.count
        if path.parent:
            sizes[path.parent] += sizes[path]
    repeated = [path for path in paths if path.repeats]
    return max(repeated, key=sizes.__getitem__, default=paths[1])


def _holder(path: Path) -> Path:
    """The record that a value is best seen in: the nearest element around it that repeats, or else the root."""
    around = [above for above in lineage(path) if above.name.kind == ELEMENT]
    has_parts = [above for above in around if above.children] or around
    return next((above for above in has_parts if above.repeats), path if path.repeats else around[-1])
