"""The rewrite rules, in the order in which they run."""

from collections.abc import Sequence

from twiglab.errors import TwiglabError, did_you_mean, some_of
from twiglab.plan.rules.decorrelate import DECORRELATE
from twiglab.plan.rules.joins import JOINS
from twiglab.plan.rules.push_constraints import PUSH_CONSTRAINTS
from twiglab.plan.rules.recursive_twigs import RECURSIVE_TWIGS
from twiglab.plan.rules.rule import Rule
from twiglab.plan.rules.twigs import MERGE_TWIGS
from twiglab.plan.rules.unnest import UNNEST

RULES: tuple[Rule, ...] = (DECORRELATE, UNNEST, PUSH_CONSTRAINTS, JOINS, RECURSIVE_TWIGS, MERGE_TWIGS)
"""The built-in rewrite rules, in the order in which they run. Every language but Xcerpt goes through them."""


def choose_rules(given: Sequence[Rule] | None, disabled: Sequence[str]) -> list[Rule]:
    rules, disabled = list(RULES if given is None else given), [disabled] if isinstance(disabled, str) else disabled
    names = [rule.name for rule in rules]
    for name in disabled:
        if name not in names:
            hint = did_you_mean(name, names) or f". The rules are {some_of(names)}"
            raise TwiglabError(f"unknown rule {name!r}{hint}")
    return [rule for rule in rules if rule.name not in disabled]
