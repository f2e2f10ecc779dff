"""Which expressions may be evaluated on more nodes than the query asked about."""

from __future__ import annotations

from twiglab.plan import expressions as e
from twiglab.plan.base import PlanNode


def cannot_fail(node: PlanNode, numbers: frozenset[str] = frozenset()) -> bool:
    """True only if it gives no error or warning on any nodes. `numbers` are variables that hold positions."""

    def is_number(side: PlanNode) -> bool:
        is_count = isinstance(side, e.Call) and side.function == "count"
        return (
            is_count or (isinstance(side, e.Literal) and side.type.is_number) or getattr(side, "name", None) in numbers
        )

    def is_text(side: PlanNode) -> bool:
        return isinstance(side, e.Step) or (isinstance(side, e.Literal) and side.type.is_text)

    match node:
        case e.Comparison(_, left, right, rules):
            is_total = (is_number(left) and is_number(right)) or (
                is_text(left) and is_text(right) and rules is not e.Rules.VALUE
            )
        case e.Call():
            is_total = e.traits_of(node).cannot_fail
        case e.Predicate(_, _, position, size):
            is_total, numbers = True, numbers | {position, size}
        case _:
            is_total = isinstance(node, e.Step | e.Variable | e.Literal | e.Connective)
    return is_total and all(cannot_fail(child, numbers) for child in node.children)
