"""The outline as a tree that opens, closes and is searched."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from twiglab.errors import counted, shorten
from twiglab.explorer.paging import Message, window
from twiglab.explorer.search import Hits, find_value
from twiglab.nodes.paths import MAX_DEPTH, MAX_PATHS
from twiglab.nodes.summary import Path, Summary

PAGE_LINES = 150
_FIRST_LINES = 30  # levels are open at first while they fit in this many


def lineage(path: Path) -> Iterator[Path]:
    """The path and its ancestors, from the inside out."""
    while path.parent is not None:
        yield path
        path = path.parent


def sample_of(path: Path) -> str:
    return " · ".join(shorten(sample, 28) for sample in path.samples)


class Tree:
    def __init__(self, summary: Summary) -> None:
        self.summary, self.paths = summary, summary.paths
        self.start, self.text = 0, ""
        self.hits: dict[int, Hits] = {}
        self._numbers = {path: number for number, path in enumerate(self.paths)}
        self._named: set[Path] = set()
        self._found: set[Path] = set()  # what a search keeps
        self._open: set[Path] = set()
        self._open_before_search: set[Path] = set()
        pending, lines = deque(summary.root.children), 0
        while pending and (not lines or lines + len(pending[0].children) <= _FIRST_LINES):
            self._open.add(path := pending.popleft())
            pending += path.children
            lines += len(path.children)

    def toggle(self, path: Path) -> None:
        if self.text and path in self._open and not self._found.issuperset(path.children):
            self._found.update(path.children)  # what the search hid comes first
        else:
            self._open ^= {path}
            self._found.update(path.children)

    def reveal(self, path: Path) -> None:
        (self._open_before_search if self.text else self._open).update(lineage(path))
        if not self.text:
            self.start = next(place for place, (line, _) in enumerate(self._lines()) if line is path)

    def search(self, text: str) -> None:
        if not self.text:
            self._open_before_search = self._open
        self.text, self.start = text.strip(), 0
        wanted = self.text.casefold()
        self.hits = find_value(self.summary.table, self.text) if wanted else {}
        self._named = {path for path in self.paths[1:] if wanted and wanted in path.name.step.casefold()}
        matches = self._named | {self.paths[number] for number in self.hits if number > 0}
        above = {ancestor for path in matches if path.parent for ancestor in lineage(path.parent)}
        self._found, self._open = matches | above, above if wanted else self._open_before_search

    def view(self, records: set[Path], columns: set[Path]) -> Message:
        lines = list(self._lines())
        page = window(self.start, PAGE_LINES, len(lines))
        shown = [
            self._line(path, level) | {"isRecord": path in records, "isColumn": path in columns}
            for path, level in lines[page["start"] : page["stop"]]
        ]
        return {"lines": shown, "page": page, "search": self.text, "remark": self._remark()}

    def _lines(self) -> Iterator[tuple[Path, int]]:
        pending = [(path, 0) for path in reversed(self.summary.root.children)]
        while pending:
            path, level = pending.pop()
            if not self.text or path in self._found:
                yield path, level
                pending += [(child, level + 1) for child in reversed(path.children) if path in self._open]

    def _line(self, path: Path, level: int) -> Message:
        hits = self.hits.get(self._numbers[path])
        return {
            "id": self._numbers[path],
            "name": shorten(path.name.step),
            "level": level,
            "count": path.count,
            "traits": path.traits,
            "sample": hits.sample if hits else sample_of(path),
            "hits": hits.total if hits else 0,
            "isOpen": path in self._open if path.children else None,
        }

    def _remark(self) -> str:
        cut = f"The outline stops at {MAX_DEPTH} levels and {MAX_PATHS:,} paths." * self.summary.is_cut
        if not self.text:
            return cut
        values = sum(hits.total for hits in self.hits.values())
        beyond = f" Beyond the outline: {counted(self.hits[-1].total, 'value')}." if -1 in self.hits else ""
        found = [counted(count, noun) for count, noun in ((len(self._named), "name"), (values, "value")) if count]
        return f"Found in {' and '.join(found) or 'no name and no value'}.{beyond} {cut}".strip()
