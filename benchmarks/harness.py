"""Timing, the peers, and the check that they all give one answer."""

import gc
import math
import statistics
import time
from functools import cache

import pandas as pd
from saxonche import PySaxonProcessor

import twiglab

REPEATS = 5


def timed(run, repeats=REPEATS, clock=time.perf_counter):
    """The best time in seconds, and the answer."""
    best = math.inf
    for _ in range(repeats):
        answer = None  # freeing the last one is no part of this run
        gc.collect()
        start = clock()
        answer = run()
        best = min(best, clock() - start)
    return best, answer


@cache
def loaded(path):
    return twiglab.load(path)


class Saxon:
    """Saxon-HE with a document in memory."""

    def __init__(self, path):
        self.processor = PySaxonProcessor(license=False)
        self.document = self.processor.parse_xml(xml_file_name=str(path))

    def run(self, query):
        xquery = self.processor.new_xquery_processor()
        xquery.set_context(xdm_item=self.document)
        xquery.set_property("!omit-xml-declaration", "yes")
        return xquery.run_query_to_string(query_text=query)

    def table(self, rows, prolog=""):
        """`rows` gives a string per row, with | between cells. Saxon is spared making a DataFrame of them."""
        method = 'declare option Q{http://www.w3.org/2010/xslt-xquery-serialization}method "text";'
        return self.run(f"{method} {prolog} string-join(({rows}), '&#10;')")


saxon = cache(Saxon)


def split_table(text):
    return [line.split("|") for line in text.split("\n")] if text else []


def check_equal(name, frame, rows):
    """Stops the benchmark unless a peer's rows of text are the DataFrame's."""

    def same(ours, theirs):
        if pd.isna(ours):
            return not theirs
        return ours == theirs.strip() if isinstance(ours, str) else math.isclose(ours, float(theirs), rel_tol=1e-12)

    ours = frame.astype(object).to_numpy().tolist()
    if not ours or len(ours) != len(rows):
        raise SystemExit(f"{name}: {len(ours)} rows, but the peer has {len(rows)}")
    for one, other in zip(ours, rows, strict=True):
        if not all(same(a, b) for a, b in zip(one, other, strict=True)):
            raise SystemExit(f"{name}: {one} differs from the peer's {other}")


def geometric_mean(ratios):
    return statistics.geometric_mean(ratios)


def milliseconds(seconds):
    return f"{seconds * 1000:,.{int(seconds < 0.01)}f} ms"


def print_table(title, header, rows):
    print(f"\n### {title}\n")
    for line in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(map(str, line))} |", flush=True)
