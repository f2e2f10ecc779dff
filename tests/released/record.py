"""Records a release in a new folder beside this file: `python tests/released/record.py COMMIT`.

Everything comes from that commit's own code. A recording is never made again. When an answer in `answers.json` turns
out to be wrong, change it by hand and add `"corrected": "the reason"` beside it.
"""

import doctest
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
LANGUAGES = ("xtree", "xtpl", "rtpq", "xquery", "xcerpt")
CANNOT_REPEAT = re.compile(r"import time|\.plot\(|from distributed")
SOURCE = """<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE shed [<!ENTITY maker "Ash &#38;#38; Elm"><!ATTLIST tool state CDATA "sound">]>
<shed xmlns:m="urn:measures"><!-- by the door -->
  <tool code="007" m:kg="1.5"><name>Bêche</name><count>2</count><note>by &maker;, <b>"new"</b></note></tool>
  <tool code="012" m:kg="0.25" state="bent"><name>=Rake</name><count>11</count><?check soon?><note><![CDATA[a < b]]></note></tool>
  <tool code="300" m:kg="3"><name>Hoe</name><count>1</count></tool>
</shed>
"""
QUERY = "//tool/[@code->$code, @state->$state, name->$name, count->$count, ?note->$note]"
# This alone reaches into the release, so that a small file gets a cache entry. A later one may keep the size elsewhere.
STORE = """
import sys, twiglab
twiglab.load("<a/>")
(module,) = [module for name, module in list(sys.modules.items()) if name.startswith("twiglab") and "FEWEST_BYTES" in vars(module) and "read_cached" in vars(module)]
module.FEWEST_BYTES = 0
twiglab.load("source.xml").save("saved.xml")
"""


def manual_cells(page):
    text = page.read_text("utf-8")
    for kind, block in re.findall(r"^```(\w*)\n(.*?)\n```", text, re.MULTILINE | re.DOTALL):
        if kind in LANGUAGES:
            yield f"twiglab.{kind}({block!r}, 'sample:garden')"
        elif kind == "pycon":
            yield from (example.source.strip() for example in doctest.DocTestParser().get_examples(block))
        elif kind in ("python", "ipython"):
            yield block
    for query in re.findall(r"^\| `//.*` \| `(.*)` \|$", text, re.MULTILINE):
        yield f"twiglab.xtree({query!r}, 'sample:garden')"


def notebook_cells(path):
    """As they are written in a Python notebook."""
    notebook = json.loads(path.read_text("utf-8"))
    plain_is_query = notebook["metadata"]["kernelspec"]["name"] == "twiglab"
    for text in ("".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"):
        yield f"%%twig\n{text}" if plain_is_query and not text.startswith("%") else text.removeprefix("%%python\n")


def steps(cells):
    """Quiet, since drawing would take most of the time."""
    return [{"cell": re.sub(r"\A(%%\w+)", r"\1 -q", cell)} for cell in cells if not CANNOT_REPEAT.search(cell)]


def write(path, data):
    path.write_text(json.dumps(data, indent=1, ensure_ascii=False) + "\n", "utf-8")


def record(commit, scratch):
    release, work, target = scratch / "release", scratch / "work", scratch / "recording"
    for folder in (release, work, target):
        folder.mkdir()
    archive = subprocess.check_output(["git", "archive", commit], cwd=HERE.parents[1])
    subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
    path = os.pathsep.join(str(release / package) for package in ("lang", "magics", "kernel"))
    environment = os.environ | {"PYTHONPATH": path, "TWIGLAB_CACHE": str(scratch / "cache"), "IPYTHONDIR": str(scratch)}

    def python(*arguments, folder=target):
        return subprocess.check_output([sys.executable, *arguments], cwd=folder, env=environment)

    cells = {page: manual_cells(page) for page in [release / "README.md", *sorted(release.glob("docs/*.md"))]}
    cells |= {page: notebook_cells(page) for page in sorted(release.glob("example_notebooks/**/*.ipynb"))}
    pages = {page.relative_to(release).as_posix(): found for page in cells if (found := steps(cells[page]))}
    write(target / "answers.json", pages)
    seen = json.loads(python(HERE / "observe.py", release, target / "answers.json", folder=work))
    assert Path(seen["code"]).is_relative_to(release), f"{seen['code']} is not the release"
    for page, answers in seen["answers"].items():
        for step, answer in zip(pages[page], answers, strict=True):
            step["answer"] = answer
    write(target / "answers.json", pages)
    write(target / "interface.json", seen["interface"])

    (target / "source.xml").write_bytes(SOURCE.encode("latin-1"))
    (target / "query.xtree").write_text(QUERY + "\n")
    python("-c", STORE)
    (entry,) = (scratch / "cache").iterdir()
    shutil.copyfile(entry, target / "cache_entry.arrow")
    for ending in ("csv", "parquet"):
        python("-m", "twiglab", "run", "query.xtree", "--doc", "source.xml", "--output", f"saved.{ending}")
    shutil.copytree(target, HERE / commit)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(sys.argv[1], Path(scratch).resolve())
