"""What the contracts in pyproject.toml cannot see."""

import graphlib
import subprocess
import sys

import grimp


def test_no_circle_runs_through_the_init_of_a_package():
    graph = grimp.build_graph("twiglab", "twiglab_magics", "twiglab_kernel", cache_dir=None)
    graph.remove_import(importer="twiglab", imported="twiglab_magics")  # the hook of `%load_ext`
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_the_engine_and_pandas_wait_for_the_first_query():
    script = "import sys, twiglab; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "twiglab.session" in loaded
    assert {"twiglab.engine", "twiglab.plan", "twiglab.mapping", "lark", "pandas"}.isdisjoint(loaded)


LATER = [
    *("lark", "lxml.etree", "regex", "psutil", "difflib", "graphviz", "loky", "fsspec", "IPython", "twiglab.textbook"),
    *("twiglab.engine.updates", "twiglab.engine.fixpoint", "twiglab.languages.translate", "twiglab.results.pieces"),
    *("twiglab.draw", "twiglab.files.saving", "twiglab.engine.reports.estimate", "twiglab.results.explain"),
    *("twiglab.languages.xtree.habits", "twiglab.files.streaming.slicing", "twiglab.runtime.batching.combine"),
]
FIRST_QUERIES = {
    "read_xml": "read_xml(path)",
    "xtree": "xtree('query //plant/[name->$n, height->$h] where $h > 1', path).to_pandas()",
    "xtpl": "xtpl('{ //plant { $n=/name } }', path).to_pandas()",
    "xquery": "xquery('for $p in //plant return <name>{$p/name/text()}</name>', path).to_xml()",
}


def test_a_first_query_imports_only_what_it_uses(tmp_path):
    (path := tmp_path / "plants.xml").write_text(f"<all>{'<plant><name>a</name><height>2</height></plant>' * 9}</all>")
    script = [
        "import sys, pandas",
        "before, path = set(sys.modules), sys.argv[1]",
        "import twiglab.files.streaming.sizing",  # as a large file does
        *(f"twiglab.{call}; print(*sys.modules.keys() - before)" for call in FIRST_QUERIES.values()),
    ]
    run = subprocess.run([sys.executable, "-c", "\n".join(script), path], capture_output=True, text=True, check=True)
    for name, loaded in zip(FIRST_QUERIES, run.stdout.splitlines(), strict=True):
        assert "twiglab.results.result" in loaded.split()
        assert set(loaded.split()).intersection(LATER) == set(), name
