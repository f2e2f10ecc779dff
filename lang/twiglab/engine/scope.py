"""A loop's iterations, and the variables that they see."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from twiglab.columns import arrays
from twiglab.columns.arrays import Index, Mask
from twiglab.engine.items.columns import Lists
from twiglab.engine.items.values import truth
from twiglab.engine.run_state import Run
from twiglab.errors import blaming
from twiglab.plan.base import Expression


class Scope:
    """`outer` names, for each iteration, the parent's iteration that it belongs to. None: the same one."""

    def __init__(
        self,
        run: Run,
        evaluator: Callable[[Expression, Scope], Lists],
        size: int,
        bindings: dict[str, Lists],
        parent: Scope | None = None,
        outer: Index | None = None,
    ) -> None:
        self.run = run
        self.evaluator = evaluator
        self.size = size
        self.bindings = bindings
        self.parent = parent
        self.outer = outer
        self._iterations: dict[Scope, Index | None] = {}
        self._lifted: dict[str, Lists] = {}
        self._shared: dict[Scope, tuple[Scope, Index] | None] = {}

    def evaluate(self, expression: Expression) -> Lists:
        return self.evaluator(expression, self)

    def test(self, condition: Expression) -> Mask:
        with blaming(condition.at):
            return truth(self.evaluate(condition))

    def bind(self, bindings: dict[str, Lists]) -> Scope:
        return Scope(self.run, self.evaluator, self.size, bindings, self)

    def nest(self, outer: Index, bindings: dict[str, Lists] | None = None) -> Scope:
        return Scope(self.run, self.evaluator, len(outer), bindings or {}, self, outer)

    def where(self, mask: Mask) -> Scope:
        return self if arrays.all_set(mask) else self.nest(arrays.places_of(mask))

    def lookup(self, name: str) -> Lists:
        if name in self.bindings:
            return self.bindings[name]
        if name not in self._lifted:
            home = self.home(frozenset([name]))
            index = self._index_into(home)
            self._lifted[name] = home.bindings[name] if index is None else home.bindings[name].lift(index)
        return self._lifted[name]

    def home(self, names: frozenset[str]) -> Scope:
        """The outermost scope that sees all these variables as this one does."""
        scope = self
        while scope.parent is not None and names.isdisjoint(scope.bindings):
            scope = scope.parent
        return scope

    def iterations_of(self, ancestor: Scope) -> Index:
        """By iteration: the ancestor's iteration that it belongs to."""
        index = self._index_into(ancestor)
        return arrays.counting(self.size) if index is None else index

    def shared(self, names: frozenset[str]) -> tuple[Scope, Index] | None:
        """Where many iterations agree on these variables: a smaller scope, and each one's iteration in it.

        The smaller scope has only iterations that are still alive here, so it raises no needless error.
        """
        home = self.home(names)
        if home not in self._shared:
            self._shared[home] = self._share(home)
        return self._shared[home]

    def _share(self, home: Scope) -> tuple[Scope, Index] | None:
        if self.size <= 1:
            return None
        if home.size == 1:
            return home, arrays.zeros(self.size)
        index = self._index_into(home)
        if index is None:
            return None
        alive = arrays.mask_of(index, home.size)
        if np.count_nonzero(alive) == self.size:
            return None
        return home.where(alive), arrays.offsets_of(alive)[index]

    def _index_into(self, ancestor: Scope) -> Index | None:
        if ancestor not in self._iterations:
            scope, index = self, None
            while scope is not ancestor:
                assert scope.parent is not None
                if scope.outer is not None:
                    index = scope.outer if index is None else scope.outer[index]
                scope = scope.parent
            self._iterations[ancestor] = index
        return self._iterations[ancestor]
