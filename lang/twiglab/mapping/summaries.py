"""The path summary of a document that is not in memory, added up from those of its slices."""

from __future__ import annotations

import numpy as np

from twiglab.columns import arrays, strings
from twiglab.mapping.passes import Part, Passes
from twiglab.nodes.kinds import ATTRIBUTE, DOCUMENT, TEXT, Name
from twiglab.nodes.paths import HOLDERS, MAX_DEPTH, MAX_PATHS, paths_of
from twiglab.nodes.summary import Path, Summary, first_texts, samples_among, summary_of
from twiglab.nodes.table import NodeTable


def summed_summary(passes: Passes) -> Summary:
    total = _Total()
    for part in passes.parts("Outlining"):
        total.add(part)
    return total.summary()


class _Total:
    def __init__(self) -> None:
        self._root = Path(Name(DOCUMENT), None, 0, 0)
        self._paths: dict[tuple[Path, Name], Path] = {}  # by parent and name, in order of first appearance
        self._texts: dict[Path, list[str]] = {}
        self._depths, self._most_depth, self._is_cut = {self._root: 0}, MAX_DEPTH, False
        # By the place of an element that goes on: the paths of its children so far, and its own if it has had text.
        self._seen: dict[int, set[Path]] = {}

    def add(self, part: Part) -> None:
        table, summary = part.table, summary_of(part.table)
        totals: list[Path | None] = []  # by the slice's paths
        for path in summary.paths:
            totals.append(self._root if path.parent is None else self._beneath(totals[path.parent.number], path.name))
        texts, path_of = first_texts(table), paths_of(table).path_of
        for row, number in enumerate(path_of[: len(part.copies)].tolist()):
            if number >= 0 and (total := totals[number]):
                total.count -= 1
                if total.name.kind == ATTRIBUTE and table.value[row].as_py().strip(strings.WHITESPACE):
                    total.with_text -= 1
                    del texts[number][0]
        for path, total in zip(summary.paths, totals, strict=True):
            if total:
                total.count += path.count
                total.parents_with += path.parents_with
                total.with_text += path.with_text
                self._texts[total] = (self._texts.get(total, []) + texts[path.number])[:HOLDERS]
        self._count_cut_elements_once(part, [*totals, None])
        self._is_cut |= summary.is_cut
        if summary.is_cut and len(summary.paths) == MAX_PATHS:  # its deepest level may lack some of our paths
            self._most_depth = min(self._most_depth, max(int(table.depth[path_of >= 0].max()) - 1, 1))
        self._keep_shallowest()

    def _beneath(self, parent: Path | None, name: Name) -> Path | None:
        if parent is None or self._depths[parent] >= self._most_depth:
            return None
        if (parent, name) not in self._paths:
            path = self._paths[parent, name] = Path(name, parent, 0, 0)
            self._depths[path] = self._depths[parent] + 1
        return self._paths[parent, name]

    def _count_cut_elements_once(self, part: Part, totals: list[Path | None]) -> None:
        table, path_of, seen = part.table, paths_of(part.table).path_of, {}
        for row, place in zip(part.cut.tolist(), part.places(part.cut).tolist(), strict=True):
            children, own = np.flatnonzero(table.parent == row), totals[path_of[row]]
            here = {path for number in np.unique(path_of[children]) if (path := totals[number])}
            texts = strings.trim(table.value.take(children[table.kind[children] == TEXT]))
            here |= {own} if own and strings.byte_lengths(texts).any() else set()
            for path in here & (before := self._seen.get(place, set())):
                path.with_text -= path is own
                path.parents_with -= path is not own
            if row in part.left_open:
                seen[place] = before | here
        self._seen = seen

    def _keep_shallowest(self) -> None:
        """A path that is dropped never ranks high enough again, so those that stay have been counted throughout."""
        ranked = sorted(
            (p for p in self._paths.values() if self._depths[p] <= self._most_depth), key=self._depths.__getitem__
        )
        if len(kept := set(ranked[: MAX_PATHS - 1])) < len(self._paths):
            self._is_cut, self._paths = True, {key: path for key, path in self._paths.items() if path in kept}
            self._depths = {path: self._depths[path] for path in (self._root, *kept)}
            self._texts = {path: self._texts[path] for path in self._depths}

    def summary(self) -> Summary:
        paths = [self._root, *self._paths.values()]
        self._root.parents_with = self._root.count
        for number, path in enumerate(paths):
            path.number, path.samples = number, samples_among(self._texts[path])
            if path.parent:
                path.parent.children.append(path)
        names = list(dict.fromkeys(path.name for path in paths))
        return Summary(NodeTable(names, arrays.NO_INDEX, arrays.NO_INDEX, strings.strings([])), paths, self._is_cut)
