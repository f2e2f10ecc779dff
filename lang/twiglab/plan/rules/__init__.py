"""The rewrite rules, in the order in which they run."""

from twiglab.plan.rules.decorrelate import DECORRELATE
from twiglab.plan.rules.joins import JOINS
from twiglab.plan.rules.rule import Rule

RULES: tuple[Rule, ...] = (DECORRELATE, JOINS)
