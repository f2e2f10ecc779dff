"""Writes the XTPL query that a note suggests."""

from __future__ import annotations

import re
from collections.abc import Sequence

from twiglab.languages.syntax.editing import Editor, beyond, parsing
from twiglab.plan.outline import Twig


class XTPLAdvice(Editor):
    def optional(self, branch: Twig) -> str | None:
        return self.edited([(self._start(branch),) * 2 + ("?",)])

    def gathered(self, branches: Sequence[Twig], shared: int) -> str | None:
        """`$b=/a/b, $c=/a/c` as `/a { $b=/b, $c=/c }`."""
        heads, rests = set(), []
        for branch in branches:
            (start, end), onward = self.branch(branch), beyond(branch, shared)
            if self.branch(onward) != (start, end):
                return None
            heads.add(self.text[self._start(branch) : self._start(onward)].strip())
            rests.append(self.text[start : self._start(branch)] + self.text[self._start(onward) : end])
        mark = "?" * all(branch.is_optional for branch in branches)
        return self.in_place_of(branches, f"{mark}{heads.pop()} {{ {', '.join(rests)} }}") if len(heads) == 1 else None

    def unmultiplied(self, branches: Sequence[Twig]) -> str | None:
        """XTPL has no lists, so this keeps the first match."""
        steps = [twig for branch in branches for twig in branch.walk() if twig.leads_to_rows and not twig.is_logic]
        return self.edited((self._end(twig),) * 2 + ("[1]",) for twig in steps if not twig.name.startswith("@"))

    def paired(self, branches: Sequence[Twig]) -> None:
        """XTPL cannot bind a position."""

    def as_child(self, step: Twig) -> str | None:
        edge = re.search(r"//\s*$", self.text[: self.name(step)[0]])
        return edge and self.edited([(*edge.span(), "/")])

    def continued(self, step: Twig, written: str) -> str | None:
        return self.edited([(self._end(step),) * 2 + (f"/{written}",)])

    def as_records(self, branches: Sequence[Twig], shared: int) -> None:
        """XTPL has no lists."""

    def with_variable(self, step: Twig) -> None:
        """XTPL has no lists."""

    def renamed(self, step: Twig, written: str, is_exact: bool = False) -> str | None:
        if is_exact and ":" not in written:
            written += f'[name() = "{written.removeprefix("@")}"]'
        return self.edited([(*self.name(step), written)])

    def as_flag(self, way: Sequence[Twig]) -> str | None:
        """The rows that have it."""
        return self.edited([(self.branch(way[0])[0], self._start(way[0]), "")])

    def as_written(self, step: Twig) -> str | None:
        """A row for each piece of the text."""
        return self.edited([(self._end(step),) * 2 + ("//text()",)])

    def as_text(self, step: Twig) -> str:
        return f'to_pandas(dtype={{"{step.variable}": "str"}})'

    def with_own_text(self, step: Twig) -> str | None:
        brace = self.text.find("{", self._end(step)) + 1
        return self.edited([(brace, brace, f" ${self.unused(f'{step.variable}_text')}=?/text(),")])

    def unescaped(self, step: Twig, holder: str, is_parent: bool, is_mixed: bool) -> str:
        """Only XTree can read it."""
        return f"//{holder}/{parsing(is_mixed)}//{step.name}->${self.unused(step.test.local or 'node')}  # as XTree"

    def listing(self, element: str, attribute: str) -> str:
        return f"{{ ${attribute}=//{element}/@{attribute} }}"

    def _start(self, step: Twig) -> int:
        """Before its edge."""
        return len(re.sub(r"//?\s*$", "", self.text[: step.at]))

    def _end(self, step: Twig) -> int:
        """After its name and its predicates."""
        predicates = re.compile(r"(\s*\[(?:[^][]|\[[^][]*\])*\])*").match(self.text, self.name(step)[1])
        assert predicates is not None
        return predicates.end()
