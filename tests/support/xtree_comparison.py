"""Compares the engine's answer to a generated XTree statement with six other ways to get it.

`python -m support.xtree_comparison COUNT [FIRST]` runs that many seeds on all cores, and prints each disagreement.
"""

import contextlib
import gc
import json
import multiprocessing
import re
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from functools import partial
from pathlib import Path
from unittest import mock

from lxml import etree

import twiglab
from support.saxon import PySaxonApiError, saxon
from support.shared import canonical
from support.streaming import streamed
from support.streaming_answers import seen
from support.xtree_generator import case as generate
from support.xtree_generator import parse
from twiglab.files import collection
from twiglab.textbook.tree import read_tree
from twiglab.textbook.xtree.statement import evaluate

ERROR = "an error"
# The manual's limit on optional branches. The oracle refuses only a circle of them.
REFUSAL = "can compare only with variables that are bound outside it"
UNTRANSLATED = "translation"
POOLED = "those of all files count as one"
# The notes that, as the manual says, look at one slice at a time.
NOTE_ON_ONE_SLICE = re.compile("(at this step|in any row), but|That hides the text of|become the same number")


class Error(str):
    """All errors are equal. Each prints its message."""

    def __new__(cls, error):
        made = super().__new__(cls, ERROR)
        made.message = str(error).partition("\n")[0]
        return made

    def __str__(self):
        return f"{ERROR}: {self.message}"


def run(case, source=None, **options):
    return twiglab.xtree(case.query, source or case.xml, params=case.params, **options)


def table(result, shape="flat"):
    rows = result.to_arrow(shape, infer=False).to_pylist()
    return [[plain(cell) for cell in row.values()] for row in rows]


def plain(cell):
    """A field of a record is a list only if it repeats somewhere. Here all are, without their missing values."""
    if isinstance(cell, dict):
        fields = {name: value if isinstance(value, list) else [value] for name, value in cell.items()}
        return {name: [plain(item) for item in items if item is not None] for name, items in fields.items()}
    return list(map(plain, cell)) if isinstance(cell, list) else cell


def texts(cell):
    """All that a cell holds, in order."""
    if isinstance(cell, dict | list):
        return [text for part in (cell.values() if isinstance(cell, dict) else cell) for text in texts(part)]
    return [cell] if cell else []


def answer(case, source=None, **options):
    try:
        result = run(case, source, **options)
        return table(result) if case.kind in ("table", "groups") else canonical(result.to_xml())
    except twiglab.QuerySyntaxError:
        raise
    except twiglab.QueryError as error:
        return REFUSAL if REFUSAL in str(error) else Error(error)


def by_oracle(case, ours):
    try:
        (statement,), (document,) = parse(case.query, case.params), read_tree(twiglab.load(case.xml)._table)
        found = evaluate(statement, document, case.params)
    except twiglab.QueryError as error:
        return ours, Error(error)
    return ours, canonical(found) if isinstance(found, str) else plain(found)


def by_saxon(case, ours):
    """XQuery has no updates. Its rows are elements, which have a child for each value that is not missing."""
    if case.kind == "update" or ours == ERROR:
        return None
    try:
        query = twiglab.to_xquery(case.query, case.xml, params=case.params)
    except twiglab.QueryError as error:
        if UNTRANSLATED in str(error):
            return None
        raise
    for name, value in case.params.items():
        query = query.replace(f"${name} external", f"${name} := {value!r}")
    try:
        theirs = saxon(query, case.xml)
    except PySaxonApiError as error:
        return ours, str(error)
    if case.kind == "construct":
        return ours, canonical(theirs)
    return list(map(texts, ours)), [list(row.itertext()) for row in etree.fromstring(f"<r>{theirs}</r>")]


def without_rules(case, ours):
    return ours, answer(case, rules=[])


def over_a_glob(case, ours):
    """In memory, and with each file as a batch. A label counts within its file, so its number is left out."""

    def unnumbered(value):
        if isinstance(value, dict):
            return {name: unnumbered(field) for name, field in value.items()}
        return list(map(unnumbered, value)) if isinstance(value, list) else value and value.partition("#")[0]

    if not case.is_by_record:
        return None
    cut = len(case.query) % (len(case.records) + 1)
    with tempfile.TemporaryDirectory() as folder:
        for number, records in enumerate([case.records[:cut], case.records[cut : cut + 1], case.records[cut + 1 :]]):
            Path(folder, f"{number}.xml").write_text(f"<r>{''.join(records)}</r>", "utf-8")
        found, is_pooled = [], []
        for size in (collection.BATCH_BYTES, 1):
            with (
                mock.patch.object(collection, "BATCH_BYTES", size),
                warnings.catch_warnings(record=True, action="always", category=twiglab.TwiglabWarning) as caught,
            ):
                found.append(answer(case, f"{folder}/*.xml"))
            is_pooled.append(any(POOLED in str(warning.message) for warning in caught))
    if all(is_pooled):  # the user is told that this is not the answer of one file. The two ways must still agree
        ours = found[0]
    return (unnumbered([ours, ours]), unnumbered(found)) if isinstance(ours, list) else ([ours, ours], found)


