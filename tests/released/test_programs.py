"""A program written against a release keeps working. `record.py` says how to add a release or correct an answer."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="module", params=sorted(HERE.glob("*/answers.json")), ids=lambda path: path.parent.name)
def release(request):
    return request.param.parent


@pytest.fixture(scope="module")
def today(release, tmp_path_factory):
    command = [sys.executable, HERE / "observe.py", HERE.parents[1], release / "answers.json"]
    finished = subprocess.run(command, cwd=tmp_path_factory.mktemp("cells"), capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)


def breaks(then, now, place=""):
    """Anything may be added, unless a caller must now give it."""
    if not (isinstance(then, dict) and isinstance(now, dict)):
        return [] if then == now else [f"{place} was {then!r}, and is {now!r}"]
    found = [f"{place}/{key} is gone" for key in then if key not in now and key != "required"]
    for key, value in now.items():
        if key in then:
            found += breaks(then[key], value, f"{place}/{key}")
        elif key == "required" or (isinstance(value, dict) and "required" in value):
            found.append(f"{place}/{key} is newly required")
    return found


def test_the_interface_has_only_grown(release, today):
    assert breaks(json.loads((release / "interface.json").read_text("utf-8")), today["interface"]) == []


def test_the_manual_and_the_notebooks_give_the_same_answers(release, today):
    changed = [
        f"{page}\n{step['cell']}\nwas {step['answer']}\nis  {answer}"
        for page, steps in json.loads((release / "answers.json").read_text("utf-8")).items()
        for step, answer in zip(steps, today["answers"][page], strict=True)
        if step["answer"] != answer
    ]
    assert not changed, "\n\n".join(changed)


@pytest.mark.parametrize(
    ("now", "count"),
    [
        ({"a": {"position": 0, "required": True}, "b": {"default": "1"}, "c": {"default": "2"}}, 0),
        ({"a": {"position": 0, "default": "0"}, "b": {"default": "1"}}, 0),
        ({"a": {"position": 0, "required": True}}, 1),
        ({"a": {"position": 1, "required": True}, "b": {"default": "2"}}, 2),
        ({"a": {"position": 0, "required": True}, "b": {"default": "1"}, "c": {"required": True}}, 1),
    ],
)
def test_an_addition_passes_and_a_removal_or_change_does_not(now, count):
    assert len(breaks({"a": {"position": 0, "required": True}, "b": {"default": "1"}}, now)) == count
