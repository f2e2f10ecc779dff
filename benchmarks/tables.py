"""Tables without a query: `tables` beside parsing the same file, and `read_xml` beside pandas'."""

import random
import time

import pandas as pd
from lxml import etree

import twiglab
from documents import HERE, attribute_heavy, scaled
from harness import milliseconds, print_table, timed

REPEATS = 3


def flat(megabytes, in_attributes):
    """The path of a document of flat records, which is all that `pandas.read_xml` can read."""
    path = HERE / "data" / f"flat-{'attributes' if in_attributes else 'elements'}-{megabytes:g}.xml"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        chance, partial, size, number = random.Random(0), path.with_suffix(".part"), 0, 0
        words = [f"word{number}" for number in range(5_000)]
        with partial.open("w") as file:
            file.write("<posts>\n")
            while size < megabytes * 1e6:
                fields = {
                    "id": (number := number + 1),
                    "score": chance.randrange(500),
                    "share": chance.randrange(10_000) / 100,
                    "author": chance.choice(words),
                    "title": " ".join(chance.choices(words, k=4)),
                    "body": " ".join(chance.choices(words, k=16)),
                }
                attributes = " ".join(f'{name}="{value}"' for name, value in fields.items())
                elements = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
                size += file.write(f"<post {attributes}/>\n" if in_attributes else f"<post>{elements}</post>\n")
            file.write("</posts>\n")
        partial.rename(path)
    return path


def first_tables(path):
    """The best time of a first call on a loaded document, with every DataFrame built."""
    times = []
    for _ in range(REPEATS):
        document = twiglab.load(path, cache=False)
        seconds, frames = timed(lambda document=document: dict(document.tables()), 1, time.process_time)
        times.append(seconds)
    return min(times), frames


def tables_row(name, path, half):
    parsing, tree = timed(lambda: etree.parse(path), REPEATS, time.process_time)
    seconds, frames = first_tables(path)
    largest = max(frames, key=lambda table: len(frames[table]))
    if len(frames[largest]) != tree.xpath(f"count(//{largest})"):
        raise SystemExit(f"{name}: the table {largest} does not have a row per element")
    growth = seconds / first_tables(half)[0]
    return name, milliseconds(seconds), milliseconds(parsing), f"{seconds / parsing:.2f}", f"{growth:.2f}"


def read_xml_row(name, path):
    ours, frame = timed(lambda: twiglab.read_xml(path, cache=False), REPEATS, time.process_time)
    theirs, expected = timed(lambda: pd.read_xml(path), 1, time.process_time)
    pd.testing.assert_frame_equal(frame, expected, check_dtype=False)
    return name, milliseconds(ours), milliseconds(theirs), f"{theirs / ours:.1f}"


def main(settings):
    size = settings.megabytes
    halved = type(settings)(**{**vars(settings), "megabytes": size / 2})
    dict(twiglab.tables("sample:garden"))  # imports the engine
    print_table(
        "All tables of a loaded document, in CPU time",
        ["document", "tables", "lxml.etree.parse", "ratio", "against half the size"],
        [
            tables_row("XMark", scaled(settings.xmark, size), scaled(settings.xmark, size / 2)),
            tables_row("Mondial", attribute_heavy(settings), attribute_heavy(halved)),
            tables_row("flat attributes", flat(size, True), flat(size / 2, True)),
        ],
    )
    print_table(
        "From a file to a DataFrame, in CPU time",
        ["document", "twiglab.read_xml", "pandas.read_xml", "times faster"],
        [read_xml_row("flat attributes", flat(size, True)), read_xml_row("flat elements", flat(size, False))],
    )
