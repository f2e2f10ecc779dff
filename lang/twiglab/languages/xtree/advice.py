"""Writes the XTree query that a note suggests."""

from __future__ import annotations

import re
from collections.abc import Sequence

from twiglab.languages.syntax.editing import Editor, beyond, parsing
from twiglab.plan.expressions import Axis
from twiglab.plan.outline import Twig

_ARROW = r"\s*(?:->|→)\s*"


class XTreeAdvice(Editor):
    def optional(self, branch: Twig) -> str | None:
        return self.edited([(branch.at, branch.at, "?")])

    def gathered(self, branches: Sequence[Twig], shared: int) -> str | None:
        """`a/b->$b, a/c->$c` as `a/[b->$b, c->$c]`."""
        if (split := self._split(branches, shared)) is None:
            return None
        mark = "?" * all(branch.is_optional for branch in branches)
        rests = ["?" * (b.is_optional and "{" not in rest) + rest for b, rest in zip(branches, split[1], strict=True)]
        return self.in_place_of(branches, f"{mark}{split[0]}/[{', '.join(rests)}]")

    def as_records(self, branches: Sequence[Twig], shared: int) -> str | None:
        if (split := self._split(branches, shared)) is None:
            return None
        fields = ["?" + re.sub(r"\{\s*(\$[^{}:\s]+)\s*\}", r"\1", rest).removeprefix("?") for rest in split[1]]
        name = self.unused(beyond(branches[0], shared - 1).test.local or "items")
        return self.in_place_of(branches, f"{split[0]}->{{${name}: {', '.join(fields)}}}")

    def unmultiplied(self, branches: Sequence[Twig]) -> str | None:
        """A list in the place of a branch's rows; a list of records if it has several variables; or else its first."""
        (branch,) = branches
        bound = [twig for twig in branch.walk() if twig.variable]
        query = None
        if len(bound) == 1 and (arrow := self._binding(bound[0])):
            query = self.edited([(*arrow.span(1), f"{{{arrow[1]}}}")])
        record = branch
        while len(record.branches) == 1 and not record.variable:
            record = record.branches[0]
        start, end = self.name(record)[1], self.branch(branch)[1]
        if not query and (inside := re.fullmatch(r"\s*/?\s*\[(.*)\]", self.text[start:end], re.DOTALL)):
            query = self.edited([(start, end, f"->{{${self.unused(record.test.local or 'items')}: {inside[1]}}}")])
        steps = [twig for twig in branch.walk() if twig.leads_to_rows and not twig.name.startswith("@")]
        return query or self.edited((self.name(twig)[1],) * 2 + ("[1]",) for twig in steps)

    def paired(self, branches: Sequence[Twig]) -> str | None:
        """`a->$a, b->$b` as `a/[position()->$i, .->$a], b/[position()->$i, .->$b]`."""
        arrows = [self._binding(branch) for branch in branches if branch.axis is Axis.CHILD and not branch.branches]
        place = self.unused("i")
        edits = [(*arrow.span(), f"/[position()->${place}, .{arrow[0]}]") for arrow in arrows if arrow]
        return self.edited(edits) if len(edits) == len(branches) else None

    def as_child(self, step: Twig) -> str | None:
        start = self.name(step)[0]
        edge = re.search(r"((?<![\w.])\.)?//(\??\s*)$", self.text[:start])
        return edge and self.edited([(*edge.span(), "/" * (not edge[1]) + edge[2])])

    def continued(self, step: Twig, written: str) -> str | None:
        arrow = self._binding(step)
        return arrow and self.edited([(arrow.start(), arrow.start(), f"/{written}")])

    def with_variable(self, step: Twig) -> str | None:
        positions = re.compile(r"(\s*\[[\d\s,last()-]+\])*").match(self.text, self.name(step)[1])
        assert positions is not None
        return self.edited([(positions.end(), positions.end(), f"->${self.unused(step.test.local or 'item')}")])

    def renamed(self, step: Twig, written: str, is_exact: bool = False) -> str | None:
        is_bare = is_exact and ":" not in written
        return self.edited([(*self.name(step), re.sub("^@?", r"\g<0>:", written) if is_bare else written)])

    def as_flag(self, way: Sequence[Twig]) -> str | None:
        if (arrow := self._binding(way[-1])) is None:
            return None
        start = self.branch(way[0])[0] if way[0].is_bracketed else len(self.text[: way[0].at].rstrip("? "))
        path = self.text[start : arrow.start()].replace("?", "")
        return self.edited([(start, arrow.start(), f"exists({path})")])

    def as_written(self, step: Twig) -> str | None:
        return self._through(step, "raw")

    def as_text(self, step: Twig) -> str | None:
        return self._through(step, "string")

    def with_own_text(self, step: Twig) -> str | None:
        arrow = self._binding(step)
        return arrow and self.edited([(arrow.end(), arrow.end(), f"/[.->${self.unused(f'{step.variable}_text')}]")])

    def unescaped(self, step: Twig, holder: str, is_parent: bool, is_mixed: bool) -> str | None:
        edge = re.findall(r"(?:\./|/)?/?\??$", self.text[: step.at])[0]
        way = ("/" if is_parent else f"//{holder}/") + parsing(is_mixed)
        return self.edited([(step.at - len(edge), step.at, f"{'.' * step.is_bracketed}{way}//")])

    def listing(self, element: str, attribute: str) -> str:
        return f"//{element}/@{attribute}->${attribute}"

    def _through(self, step: Twig, method: str) -> str | None:
        """Its variable gets the value of a method. Where the query may need the node, a new column does."""
        if (arrow := self._binding(step)) is None:
            return None
        is_list, goes_on = "{" in arrow[1], re.match(r"\s*[/\[{]", self.text[arrow.end() :])
        if (is_list and goes_on) or self._needs_node(step):
            column = f"${self.unused(f'{step.variable}_{method}')}"
            return self.edited([(arrow.end(), arrow.end(), f"/[{method}()->{f'{{{column}}}' if is_list else column}]")])
        if goes_on or step.axis is Axis.SELF:
            return self.edited([(*arrow.span(), f"/[{method}(){arrow[0]}]")])
        return self.edited([(*arrow.span(), f".{method}(){arrow[0]}")])

    def _needs_node(self, step: Twig) -> bool:
        """Whether its variable is mentioned again, other than as a whole column or key."""
        name = rf"\{{?\s*{re.escape(f'${step.variable}')}(?![\w'])\s*\}}?"
        whole = rf"(?:\b(?:select|by)\b|,)\s*{name}(?=\s*(?:$|,|->|→|(?:as|select|having|order|limit|asc|desc)))"
        return len(re.findall(name, self.text)) > 1 + len(re.findall(whole, self.text))

    def _binding(self, step: Twig) -> re.Match[str] | None:
        name = re.escape(f"${step.variable}")
        return re.compile(rf"{_ARROW}({name}(?![\w'])|\{{\s*{name}\s*\}})").search(self.text, step.at)

    def _split(self, branches: Sequence[Twig], shared: int) -> tuple[str, list[str]] | None:
        """The steps that the branches share, as written, and the rest of each."""
        heads, rests = set(), []
        for branch in branches:
            (start, end), onward = self.branch(branch), beyond(branch, shared)
            if not branch.is_bracketed or self.branch(onward) != (start, end):
                return None
            head, edge = re.findall(r"(?s)\??\s*(.*?)\s*(/?/\??)\s*$", self.text[start : onward.at])[0]
            heads.add(head)
            rests.append(("?" * ("?" in edge) + ".//" * ("//" in edge)) + self.text[onward.at : end])
        return (heads.pop(), rests) if len(heads) == 1 else None
