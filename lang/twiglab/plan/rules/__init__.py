"""The rewrite rules, in the order in which they run."""

from twiglab.plan.rules.decorrelate import DECORRELATE
from twiglab.plan.rules.joins import JOINS
from twiglab.plan.rules.push_constraints import PUSH_CONSTRAINTS
from twiglab.plan.rules.recursive_twigs import RECURSIVE_TWIGS
from twiglab.plan.rules.rule import Rule
from twiglab.plan.rules.twigs import MERGE_TWIGS
from twiglab.plan.rules.unnest import UNNEST

RULES: tuple[Rule, ...] = (DECORRELATE, UNNEST, PUSH_CONSTRAINTS, JOINS, RECURSIVE_TWIGS, MERGE_TWIGS)
