"""XMark's twenty XQueries beside Saxon-HE. It runs four of them as nested loops, so those get a smaller document."""

from pathlib import Path

from lxml import etree

import twiglab
from documents import scaled
from harness import geometric_mean, loaded, milliseconds, print_table, saxon, timed

JOINS = ("Q8", "Q9", "Q11", "Q12")
SHARE_FOR_JOINS = 0.35
REPEATS = 10


def main(settings):
    cases = etree.parse(Path(settings.xmark).parents[1] / "XMark.xml").iter("{*}test-case")
    queries = {case.get("name").removeprefix("XMark-"): case.findtext("{*}test") for case in cases}
    plain = {name: query for name, query in queries.items() if query and name not in JOINS}
    _compare("XMark without joins", plain, scaled(settings.xmark, settings.megabytes), REPEATS)
    smaller = scaled(settings.xmark, settings.megabytes * SHARE_FOR_JOINS)
    _compare("XMark's joins", {name: queries[name] for name in JOINS}, smaller, 1)


def _compare(title, queries, path, repeats):
    peer, lines, ratios = saxon(path), [], []
    twiglab.xquery("1").to_xml()  # imports the engine
    for name, query in queries.items():
        document = twiglab.load(path)
        first, _ = timed(lambda query=query, document=document: twiglab.xquery(query, document).to_xml(), 1)
        ours, xml = timed(lambda query=query: twiglab.xquery(query, loaded(path)).to_xml(), REPEATS)
        saxons, expected = timed(lambda query=query: peer.run(query), repeats)
        if _canonical(xml) != _canonical(expected):
            raise SystemExit(f"{name}: the answers differ")
        ratios.append(saxons / ours)
        lines.append([name, *map(milliseconds, (first, ours, saxons)), f"{ratios[-1]:.1f}x"])
    lines.append(["geometric mean", "", "", "", f"{geometric_mean(ratios):.1f}x"])
    header = ["query", "first run", "Twiglab", "Saxon-HE", "vs Saxon"]
    print_table(f"{title}, {path.stat().st_size / 1e6:.0f} MB, to XML text", header, lines)


def _canonical(xml):
    return etree.tostring(etree.fromstring(f"<all>{xml}</all>"), method="c14n")
