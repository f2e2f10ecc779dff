"""The matches of a picture's nodes, where the pattern alone does not decide them. They take a run of their own."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Atoms, Nodes, WNodes, parts_of, unwrap
from twiglab.nodes.table import NodeTable
from twiglab.plan.tgv import ViewNode
from twiglab.results.answer import Answer


@dataclass(frozen=True)
class Census:
    nodes: Sequence[ViewNode | None]  # None for a step that the picture leaves out
    variables: Sequence[str]  # of each node, or ""
    count: Callable[[], Answer]  # a number per node, for each part of the source in turn
    find: Callable[[], Answer]  # one WNode, with a branch per node

    def counts(self) -> dict[ViewNode, int]:
        value = self.count().value
        if not value.total:
            return {node: 0 for node in self.nodes if node}
        numbers = value.flat
        assert isinstance(numbers, Atoms)
        totals = numbers.values.reshape(-1, len(self.nodes)).sum(axis=0).tolist()
        return {node: total for node, total in zip(self.nodes, totals, strict=True) if node}

    def matched(self) -> tuple[list[NodeTable], list[tuple[str, Nodes]]]:
        """The documents, and their matched nodes, each with its variable."""
        answer = self.find()
        answer = answer.whole() if answer.whole else answer
        record = answer.value.flat
        assert isinstance(record, WNodes)
        return list(answer.run.documents.values()), [
            (variable, part)
            for variable, lists in zip(self.variables, record.level.branches.values(), strict=True)
            for _, part in parts_of(unwrap(lists.lift(record.rows).flat))
            if isinstance(part, Nodes) and len(part)
        ]
