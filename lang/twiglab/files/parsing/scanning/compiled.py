"""The scanner, where it was built."""

import importlib
from typing import Any

scanner: Any
try:
    scanner = importlib.import_module("twiglab.files.parsing.scanning._scanner")
except ImportError:  # installed without a C compiler
    scanner = None


def reader_in_use() -> str:
    return f"native scanner, {scanner.instructions}" if scanner else "no native scanner"


class GivenUp(Exception):
    """The input is not well-formed, or so unusual that lxml must decide."""
