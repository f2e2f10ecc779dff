"""Small changes to the text of a query, which leave the rest as its author laid it out."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence

from twiglab.data_classes import dataclass
from twiglab.errors import TwiglabError
from twiglab.plan.outline import TextTest, Twig

Edit = tuple[int, int, str]  # what stands between two places, and what takes its place
_STRING = r""""(?:[^"]|"")*"|(?<![\w'])'(?:[^']|'')*'|[“”][^“”]*[“”]|‘[^’]*’"""
_PIECES = rf"{_STRING}|\(:.*?:\)|#[^\n]*|[][(){{}},]"
_NAME = r"[/?\s]*+(?:[a-z-]+::)?(@?\s*(?:(?:[\w.:*]|-(?!>))+?(?=\.[a-z][\w-]*\()|(?:[\w.:*]|-(?!>))+))"


@dataclass(frozen=True)
class Editor:
    text: str
    check: Callable[[str], object]  # raises an error for a text that is no valid query

    def edited(self, edits: Iterable[Edit]) -> str | None:
        """None unless it is a valid query."""
        text = self.text
        for start, end, new in sorted(edits, reverse=True):
            text = text[:start] + new + text[end:]
        try:
            self.check(text)
        except TwiglabError:
            return None
        return text

    def name(self, step: Twig) -> tuple[int, int]:
        found = re.compile(_NAME).match(self.text, step.at)
        return found.span(1) if found else (step.at, step.at)

    def branch(self, step: Twig) -> tuple[int, int]:
        """The item of a list in brackets that a step stands in. Outside brackets, the rest of its line."""
        starts = [0]
        for piece in re.finditer(_PIECES, self.text, re.DOTALL):
            if piece[0] in ",)]}" and piece.start() > step.at >= starts[-1]:
                end = piece.start()
                break
            if piece[0] in "([{":
                starts.append(piece.end())
            elif piece[0] in ")]}" and len(starts) > 1:
                starts.pop()
            elif piece[0] == ",":
                starts[-1] = piece.end()
        else:
            end = len(self.text)
        item = self.text[starts[-1] : end]
        return starts[-1] + len(item) - len(item.lstrip()), starts[-1] + len(item.rstrip())

    def in_place_of(self, branches: Sequence[Twig], new: str) -> str | None:
        """One branch for several."""
        (start, end), *others = map(self.branch, branches)
        removed = [(self.text.rfind(",", 0, start), end, "") for start, end in others]
        return self.edited([(start, end, new), *removed])

    def respelt(self, test: TextTest, text: str) -> str | None:
        found = re.compile(_STRING).match(self.text, test.at)
        return found and self.edited([(*found.span(), '"' + text.replace('"', '""') + '"')])

    def containing(self, test: TextTest) -> str | None:
        """`a = "x"` as `a[contains(., "x")]`, and `$a = "x"` as `contains($a, "x")`."""
        found = re.compile(_STRING).match(self.text, test.at)
        left = re.search(r"(->\s*)?(\$\w+|(?<![\w.])\.)?(\s*=\s*)$", self.text[: test.at])
        if not found or not left:
            return None
        if left[2] and not left[1]:
            return self.edited([(left.start(), found.end(), f"contains({left[2]}, {found[0]})")])
        binding = self.text[left.start() : left.start(3)]
        return self.edited([(left.start(), found.end(), f"[contains(., {found[0]})]{binding}")])

    def unused(self, name: str) -> str:
        """A name for a new variable."""
        name = re.sub(r"\W", "_", name)
        while re.search(rf"\${name}\b", self.text):
            name += "_"
        return name


def beyond(branch: Twig, steps: int) -> Twig:
    """The step of a path that follows so many others."""
    return beyond(branch.branches[0], steps - 1) if steps else branch


def parsing(is_mixed: bool) -> str:
    """XTree's step into XML that is stored as text. `is_mixed` if some of the texts are no XML."""
    return """parse-xml(.[starts-with(., "<")])""" if is_mixed else "parse-xml(.)"