def in_tiny_slices(case, ours):
    """Streamed, with cuts between the records, or within them too. Types, notes and warnings count as well."""
    longest = max(map(len, case.records), default=0)
    sizes = [(1, longest), (1, longest), (longest, longest // 2), (1, longest // 2), (1, 0)][len(case.xml) % 5]
    with tempfile.TemporaryDirectory() as folder:
        document = streamed(Path(folder), case.xml, *sizes)
        found = [seen(partial(run, case, source)) for source in (twiglab.load(document._path), document)]
    for one in (one for one in found if "notes" in one):
        one["notes"] = [note for note in one["notes"] if not NOTE_ON_ONE_SLICE.search(note)]
    if "limit" in case.query:  # it stops early, and says nothing of what it has not read
        return [{key: one[key] for key in one.keys() - {"notes", "warnings"}} for one in found]
    return found


def in_other_shapes(case, ours):
    """The nested table, and the normalised tables joined by their keys, hold the rows of the flat one."""
    if not isinstance(ours, list):
        return None
    result = run(case)
    schema, nested = result.to_arrow().schema, result.to_arrow("nested", infer=False)
    columns, lists = schema.names, {field.name for field in schema if "list" in str(field.type)}
    tables = {name: rows_of(frame) for name, frame in result.tables(infer=False).items()}
    headers = {name: list(frame.columns) for name, frame in result.tables().items()}

    def beneath(name):
        return [other for other, header in headers.items() if header[1:2] == headers[name][:1]]

    def only_field(name):
        """A level with one field is nested as a list of plain values."""
        return next((column for column in headers[name] if column in columns), None) or beneath(name)[0]

    def spread(record):
        rows = [{}]
        for name, value in record.items():
            if name in lists or not isinstance(value, list):
                options = [{name: value}]
            else:
                items = [item if isinstance(item, dict) else {only_field(name): item} for item in value]
                options = [row for item in items for row in spread(item)]
            rows = [row | option for row in rows for option in options or [{}]]
        return rows

    def joined(name, rows):
        key = headers[name][0]
        for row in rows:
            for other in beneath(name):
                found = list(joined(other, [inner for inner in tables[other] if inner[key] == row[key]]))
                row[other] = [item_of(other, inner) for inner in found] if other not in levels else found
            yield row

    def item_of(name, row):
        """A value, or a record of a record list."""
        return row[name] if name in row else {field: row[field] for field in row if field not in headers[name][:2]}

    def is_field(name):
        return re.fullmatch(r"f\d+", name)

    def counted(records):
        rows = [row for record in records for row in spread(record)]
        cells = [plain([row.get(name) or ([] if name in lists else None) for name in columns]) for row in rows]
        return Counter(json.dumps(row, sort_keys=True) for row in cells)

    levels = [name for name in tables if name not in lists and not is_field(name)]
    top, flat = next(iter(tables)), counted(dict(zip(columns, row, strict=True)) for row in ours)
    order = [name for name in nested.column_names if name in columns and "struct" not in str(nested[name].type)]
    return (
        [flat, flat, len(ours), sorted(order, key=columns.index)],
        [counted(nested.to_pylist()), counted(joined(top, tables[top])), len(result), order],
    )


def rows_of(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


OTHER_WAYS = [by_saxon, without_rules, over_a_glob, in_tiny_slices, in_other_shapes]


def disagreements(seed, ways):
    """A report for each way that gives another answer, and the names of the ways that were compared."""
    heading, reports, compared = f"seed {seed}", [], []
    with warnings.catch_warnings(action="ignore", category=twiglab.TwiglabWarning):
        try:
            case = generate(seed)
            heading += f"\n{case.xml}\n{case.query}\n{case.params or ''}"
            ours = answer(case)
            for way in ways if ours != REFUSAL else []:
                if (pair := way(case, ours)) is not None:
                    compared.append(way.__name__)
                    if pair[0] != pair[1]:
                        reports.append(f"{way.__name__}, {heading}\n  ours:   {pair[0]}\n  theirs: {pair[1]}")
        except Exception:
            reports.append(f"crash, {heading}\n{traceback.format_exc(limit=-3)}")
    return reports, compared


def _in_turn(seed):
    """The oracle for every seed, and the other ways in turn."""
    with mock.patch("twiglab.languages.xtree.run.parse", parse):
        return disagreements(seed, [by_oracle, OTHER_WAYS[seed % len(OTHER_WAYS)]])


def _collect_seldom():
    gc.freeze()
    gc.set_threshold(50_000)


def main(count, first=0):
    failures, counts = 0, Counter()
    pool = multiprocessing.get_context("spawn").Pool(initializer=_collect_seldom, maxtasksperchild=100)
    with contextlib.closing(pool):
        for reports, compared in pool.imap_unordered(_in_turn, range(first, first + count), chunksize=25):
            failures += len(reports)
            counts.update(compared)
            for report in reports:
                print(report, end="\n\n", flush=True)
    print(f"{count:,} statements, {failures:,} disagreements. Compared: {dict(counts)}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
