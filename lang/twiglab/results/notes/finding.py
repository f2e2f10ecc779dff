"""What a check has counted, and how a language helps to put it into words."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from twiglab.data_classes import dataclass
from twiglab.plan.outline import TextTest, Twig

Way = Sequence[Twig]  # steps, each a branch of the one before


class Advice(Protocol):
    """Each method gives the whole query with one thing changed, or None where it finds no way to say that."""

    def optional(self, branch: Twig) -> str | None: ...
    def gathered(self, branches: Sequence[Twig], shared: int) -> str | None: ...
    def unmultiplied(self, branches: Sequence[Twig]) -> str | None: ...
    def paired(self, branches: Sequence[Twig]) -> str | None: ...
    def as_child(self, step: Twig) -> str | None: ...
    def continued(self, step: Twig, written: str) -> str | None: ...
    def as_records(self, branches: Sequence[Twig], shared: int) -> str | None: ...
    def with_variable(self, step: Twig) -> str | None: ...
    def renamed(self, step: Twig, written: str, is_exact: bool = False) -> str | None: ...
    def respelt(self, test: TextTest, text: str) -> str | None: ...
    def containing(self, test: TextTest) -> str | None: ...
    def as_flag(self, way: Way) -> str | None: ...
    def as_written(self, step: Twig) -> str | None: ...
    def as_text(self, step: Twig) -> str | None: ...
    def with_own_text(self, step: Twig) -> str | None: ...
    def unescaped(self, step: Twig, holder: str, is_parent: bool, is_mixed: bool) -> str | None: ...
    def listing(self, element: str, attribute: str) -> str: ...


@dataclass(frozen=True)
class Finding:
    """The findings of a glob's batches add up. `tell` has the last word: it gives None if the sum is no surprise."""

    tell: Callable[[Finding, Advice], tuple[str, str | None] | None]  # what happened, and the query to try
    about: tuple[Twig, ...]
    counts: tuple[int, ...]
    example: tuple[str, ...] = ()
    test: TextTest | None = None
    shared: tuple[tuple[str, tuple[int, ...]], ...] = ()  # not yet counted: nodes of several slices, by their paths


class Findings(NamedTuple):
    warnings: list[Finding]
    notes: list[Finding] | None  # None until they are asked for

    def plus(self, other: Findings) -> Findings:
        return Findings(added_up(self.warnings + other.warnings), added_up((self.notes or []) + (other.notes or [])))


def added_up(findings: Iterable[Finding]) -> list[Finding]:
    sums: dict[object, Finding] = {}
    for finding in findings:
        key = finding.tell, tuple(twig.serial for twig in finding.about), finding.test
        if (earlier := sums.setdefault(key, finding)) is not finding:
            counts = tuple(map(sum, zip(earlier.counts, finding.counts, strict=True)))
            example, shared = earlier.example or finding.example, earlier.shared + finding.shared
            sums[key] = replace(earlier, counts=counts, example=example, shared=shared)
    return list(sums.values())


def with_places(findings: Iterable[Finding], settled: Callable[[str], str]) -> list[Finding]:
    """Those of the slices of a file, once its paths are known. A shared node counts once, if it does in any slice."""

    def whole(finding: Finding) -> Finding:
        nodes: dict[str, tuple[int, ...]] = {}
        for path, counts in ((settled(path), counts) for path, counts in finding.shared):
            nodes[path] = tuple(map(max, nodes.get(path, counts), counts))
        counts = tuple(map(sum, zip(finding.counts, *nodes.values(), strict=True)))
        return replace(finding, counts=counts, example=tuple(map(settled, finding.example)), shared=())

    return list(map(whole, findings))


def in_words(findings: Iterable[Finding], advice: Advice) -> list[str]:
    told = filter(None, (finding.tell(finding, advice) for finding in findings))
    return list(dict.fromkeys(f"{what} Try: {query.strip()}" if query else what for what, query in told))
