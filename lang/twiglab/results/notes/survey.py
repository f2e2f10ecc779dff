"""Runs the checks. Those behind warnings run with every query, and look closer only where a glance finds cause."""

from __future__ import annotations

from collections.abc import Callable

from twiglab.engine.run_state import Run
from twiglab.nodes.table import NodeTable
from twiglab.plan.outline import Outline
from twiglab.results.notes import columns, names, repeats, rows
from twiglab.results.notes.finding import Finding, added_up
from twiglab.results.notes.sites import Site, sites_of

_ON_DEMAND = (
    columns.found_nothing,
    columns.computed_from_nothing,
    rows.dropped,
    repeats.tested_apart,
    repeats.repeated,
    columns.marker,
    columns.only_attributes,
    rows.one_list,
    columns.hidden_text,
    columns.added_spaces,
    columns.merged_spellings,
)
Whole = Callable[[NodeTable], NodeTable]  # for a table that was cut down to what a query sees: one that was not


def warnings_of(outline: Outline, run: Run, whole: Whole = lambda table: table) -> list[Finding]:
    sites, findings = sites_of(outline, run), list[Finding]()
    for table in _tables(sites):
        findings += names.unfollowed_includes(
            whole(table) if table.passing_names(names.INCLUDE).any() else table, outline
        )
    for site in sites:
        findings += (*names.two_namespaces(site), *names.escaped(site, whole))
        findings += (*repeats.multiplied(site), *rows.out_of_step(site)) if outline.is_table else ()
    return added_up(findings)


def notes_of(outline: Outline, run: Run) -> list[Finding]:
    sites = sites_of(outline, run)
    tests = [(table, test) for test in outline.text_tests for table in _tables(sites)]
    findings = [
        found for check in (names.letter_case, names.part_of_a_value) for pair in tests for found in check(*pair)
    ]
    return added_up(findings + [found for check in _ON_DEMAND for site in sites for found in check(site)])


def _tables(sites: list[Site]) -> list[NodeTable]:
    return list(dict.fromkeys(site.table for site in sites))
