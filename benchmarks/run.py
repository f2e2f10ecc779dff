"""Runs the benchmarks and prints their tables as Markdown. docs/performance.md has the method."""

import argparse
import importlib
import os

from documents import DEFAULT_REAL_FOLDER, DEFAULT_SEED_FILE

SUITES = [
    "dataframes",
    "loading",
    "pandas_reader",
    "growth",
    "twigs",
    "xmark_queries",
    "joins",
    "analysts",
    "notes",
    "recursion",
    "terms",
    "files",
    "series",
    "streaming",
    "tables",
    "notebook",
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; all by default")
    parser.add_argument("--xmark", default=DEFAULT_SEED_FILE, help="an XMark document to scale")
    parser.add_argument("--real", default=DEFAULT_REAL_FOLDER, help="a folder with play.xml, mondial.xml and dblp.xml")
    parser.add_argument("--megabytes", type=float, default=100)
    settings = parser.parse_args()
    if unknown := set(settings.suites) - set(SUITES):
        parser.error(f"unknown suite {unknown.pop()}")
    os.environ["TWIGLAB_CACHE"] = "off"  # the loading suite makes a cache of its own
    for suite in settings.suites or SUITES:
        importlib.import_module(suite).main(settings)
