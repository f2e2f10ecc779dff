"""Cuts the plan of a recursive statement into what is the same in every round, and what is not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from twiglab.data_classes import dataclass
from twiglab.plan import expressions as e
from twiglab.plan.base import Expression, Namer, PlanNode
from twiglab.plan.flwor import Clause, Flwor, For, Let, Where, loop
from twiglab.plan.patterns import Branch, NewWNode
from twiglab.plan.query import Query

KEY = "#key"


@dataclass(frozen=True)
class Stage:
    """Binds a variable for the later stages.

    With `records`, which never change, it binds those of them whose `KEY` may equal an item of `value`.
    """

    variable: str
    value: Expression
    varies: bool
    records: Expression | None = None


def stages_of(query: Query, location: str) -> list[Stage]:
    """`location` names the tree that grows. The last stage is the statement's result."""
    body = query.body
    cutter = _Cutter(location, Namer(query.bound | query.free))
    if isinstance(body, Flwor) and all(isinstance(clause, Let) for clause in body.clauses):
        for let in (clause for clause in body.clauses if isinstance(clause, Let)):
            cutter.add(let.variable, let.value)
        body = body.result
    cutter.add(cutter.names("#result"), body)
    return cutter.stages


class _Cutter:
    def __init__(self, location: str, names: Namer) -> None:
        self.location, self.names = location, names
        self.stages: list[Stage] = []

    def add(self, variable: str, value: Expression) -> None:
        if isinstance(value, Flwor) and isinstance(value.result, NewWNode):
            while (clauses := self._with_look_up(value.clauses)) is not None:
                value = replace(value, clauses=clauses)
        self.stages.append(Stage(variable, value, self._varies(value) or value.is_fresh))

    def _varies(self, node: PlanNode) -> bool:
        return any(stage.varies and stage.variable in node.free for stage in self.stages) or any(
            isinstance(part, e.Source) and part.location == self.location for part in node.walk()
        )

    def _with_look_up(self, clauses: tuple[Clause, ...]) -> tuple[Clause, ...] | None:
        """The clauses, with one more loop over a source cut down to the rows that the round can join with.

        The comparison itself stays, so a look-up need only leave out no row that passes it.
        """
        for condition in (p for c in clauses if isinstance(c, Where) for p in e.conjuncts(c.condition)):
            if not (isinstance(condition, e.Comparison) and condition.operator == "="):
                continue
            for key, wanted in ((condition.left, condition.right), (condition.right, condition.left)):
                fixed, moving = _leading_to(key, clauses), _leading_to(wanted, clauses)
                tops = [clause for clause in moving if not _leading_to(clause, clauses)]
                if fixed and not any(map(self._varies, [key, *fixed])) and tops and all(map(self._varies, tops)):
                    return self._look_up(clauses, fixed, key, loop(moving, wanted))
        return None

    def _look_up(
        self, clauses: tuple[Clause, ...], fixed: list[Clause], key: Expression, wanted: Expression
    ) -> tuple[Clause, ...]:
        """Only loops that stand side by side become one, so the rows keep their order."""
        start, length = clauses.index(fixed[0]), 1
        while length < len(fixed) and clauses[start + length] is fixed[length]:
            length += 1
        fields = [name for clause in fixed[:length] for name in clause.binds]
        record = NewWNode(e.TRUE, (*fields, KEY), (*map(e.Variable, fields), loop(fixed[length:], key)))
        found, row = self.names("#found"), self.names("#record")
        self.stages.append(Stage(found, wanted, True, loop(fixed[:length], record)))
        unpacked = [Let(name, Branch(e.Variable(row), name)) for name in fields]
        return (*clauses[:start], For(row, e.Variable(found)), *unpacked, *clauses[start + length :])


def _leading_to(node: PlanNode, clauses: Sequence[Clause]) -> list[Clause]:
    """The clauses that bind its variables, and theirs."""
    wanted = set(node.free)
    found: list[Clause] = []
    for clause in reversed(clauses):
        if wanted.intersection(clause.binds):
            found.insert(0, clause)
            wanted |= clause.free
    return found
