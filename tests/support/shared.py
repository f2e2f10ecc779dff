"""The material beside the checkout, and the case format that it shares with our own fixtures."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest
from lxml import etree

PROJECT = Path(__file__).parents[2]
SHARED = PROJECT.parent / "shared"
DATA = PROJECT / "tests" / "data"


def shared(path):
    """Skips the test where the material is absent, but never on CI."""
    if not (SHARED / path).exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"../shared/{path} is absent")
    return SHARED / path


def shared_cases(language):
    """Parameters for a test, which must call `shared` itself."""
    path = SHARED / "cases" / f"{language}.json"
    cases = json.loads(path.read_text("utf-8")) if path.exists() else [{"name": "absent"}]
    return [pytest.param(case, id=case.get("name", str(number))) for number, case in enumerate(cases)]


def canonical(xml, keep_space=False):
    """A forest in a form that ignores the order of attributes, and whitespace-only text unless it is kept."""
    root = etree.fromstring(f"<forest>{xml}</forest>", etree.XMLParser(huge_tree=True))
    for element in [] if keep_space else root.iter():
        element.text = element.text if (element.text or "").strip() else None
        element.tail = element.tail if (element.tail or "").strip() else None
    return etree.tostring(root, method="c14n").decode()


def rows(frame):
    """Plain lists, with None for a missing value."""
    cells = frame.astype(object).to_numpy().tolist()
    return [[cell if isinstance(cell, list) or not pd.isna(cell) else None for cell in row] for row in cells]


def check_case(result, case):
    if "xml" in case:
        assert canonical(result.to_xml()) == canonical(case["xml"])
    else:
        assert rows(result.to_pandas()[case["columns"]]) == case["rows"]
