"""Scales an XMark document by repeating its records under new ids, so that joins grow in step with it."""

import re
from pathlib import Path

from lxml import etree

HERE = Path(__file__).parent
DEFAULT_SEED_FILE = HERE.parents[1] / "shared/w3c/app/XMark/XMarkAuction.xml"
_REFERENCE = re.compile(rb'="(item|person|open_auction)(\d+)"')
_STRIDE = 1_000_000


def scaled(seed_file, megabytes):
    """The path of a document of about this size. It is made once, and kept in benchmarks/data."""
    seed_file = Path(seed_file)
    copies = max(1, round(megabytes * 1e6 / seed_file.stat().st_size))
    target = HERE / "data" / f"{seed_file.stem}-{seed_file.stat().st_size}x{copies}.xml"
    if not target.exists():
        target.parent.mkdir(exist_ok=True)
        partial = target.with_suffix(".part")
        with partial.open("wb") as file:
            _write(etree.parse(seed_file).getroot(), copies, file)
        partial.rename(target)
    return target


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
