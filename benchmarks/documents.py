"""Large documents, most made by repeating the records of small ones. Each is kept in benchmarks/data."""

import gzip
import re
import shutil
from pathlib import Path

from lxml import etree

from posts import write_posts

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


def dump(megabytes):
    """Made-up posts with everything in attributes, as in Stack Exchange's dumps."""
    return _kept(f"posts-{megabytes:g}.xml", lambda file: write_posts(megabytes, file))


def bibliography(settings):
    """The first records of dblp as it is published: in Latin-1, with entities from a DTD beside it."""
    seed_file = _existing(Path(settings.real, "dblp.xml"))
    _kept("dblp.dtd", lambda file: file.write(seed_file.with_suffix(".dtd").read_bytes()))
    head, records, tail = re.split(rb"(?<=<dblp>)|(?=</dblp>)", seed_file.read_bytes())
    copies = round(settings.megabytes * 1e6 / len(records))
    return _kept(f"dblp-{len(records)}x{copies}.xml", lambda file: file.writelines([head, *[records] * copies, tail]))


def encoded(path, encoding):
    """A copy of a UTF-8 document that has no declaration. A character that the encoding lacks becomes a reference."""
    declaration = f'<?xml version="1.0" encoding="{encoding}"?>\n'
    return _kept(
        f"{path.stem}-{encoding}.xml",
        lambda file: file.write((declaration + path.read_text("utf-8")).encode(encoding, "xmlcharrefreplace")),
    )


def gzipped(path):
    def write(file):
        with path.open("rb") as plain, gzip.GzipFile(fileobj=file, mode="wb", compresslevel=6) as packed:
            shutil.copyfileobj(plain, packed)

    return _kept(f"{path.name}.gz", write)


def _made(seed_file, megabytes, write):
    size = _existing(seed_file).stat().st_size
    copies = max(1, round(megabytes * 1e6 / size))
    return _kept(
        f"{seed_file.stem}-{size}x{copies}.xml", lambda file: write(etree.parse(seed_file).getroot(), copies, file)
    )


def _existing(seed_file):
    if not seed_file.exists():
        raise SystemExit(f"{seed_file} is missing. Name the inputs with --xmark and --real: see docs/performance.md")
    return seed_file


def _kept(name, write):
    target = HERE / "data" / name
    if not target.exists():
        target.parent.mkdir(exist_ok=True)
        partial = target.with_suffix(".part")
        with partial.open("wb") as file:
            write(file)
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
