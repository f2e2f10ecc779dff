"""Grows one dimension of a document tenfold at a time. Linear work takes about ten times as long."""

import tempfile
import time
import warnings
from pathlib import Path

from lxml import etree

import twiglab
from harness import REPEATS, milliseconds, print_table, timed


def each(template, count):
    return "".join(template.format(number) for number in range(count))


# The smaller size, and what makes a document of a size. Each has at least one `v` to query.
DIMENSIONS = {
    "elements": (50_000, lambda n: f"<r>{each('<v>{}</v>', n)}</r>"),
    "distinct names": (20_000, lambda n: f"<r>{each('<e{0}>x</e{0}>', n)}<v>1</v></r>"),
    "distinct attribute names": (20_000, lambda n: "<r>" + each('<v a{}="x">1</v>', n) + "</r>"),
    "prefixes, one per element": (5_000, lambda n: "<r>" + each('<p{0}:v xmlns:p{0}="u:{0}">1</p{0}:v>', n) + "</r>"),
    "prefixes on the root": (
        2_000,
        lambda n: "<r" + each(' xmlns:p{0}="u:{0}"', n) + f">{each('<p{}:e/>', n)}<v>1</v></r>",
    ),
    "attributes per element": (2_000, lambda n: "<r><v" + each(' a{}="x"', n) + ">1</v></r>"),
    "depth, in 100 branches": (200, lambda n: f"<r>{('<e>' * n + '<v>1</v>' + '</e>' * n) * 100}</r>"),
    "length of a text": (2_000_000, lambda n: f"<r><v>{'x' * n}</v></r>"),
    "length of an attribute": (2_000_000, lambda n: f"<r><v a='{'x' * n}'>1</v></r>"),
    "length of a comment": (2_000_000, lambda n: f"<r><!--{'x' * n}--><v>1</v></r>"),
    "length of a CDATA section": (2_000_000, lambda n: f"<r><v><![CDATA[{'x' * n}]]></v></r>"),
    "comments": (50_000, lambda n: f"<r>{each('<!--{}-->', n)}<v>1</v></r>"),
    "comments before the root": (10_000, lambda n: f"{each('<!--{}-->', n)}<r><v>1</v></r>"),
    "instructions before the root": (10_000, lambda n: f"{each('<?p {}?>', n)}<r><v>1</v></r>"),
    "comments after the root": (10_000, lambda n: f"<r><v>1</v></r>{each('<!--{}-->', n)}"),
    "blanks before the root": (2_000_000, lambda n: f"{' ' * n}<r><v>1</v></r>"),
    "blanks after the root": (2_000_000, lambda n: f"<r><v>1</v></r>{' ' * n}"),
    "entities": (
        5_000,
        lambda n: "<!DOCTYPE r [" + each('<!ENTITY e{} "x">', n) + f"]><r>{each('<v>&e{};</v>', n)}</r>",
    ),
    "references in one text": (50_000, lambda n: f"<!DOCTYPE r [<!ENTITY e 'x'>]><r><v>{'some text &e;' * n}</v></r>"),
    "elements with defaults": (20_000, lambda n: f"<!DOCTYPE r [<!ATTLIST v a CDATA 'x'>]><r>{'<v>1</v>' * n}</r>"),
}
STEPS = {
    "query": lambda document: twiglab.xtree("//v->$v", document).to_pandas(),
    "outline": lambda document: document.outline(),
    "to XML": lambda document: document.to_xml(),
}


# These give a column for each name, or look up each prefix. The last item counts the cells of the answer.
XQUERIES = {
    "a table with a column per name": ("distinct names", 200, "/r", lambda n: n + 1),
    "each element's prefixes": ("prefixes, one per element", 5_000, "/r/*/in-scope-prefixes(.)", lambda n: 2 * n),
}


def measure(name, path):
    """The best time of lxml's parse, of loading, and of each step's first run on a newly loaded document."""
    parser = etree.XMLParser(huge_tree=True, attribute_defaults=True)
    peer, tree = timed(lambda: etree.parse(path, parser), REPEATS)
    rounds = []
    for _ in range(REPEATS):
        loading, document = timed(lambda: twiglab.load(path), 1)
        rounds.append([peer, loading])
        answers = {}
        for step, run in STEPS.items():
            start = time.perf_counter()
            answers[step] = run(document)
            rounds[-1].append(time.perf_counter() - start)
    written = etree.fromstring(answers["to XML"], parser)
    is_same = [(e.tag, e.text) for e in written.iter()] == [(e.tag, e.text) for e in tree.iter()]
    if not is_same or answers["query"]["v"].astype(str).tolist() != [v.text for v in tree.iter("{*}v")]:
        raise SystemExit(f"{name}: the answer differs from lxml's")
    return [min(times) for times in zip(*rounds, strict=True)]


def growth(name, folder):
    size, make = DIMENSIONS[name]
    times = []
    for count in (size, 10 * size):
        (path := Path(folder, f"{count}.xml")).write_text(make(count))
        times.append(measure(name, path))
    peer, *ours = (f"{large / small:.0f}x" for small, large in zip(*times, strict=True))
    return [name, f"{10 * size:,}", milliseconds(times[1][1]), *ours, peer]


def query_growth(name):
    dimension, size, query, cells = XQUERIES[name]
    times = []
    for count in (size, 10 * size):
        document = twiglab.load(DIMENSIONS[dimension][1](count))
        seconds, frame = timed(lambda document=document: twiglab.xquery(query, document).to_pandas(), REPEATS)
        if frame.size != cells(count):
            raise SystemExit(f"{name}: {frame.size} cells, not {cells(count)}")
        times.append(seconds)
    return [name, f"{10 * size:,}", milliseconds(times[1]), f"{times[1] / times[0]:.0f}x"]


def main(settings):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the outline of")
        lines = [growth(name, folder) for name in DIMENSIONS]
    print_table("Growth", ["dimension", "grown to", "load time", "load", *STEPS, "lxml's parse"], lines)
    print_table("Growth of queries", ["XQuery", "grown to", "time", "growth"], map(query_growth, XQUERIES))
