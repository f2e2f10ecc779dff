"""What only the data can say of a table: the keys of its pivots, and the fields of records that repeat."""

from __future__ import annotations

from dataclasses import field, replace

from twiglab.columns.growth import may_pass_rows, within
from twiglab.data_classes import dataclass
from twiglab.engine.items.columns import Lists, Nodes, unwrap
from twiglab.errors import counted
from twiglab.limits import Limits, check_columns
from twiglab.nodes.places import place_of
from twiglab.plan.shape import PivotColumn, Shape
from twiglab.results.levels import branch_of
from twiglab.results.records.pivots import entries_of

_Path = tuple[str, ...]  # the record lists around a variable, and then the variable


@dataclass
class _Pivot:
    step: str
    keys: dict[str, bool]  # in order of first appearance: whether it repeats within some record
    keyless: int = 0
    first_keyless: str = ""


@dataclass
class Survey:
    """Those of the batches of a collection add up to that of the whole."""

    pivots: dict[_Path, _Pivot] = field(default_factory=dict)
    repeating: set[_Path] = field(default_factory=set)

    def add(self, later: Survey, limits: Limits) -> None:
        self.repeating |= later.repeating
        for path, found in later.pivots.items():
            pivot = self.pivots.setdefault(path, _Pivot(found.step, {}))
            pivot.keys |= {key: repeats or pivot.keys.get(key, False) for key, repeats in found.keys.items()}
            pivot.keyless += found.keyless
            pivot.first_keyless = pivot.first_keyless or found.first_keyless
            check_columns(len(pivot.keys), limits, pivot.step)

    def warnings(self) -> list[str]:
        return [
            f"the pivot on {pivot.step} passed over {counted(pivot.keyless, 'item')} without a key{pivot.first_keyless}"
            for pivot in self.pivots.values()
            if pivot.keyless
        ]

    def settle(self, shape: Shape, other_column: str | None = None) -> Shape:
        """The shape with the columns of its pivots, and with lists for the fields that repeat."""
        if not self.pivots and not self.repeating:
            return shape
        return self._settled(shape, (), {*shape.columns, other_column or ""})

    def _settled(self, shape: Shape, around: _Path, taken: set[str]) -> Shape:
        path = (*around, shape.variable)
        if shape.pivot is not None:
            return replace(shape, keys=_named(self.pivots[path], taken))
        if shape.has_fields:
            around, taken = path, set(shape.fields.columns)
        branches = tuple(self._settled(branch, around, taken) for branch in shape.branches)
        return replace(shape, branches=branches, is_list=shape.is_list or path in self.repeating)


def survey_of(value: Lists, shape: Shape | None, limits: Limits) -> Survey:
    survey = Survey()

    def visit(lists: Lists, shape: Shape, around: _Path) -> None:
        path = (*around, shape.variable)
        if shape.pivot is not None:
            survey.pivots[path] = _pivot(lists, shape, limits)
        elif any(part.has_fields for part in shape.walk()):
            items = lists.compact().items if may_pass_rows(lists.total) else lists.flat
            for branch in shape.branches:
                visit(branch_of(items, branch), branch, path if shape.has_fields else around)
        elif around and not shape.is_list and lists.longest > 1:
            survey.repeating.add(path)

    if shape is not None:
        with within(limits):
            visit(value, shape, ())
    return survey


def _pivot(lists: Lists, shape: Shape, limits: Limits) -> _Pivot:
    entries, step = entries_of(lists, shape), str(shape.pivot)
    check_columns(len(entries.spans), limits, step)
    first = unwrap(lists.flat.take(entries.keyless[:1]))
    place = f", the first at {place_of(first.table, int(first.ids[0]))}" if isinstance(first, Nodes) and first else ""
    return _Pivot(step, {key: entries.repeats(key) for key in entries.spans}, len(entries.keyless), place)


def _named(pivot: _Pivot, taken: set[str]) -> tuple[PivotColumn, ...]:
    """Adds the names to `taken`. A key that is free keeps its name, even if a clash before it would want that."""
    clashing = taken & pivot.keys.keys()
    taken.update(pivot.keys)
    columns = []
    for key, repeats in pivot.keys.items():
        name = key
        while key in clashing and name in taken:
            name = f"{pivot.step}_{name}"
        taken.add(name)
        columns.append(PivotColumn(key, name, repeats))
    return tuple(columns)
