"""Runs the benchmarks and prints their tables as Markdown. docs/performance.md has the method."""

import argparse
import importlib

from xmark import DEFAULT_SEED_FILE

SUITES = ["twigs", "joins", "recursion", "xmark_queries", "terms", "files", "notebook"]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; all by default")
    parser.add_argument("--xmark", default=DEFAULT_SEED_FILE, help="an XMark document to scale")
    parser.add_argument("--megabytes", type=float, default=100)
    settings = parser.parse_args()
    if unknown := set(settings.suites) - set(SUITES):
        parser.error(f"unknown suite {unknown.pop()}")
    for suite in settings.suites or SUITES:
        importlib.import_module(suite).main(settings)
