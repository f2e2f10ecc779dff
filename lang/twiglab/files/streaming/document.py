"""The document of one file that stays on disk."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Generator, Iterator
from collections.abc import Collection as Names
from functools import cached_property
from typing import Any, TypeVar

from twiglab.errors import DocumentError, LimitError
from twiglab.files.collection import Collection
from twiglab.files.document import Document
from twiglab.files.findings import Record
from twiglab.files.read_options import ReadOptions
from twiglab.files.sources import listing
from twiglab.files.sources.listing import File
from twiglab.files.sources.locations import absolute
from twiglab.files.sources.stamps import Stamp, stamp_of
from twiglab.files.streaming import passes
from twiglab.files.streaming.cutting import Sizes
from twiglab.files.streaming.memory import fits_in_memory
from twiglab.files.streaming.sizing import unpacked_size
from twiglab.files.streaming.slices import Slice, SliceTable
from twiglab.files.streaming.slicing import changed_while_read, slices_of
from twiglab.nodes.table import NodeTable
from twiglab.progress import progress

T = TypeVar("T")


class StreamedDocument(Collection):
    _is_streamed = True
    _sizes = Sizes()
    _is_private = False  # whether the file is a temporary one, which other machines cannot read

    def __init__(self, location: str, file: File, options: ReadOptions, folder: str = "") -> None:
        self.name, self._options, self._folder = location, options, folder or os.getcwd()
        self._files = [file]
        self._path = absolute(location, self._folder)
        self._record = Record()
        self._stamp = self._stamp_now()
        self._surveys: dict[object, Any] = {}  # what took a pass to learn, such as the outline

    def _slices(
        self, record: Record, whole: Names[str] = (), advance: Callable[[int], None] = lambda size: None
    ) -> Generator[Slice]:
        """One pass. Elements with a local name in `whole` are never cut, but for the root."""
        return slices_of(self._files[0], self._options, record, self._sizes, whole, advance, self._is_private)

    def _over_slices(
        self,
        work: Callable[[SliceTable], T],
        record: Record,
        client: Any = None,
        title: str = "Reading",
        whole: Names[str] = (),
    ) -> Generator[T]:
        """The outcome of `work` on each slice, in order. `record` is complete once they are all given."""
        file, done, doubts = self._files[0], 0, list[str]()

        def advance(size: int) -> None:
            nonlocal done
            done += size

        slices = self._slices(record, whole, advance)
        outcomes = passes.on_cluster(work, slices, doubts, client) if client else passes.here(work, slices, doubts)
        with (
            self._blaming_changes(),
            progress(f"{title} {os.path.basename(file.name)}", file.size, "B") as report,
            contextlib.closing(slices),
            contextlib.closing(outcomes),
        ):
            for outcome in outcomes:
                report(done)
                yield outcome
        record.doubts += doubts[:1]  # about the encoding, and each slice has the same

    @contextlib.contextmanager
    def _blaming_changes(self) -> Iterator[None]:
        """A file that is rewritten while it is read looks broken."""
        stamp = self._stamp_now()
        try:
            yield
        except DocumentError:
            if self._stamp_now() != stamp:
                raise changed_while_read(self._files[0]) from None
            raise

    @cached_property
    def _table(self) -> NodeTable:  # type: ignore[override]
        if not fits_in_memory(unpacked_size(self._files[0], self._options)):
            raise LimitError(
                f"this needs all of {self.name} at once, which would not fit in memory. Queries, outline(), "
                "read_xml() and tables().save() read it in slices. To try all the same, load it with stream=False"
            )
        return super()._table

    @cached_property
    def _sample(self) -> NodeTable:
        with contextlib.closing(self._slices(Record())) as slices:
            return next(slices).read().table

    @property
    def _size(self) -> str:
        return super()._size if self._is_in_memory else f"{self._files[0].size / 1e6:,.0f} MB, streamed"

    def _has_changed(self) -> bool:
        return super()._has_changed() if self._is_in_memory else self._stamp_now() not in (self._stamp, None)

    def _read_again(self) -> Document:
        file = listing.expand(self.name, self._folder, self._options)[0]
        again = StreamedDocument(self.name, file, self._options, self._folder)
        again._sizes = self._sizes
        return again

    def _stamp_now(self) -> Stamp | None:
        try:
            return stamp_of(self._files[0].location)
        except OSError:
            return None  # reading it will say so
