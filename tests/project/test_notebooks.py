import re
import subprocess
import sys

import nbformat
import pytest

from support.notebooks import EXAMPLES, NOTEBOOKS, executed, outputs

LESSONS = sorted(EXAMPLES.glob("*.ipynb"))


def name_of(path):
    return str(path.relative_to(EXAMPLES))


def read(path):
    return nbformat.read(path, as_version=4)


def shown(cell):
    """A picture counts by its text form, since its pixels depend on the fonts. pandas 2 and 3 differ on what is missing."""
    texts = [output.get("text") or output.data["text/plain"] for output in cell.get("outputs", [])]
    return [re.sub(r"\b(None|NaN|nan)\b|<NA>", "-", text).split() for text in texts]


def kinds(cell):
    """By output: its stream, and whether it is a picture."""
    return [(output.get("name"), "image/png" in output.get("data", {})) for output in cell.get("outputs", [])]


def verdicts(notebook):
    """What the check after each exercise says."""
    cells = notebook.cells
    checks = [cells[number + 1] for number, cell in enumerate(cells) if "exercise" in cell.metadata.get("tags", [])]
    return [re.match(r"\w[\w ]*", cell.outputs[0].data["text/plain"])[0] for cell in checks]


def checks(notebook):
    sources = [cell.source for cell in notebook.cells if cell.cell_type == "code" and "check(answer" in cell.source]
    return [source.replace(", raises=True", "") for source in sources]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
def test_it_runs_anywhere_and_its_stored_outputs_are_current(path):
    for stored, fresh in zip(read(path).cells, executed(path).cells, strict=True):
        assert shown(stored) == shown(fresh), f"run `make notebooks`: this cell's output has changed\n{stored.source}"
        assert kinds(stored) == kinds(fresh), stored.source


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
def test_it_is_small_and_says_nothing_of_a_machine(path):
    assert path.stat().st_size < 200_000
    assert not re.search(r"(?<![\w/+])/(home|tmp|usr|var|work|root|Users)/|site-packages", path.read_text("utf-8"))
    assert all(out.text.startswith("Warning: ") for out in outputs(read(path)) if out.get("name") == "stderr")
    prose = "".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    assert all((path.parent / target).exists() for target in re.findall(r"\]\(([\w./]+\.(?:ipynb|md))", prose))


@pytest.mark.parametrize("path", LESSONS, ids=name_of)
def test_a_lesson_has_aims_pictures_and_exercises_that_only_the_solutions_pass(path):
    lesson, solutions = read(path), read(EXAMPLES / "solutions" / path.name)
    assert lesson.metadata.kernelspec.name == "twiglab" and "**Aims.**" in lesson.cells[0].source
    assert any("image/png" in output.get("data", {}) for output in outputs(lesson))
    assert checks(lesson) == checks(solutions)
    assert (count := len(checks(lesson))) >= 3
    assert (verdicts(lesson), verdicts(solutions)) == (["Not yet"] * count, ["Correct"] * count)


@pytest.mark.parametrize("path", LESSONS, ids=name_of)
def test_a_lesson_keeps_its_expected_answers_out_of_sight(path):
    lesson = read(path)
    for source in checks(lesson):
        assert re.search(r'^expected = "sealed:[\w-]+"\ncheck\(answer.*, expected\b', source, re.MULTILINE)
    assert "Missing from your result" not in path.read_text("utf-8")


def test_papermill_runs_the_report_on_another_folder(tmp_path):
    for day in (1, 2, 3):
        reading = f'<reading date="2030-01-0{day}"><temperature unit="F">{41 + 9 * day}</temperature></reading>'
        (tmp_path / f"{day}.xml").write_text(f'<log><station name="Tarn">{reading}</station></log>')
    parameters = ["-p", "files", "*.xml", "-p", "since", "2030-01-02"]
    command = [sys.executable, "-m", "papermill", EXAMPLES / "analyses/weather_logs.ipynb", "report.ipynb", *parameters]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    summary = next(cell for cell in read(tmp_path / "report.ipynb").cells if ".agg(" in cell.source)
    assert shown(summary)[0][-5:] == ["Tarn", "2", "15.0", "17.5", "20.0"]
