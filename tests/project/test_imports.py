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
