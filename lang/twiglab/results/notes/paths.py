"""A branch as a plain path of steps."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from twiglab.plan.outline import Twig
from twiglab.results.notes.sites import Site


def twig_trunk(twig: Twig) -> list[Twig]:
    """The steps of a branch, as far as it is a plain path."""
    is_passed = len(twig.branches) == 1 and not twig.variable and not twig.branches[0].is_logic
    return [twig, *(twig_trunk(twig.branches[0]) if is_passed else ())]


def trunk_of(site: Site) -> list[Site]:
    is_passed = len(site.branches) == 1 and len(twig_trunk(site.twig)) > 1
    return [site, *(trunk_of(site.branches[0]) if is_passed else ())]


def shared_steps(branches: Sequence[Twig]) -> int:
    """How many steps some paths have in common, before each goes its own way."""
    trunks = [twig_trunk(branch)[:-1] for branch in branches]
    alike = (
        len({(step.axis, step.test, step.is_logic) for step in steps}) == 1 for steps in zip(*trunks, strict=False)
    )
    return sum(1 for _ in itertools.takewhile(bool, alike))


def path_of(branch: Twig) -> str:
    return "/".join(twig.name for twig in twig_trunk(branch))
