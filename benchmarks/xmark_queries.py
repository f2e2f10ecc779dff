"""XMark's twenty XQueries beside Saxon-HE, which runs the joins as nested loops and takes minutes over them."""

from pathlib import Path

from lxml import etree

import twiglab
from harness import geometric_mean, loaded, milliseconds, print_table, saxon, timed
from xmark import scaled


def main(settings):
    path = scaled(settings.xmark, settings.megabytes)
    catalogue = etree.parse(Path(settings.xmark).parents[1] / "XMark.xml")
    lines, ratios = [], []
    for case in catalogue.iter("{*}test-case"):
        if query := case.findtext("{*}test"):
            name = case.get("name").removeprefix("XMark-")
            ours, xml = timed(lambda query=query: twiglab.xquery(query, loaded(path)).to_xml(), 3)
            joins = twiglab.xquery(query, loaded(path)).explain().count(" join on ")
            peer = saxon(path)
            saxons, expected = timed(lambda query=query, peer=peer: peer.run(query), 1 if joins else 3)
            if _canonical(xml) != _canonical(expected):
                raise SystemExit(f"{name}: the answers differ")
            ratios.append(saxons / ours)
            lines.append([name, joins or "", milliseconds(ours), milliseconds(saxons), f"{ratios[-1]:.1f}x"])
    lines.append(["geometric mean", "", "", "", f"{geometric_mean(ratios):.1f}x"])
    title = f"XMark, {path.stat().st_size / 1e6:.0f} MB, to XML text"
    print_table(title, ["query", "joins", "Twiglab", "Saxon-HE", "vs Saxon"], lines)


def _canonical(xml):
    return etree.tostring(etree.fromstring(f"<all>{xml}</all>"), method="c14n")
