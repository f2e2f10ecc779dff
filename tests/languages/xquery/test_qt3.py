"""The W3C's test suite, by its runner beside the checkout, against the list of known failures."""

import json
import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

from support.shared import PROJECT, shared

KNOWN = tomllib.loads(Path(__file__).with_name("known_failures.toml").read_text("utf-8"))["known"]


def reason_for(miss):
    for entry in KNOWN:
        is_named = miss["name"] in entry.get("cases", ())
        is_alike = "message" in entry and miss["level"] == "3.1" and re.search(entry["message"], miss["got"])
        if (is_named or is_alike) and miss["verdict"] == entry.get("verdict", "refused"):
            return entry["reason"]
    return f"not known: {miss['name']} is {miss['verdict']}: {miss['got']}"


def test_the_known_failures_are_the_only_ones_and_the_manual_has_the_rate(tmp_path):
    command = [sys.executable, shared("w3c/qt3/run.py"), "--report", tmp_path / "misses"]
    summary = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    misses = map(json.loads, (tmp_path / "misses").read_text().splitlines())
    expected = {entry["reason"]: entry.get("count") or len(entry["cases"]) for entry in KNOWN}
    assert dict(Counter(map(reason_for, misses))) == expected
    counts = re.findall(
        r"XQuery (\S+): (\S+) of (\d+); (\d+) right, (\d+) refused, (\d+) lenient, (\d+) wrong", summary
    )
    assert len(counts) == 2
    for level, share, *numbers in counts:
        row = " | ".join([level, *(f"{int(number):,}" for number in numbers), share])
        assert f"| {row} |" in (PROJECT / "docs/xquery.md").read_text("utf-8")
