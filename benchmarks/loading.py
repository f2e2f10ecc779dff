"""From a file to a document, beside `lxml.etree.parse`."""

import tempfile

from documents import attribute_heavy, bibliography, dump, encoded, gzipped, scaled, text_heavy
from harness import milliseconds, print_table
from processes import Task, measure, median, sized

ROUNDS = 5
FEWER_ROUNDS = 3
PARSE = Task("from lxml import etree", "etree.parse(path)", "int(answer.xpath(query))")
PARSE_WITH_DTD = PARSE._replace(work="etree.parse(path, etree.XMLParser(load_dtd=True, resolve_entities=True))")
PARSE_GZIP = PARSE._replace(imports="import gzip; from lxml import etree", work="etree.parse(gzip.open(path))")
LOAD = Task("from twiglab import load, xquery", "load(path)", "int(xquery(query, answer).to_xml())")
COUNTS = "count(/descendant::*) + count(/descendant::*/@*) + string-length(/*)"


def main(settings):
    xmark, play = scaled(settings.xmark, settings.megabytes), text_heavy(settings)
    paths = {"XMark": xmark, "play": play, "mondial": attribute_heavy(settings), "dump": dump(settings.megabytes)}
    header = ["document", "lxml", "Twiglab", "time", "peak memory"]
    print_table(
        "Loading, as a share of lxml",
        [*header, "with the cache written", "reopening"],
        [_with_cache(name, path) for name, path in paths.items()],
    )
    others = [
        ("dblp with its DTD", bibliography(settings), PARSE_WITH_DTD),
        ("play in Latin-1", encoded(play, "ISO-8859-1"), PARSE),
        ("play in UTF-16", encoded(play, "UTF-16"), PARSE),
        ("XMark in gzip", gzipped(xmark), PARSE_GZIP),
    ]
    print_table(
        "Loading other ordinary files, as a share of lxml",
        header,
        [_row(name, path, *_compared(name, path, parse, FEWER_ROUNDS)) for name, path, parse in others],
    )


def _compared(name, path, parse, count):
    rounds = [[measure(task, path, COUNTS, checked=not n) for task in (parse, LOAD)] for n in range(count)]
    _check_same(name, *rounds[0])
    return map(median, zip(*rounds, strict=True))


def _with_cache(name, path):
    (theirs, ours), rounds = _compared(name, path, PARSE, ROUNDS), []
    for n in range(FEWER_ROUNDS):
        with tempfile.TemporaryDirectory() as cache:
            rounds.append([measure(LOAD, path, COUNTS, cache=cache, checked=not n) for _ in range(2)])
    _check_same(name, *rounds[0])
    first, again = map(median, zip(*rounds, strict=True))
    shares = first.with_cache_written / theirs.seconds, again.seconds / theirs.seconds
    return [*_row(name, path, theirs, ours), *(f"{share:.2f}" for share in shares)]


def _check_same(name, one, other):
    if one.check != other.check:
        raise SystemExit(f"{name}: the counts of elements, attributes and characters differ")


def _row(name, path, theirs, ours):
    sides = [f"{milliseconds(side.seconds)}, {side.megabytes:,.0f} MB" for side in (theirs, ours)]
    return [
        sized(name, path),
        *sides,
        f"{ours.seconds / theirs.seconds:.2f}",
        f"{ours.megabytes / theirs.megabytes:.2f}",
    ]
