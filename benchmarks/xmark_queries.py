"""XMark's twenty XQueries beside Saxon-HE. It runs four of them as nested loops, so those get a smaller document.

Every run of either side has a query text of its own, so that it pays for parsing and planning.
"""

import itertools
import re
from pathlib import Path

from lxml import etree

import twiglab
from documents import scaled
from harness import Saxon, geometric_mean, milliseconds, print_table, timed

JOINS = ("Q8", "Q9", "Q11", "Q12")
SHARE_FOR_JOINS = 0.35
REPEATS = 10
_runs = itertools.count()


def main(settings):
    cases = etree.parse(Path(settings.xmark).parents[1] / "XMark.xml").iter("{*}test-case")
    queries = {case.get("name").removeprefix("XMark-"): case.findtext("{*}test") for case in cases}
    plain = {name: query for name, query in queries.items() if query and name not in JOINS}
    joins = {name: queries[name] for name in JOINS}
    for query in (plain | joins).values():  # neither side's first run pays for loading its own code
        _twiglab(settings.xmark)(query), _saxon(settings.xmark)(query)
    _compare("XMark without joins", plain, scaled(settings.xmark, settings.megabytes), REPEATS)
    _compare("XMark's joins", joins, scaled(settings.xmark, settings.megabytes * SHARE_FOR_JOINS), 1)


def _twiglab(path):
    document = twiglab.load(path)
    return lambda query: twiglab.xquery(query, document).to_xml()


def _saxon(path):
    return Saxon(path).run


def _compare(title, queries, path, saxon_repeats):
    lines, first_ratios, ratios = [], [], []
    for name, query in queries.items():
        first, again, answers = _measure(_twiglab(path), query, REPEATS)
        saxon_first, saxon_again, expected = _measure(_saxon(path), query, saxon_repeats)
        if len({_canonical(xml) for xml in answers | expected}) > 1:
            raise SystemExit(f"{name}: the answers differ")
        first_ratios.append(saxon_first / first)
        ratios.append(saxon_again / again)
        lines.append([name, *_cells(first, saxon_first), *_cells(again, saxon_again)])
    means = [f"{geometric_mean(column):.1f}x" for column in (first_ratios, ratios)]
    lines.append(["geometric mean", "", "", means[0], "", "", means[1]])
    header = ["query", "first run", "Saxon-HE", "vs Saxon", "repeated", "Saxon-HE", "vs Saxon"]
    print_table(f"{title}, {path.stat().st_size / 1e6:.0f} MB, to XML text", header, lines)


def _measure(run, query, repeats):
    """The time of the first run on a newly loaded document, the best of the later ones, and the answers."""
    texts = iter([_reworded(query) for _ in range(1 + repeats)])
    first, answer = timed(lambda: run(next(texts)), 1)
    again, last_answer = timed(lambda: run(next(texts)), repeats)
    return first, again, {answer, last_answer}


def _reworded(query):
    """With new names for its variables, so that no cache of texts, syntax trees or plans knows it."""
    return re.sub(r"\$\w+", rf"\g<0>_{next(_runs)}", query)


def _cells(ours, saxons):
    return [milliseconds(ours), milliseconds(saxons), f"{saxons / ours:.1f}x"]


def _canonical(xml):
    return etree.tostring(etree.fromstring(f"<all>{xml}</all>"), method="c14n")
