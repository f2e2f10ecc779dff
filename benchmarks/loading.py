"""From a file to a document, and to a DataFrame. Each run is a new process, so that nothing is warm but the disk."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from documents import attribute_heavy, scaled, text_heavy
from harness import milliseconds, print_table

ROUNDS = 7
# document: an XTPL query, and the XPath that gives pandas.read_xml the same rows
TABLES = {
    "XMark": ("{ //bidder { $date=/date, $time=/time, $increase=/increase } }", "//bidder"),
    "play": ("{ //sp { $who=?/@who, $speaker=?/speaker[last()] } }", "//t:sp"),
    "mondial": ("{ $population=//population { $year=?/@year, $measured=?/@measured } }", "//population"),
}
_PROGRAM = """
import json, os, sys, time
path, query = sys.argv[1:3]
{imports}
start = time.perf_counter()
answer = {work}
seconds = time.perf_counter() - start
if "twiglab" in sys.modules:
    twiglab.files.caching.cache.finish_storing()
stored = time.perf_counter() - start
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM")) / 1e3
print(json.dumps([seconds, stored, peak, {check}]), flush=True)
os._exit(0)
"""
_KEEP = "answer.to_parquet(sys.argv[3])"
# imports, what is timed, and what is compared
PARSE = "from lxml import etree", "etree.parse(path)", "sum(1 for _ in answer.iter(etree.Element))"
LOAD = "import twiglab", "twiglab.load(path)", "int(twiglab.xquery('count(//*)', answer).to_xml())"
QUERY = "import pandas, twiglab", "twiglab.xtpl(query, path).to_pandas()", _KEEP
READ_XML = (
    "import pandas; from lxml import etree",
    "pandas.read_xml(path, xpath=query, namespaces={'t': 'http://www.tei-c.org/ns/1.0'})",
    _KEEP,
)


def main(settings):
    paths = {"XMark": scaled(settings.xmark, settings.megabytes)}
    paths |= {"play": text_heavy(settings), "mondial": attribute_heavy(settings)}
    header = ["document", "lxml", "Twiglab", "time", "with the cache written", "peak memory", "reopening"]
    print_table("Loading, as a share of lxml", header, [_loading(name, path) for name, path in paths.items()])
    header = ["document", "rows", "read_xml", "Twiglab", "vs read_xml"]
    print_table("From a file to a DataFrame", header, [_cold(name, path) for name, path in paths.items()])
    _ten_times(paths["XMark"], scaled(settings.xmark, settings.megabytes * 10))


def _loading(name, path):
    rounds = []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as cache:
            theirs, ours, again = _run(PARSE, path, cache), _run(LOAD, path, cache), _run(LOAD, path, cache)
        if not theirs[3] == ours[3] == again[3]:
            raise SystemExit(f"{name}: the counts of elements differ")
        rounds.append([theirs[0], ours[0], ours[1], again[0], theirs[2], ours[2]])
    parse, load, stored, reopen, their_peak, peak = map(statistics.median, zip(*rounds, strict=True))
    shares = [f"{share:.2f}" for share in (load / parse, stored / parse, peak / their_peak, reopen / parse)]
    sides = f"{milliseconds(parse)}, {their_peak:,.0f} MB", f"{milliseconds(load)}, {peak:,.0f} MB"
    return [f"{name}, {path.stat().st_size / 1e6:.0f} MB", *sides, *shares]


def _cold(name, path):
    (query, xpath), rounds = TABLES[name], []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as cache:
            files = [Path(cache, side) for side in ("theirs", "ours")]
            rounds.append(
                [_run(READ_XML, path, cache, xpath, files[0])[0], _run(QUERY, path, cache, query, files[1])[0]]
            )
            expected, frame = map(pd.read_parquet, files)
        pd.testing.assert_frame_equal(frame, expected[frame.columns], check_dtype=False, rtol=1e-12)
    theirs, ours = map(statistics.median, zip(*rounds, strict=True))
    return [name, f"{len(frame):,}", milliseconds(theirs), milliseconds(ours), f"{theirs / ours:.1f}x"]


def _ten_times(small, large):
    query, xpath = TABLES["XMark"]
    rounds = {small: [], large: []}
    with tempfile.TemporaryDirectory() as folder:
        _run(READ_XML, small, "off", xpath, table := Path(folder, "table"))
        records = pd.read_parquet(table)
        for path in [small, large] * 3:
            rounds[path].append(_run(QUERY, path, "off", query, table))
            frame = pd.read_parquet(table)  # each copy of the records has the same bids
            copies = [int(each.stem.rpartition("x")[2]) for each in (small, path)]
            expected = pd.concat([records[frame.columns][: len(records) // copies[0]]] * copies[1], ignore_index=True)
            pd.testing.assert_frame_equal(frame, expected, check_dtype=False, rtol=1e-12)
    measures = [
        [path.stat().st_size / 1e6, *(statistics.median(run[part] for run in runs) for part in (0, 2))]
        for path, runs in rounds.items()
    ]
    lines = [[f"{size:,.0f} MB", milliseconds(seconds), f"{peak:,.0f} MB"] for size, seconds, peak in measures]
    lines.append([f"{more / less:.1f}x" for less, more in zip(*measures, strict=True)])
    print_table("Ten times the file, to a DataFrame", ["file", "time", "peak memory"], lines)


def _run(task, path, cache, query="", output=""):
    """Seconds until the answer, seconds until the cache is written, peak megabytes, and the check's value."""
    imports, work, check = task
    command = [sys.executable, "-c", _PROGRAM.format(imports=imports, work=work, check=check), path, query, output]
    variables = os.environ | {"TWIGLAB_CACHE": cache}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    return json.loads(subprocess.run(command, env=variables, stdout=subprocess.PIPE, check=True).stdout)
