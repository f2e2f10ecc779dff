"""Large documents, made by repeating the records of small ones. Each is made once, and kept in benchmarks/data."""

import re
from pathlib import Path

from lxml import etree

HERE = Path(__file__).parent
DEFAULT_SEED_FILE = HERE.parents[1] / "shared/w3c/app/XMark/XMarkAuction.xml"
DEFAULT_REAL_FOLDER = HERE.parents[1] / "shared/real"
_REFERENCE = re.compile(rb'="(item|person|open_auction)(\d+)"')
_IDENTIFIER = re.compile(rb'( (?:xml:)?id="[^"]*)')
_STRIDE = 1_000_000


def scaled(seed_file, megabytes):
    """The path of an XMark document of about this size. Copies get new ids, so that joins grow in step with it."""
    return _made(Path(seed_file), megabytes, _write)


def text_heavy(settings):
    """Lessing's Emilia Galotti in TEI, from DraCor."""
    return _made(Path(settings.real, "play.xml"), settings.megabytes, _repeat)


def attribute_heavy(settings):
    """The European part of the Mondial database."""
    return _made(Path(settings.real, "mondial.xml"), settings.megabytes, _repeat)


def _made(seed_file, megabytes, write):
    if not seed_file.exists():
        raise SystemExit(f"{seed_file} is missing. Name the inputs with --xmark and --real: see docs/performance.md")
    copies = max(1, round(megabytes * 1e6 / seed_file.stat().st_size))
    target = HERE / "data" / f"{seed_file.stem}-{seed_file.stat().st_size}x{copies}.xml"
    if not target.exists():
        target.parent.mkdir(exist_ok=True)
        partial = target.with_suffix(".part")
        with partial.open("wb") as file:
            write(etree.parse(seed_file).getroot(), copies, file)
        partial.rename(target)
    return target


def _repeat(root, copies, file):
    whole = etree.tostring(root, encoding="utf-8")
    file.write(b"<copies>")
    for copy in range(copies):
        file.write(_IDENTIFIER.sub(rb"\g<1>-%d" % copy, whole))
    file.write(b"</copies>")


def _write(element, copies, file):
    file.write(f"<{element.tag}>\n".encode())
    if element.tag in ("site", "regions"):
        for child in element:
            _write(child, copies, file)
    else:
        records = b"".join(map(etree.tostring, element))
        for copy in range(1 if element.tag in ("categories", "catgraph") else copies):
            file.write(_renumbered(records, copy * _STRIDE))
    file.write(f"</{element.tag}>\n".encode())


def _renumbered(records, shift):
    return _REFERENCE.sub(lambda found: b'="%s%d"' % (found[1], int(found[2]) + shift), records)
