"""The suites of cases beside the checkout, each run by their own runner."""

import subprocess
import sys

import pytest

from support.shared import shared


@pytest.mark.parametrize("suite", ["wrong-answers", "extensions", "tasks", "notes"])
def test_all_cases_hold(suite):
    command = [sys.executable, shared("cases/run.py"), shared(f"cases/{suite}.toml")]
    outcome = subprocess.run(command, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr
