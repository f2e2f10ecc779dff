"""From a file to a DataFrame beside `pandas.read_xml`, and on ten times the file."""

import tempfile
from pathlib import Path

import pandas as pd

from documents import attribute_heavy, scaled, text_heavy
from harness import milliseconds, print_table
from processes import Task, measure, median

ROUNDS = 5
# document: an XTPL query, and the XPath that gives pandas.read_xml the same rows
TABLES = {
    "XMark": ("{ //bidder { $date=/date, $time=/time, $increase=/increase } }", "//bidder"),
    "play": ("{ //sp { $who=?/@who, $speaker=?/speaker[last()] } }", "//t:sp"),
    "mondial": ("{ $population=//population { $year=?/@year, $measured=?/@measured } }", "//population"),
}
_KEEP = "answer.to_parquet(output)"
QUERY = Task("import twiglab", "twiglab.xtpl(query, path).to_pandas()", _KEEP)
READ_XML = Task(
    "from lxml import etree",
    "pandas.read_xml(path, xpath=query, namespaces={'t': 'http://www.tei-c.org/ns/1.0'})",
    _KEEP,
)


def main(settings):
    paths = {"XMark": scaled(settings.xmark, settings.megabytes)}
    paths |= {"play": text_heavy(settings), "mondial": attribute_heavy(settings)}
    header = ["document", "rows", "read_xml", "Twiglab", "vs read_xml"]
    print_table("From a file to a DataFrame, beside pandas", header, [_cold(*each) for each in paths.items()])
    _ten_times(paths["XMark"], scaled(settings.xmark, settings.megabytes * 10))


def _cold(name, path):
    (query, xpath), rounds = TABLES[name], []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as folder:
            files = [Path(folder, side) for side in ("theirs", "ours")]
            rounds.append([measure(READ_XML, path, xpath, files[0]), measure(QUERY, path, query, files[1])])
            expected, frame = map(pd.read_parquet, files)
        pd.testing.assert_frame_equal(frame, expected[frame.columns], check_dtype=False, rtol=1e-12)
    theirs, ours = (median(side).seconds for side in zip(*rounds, strict=True))
    return [name, f"{len(frame):,}", milliseconds(theirs), milliseconds(ours), f"{theirs / ours:.1f}x"]


def _ten_times(small, large):
    query, xpath = TABLES["XMark"]
    rounds = {small: [], large: []}
    with tempfile.TemporaryDirectory() as folder:
        measure(READ_XML, small, xpath, table := Path(folder, "table"))
        records = pd.read_parquet(table)
        for path in [small, large] * 3:
            rounds[path].append(measure(QUERY, path, query, table))
            frame = pd.read_parquet(table)  # each copy of the records has the same bids
            copies = [int(each.stem.rpartition("x")[2]) for each in (small, path)]
            expected = pd.concat([records[frame.columns][: len(records) // copies[0]]] * copies[1], ignore_index=True)
            pd.testing.assert_frame_equal(frame, expected, check_dtype=False, rtol=1e-12)
    sizes = [[path.stat().st_size / 1e6, median(runs).seconds, median(runs).megabytes] for path, runs in rounds.items()]
    lines = [[f"{size:,.0f} MB", milliseconds(seconds), f"{peak:,.0f} MB"] for size, seconds, peak in sizes]
    lines.append([f"{more / less:.1f}x" for less, more in zip(*sizes, strict=True)])
    print_table("Ten times the file, to a DataFrame", ["file", "time", "peak memory"], lines)
