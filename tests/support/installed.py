"""Checks an installed wheel: it has every native module, and loads, queries, saves and draws. It needs no test tools."""

import importlib
import tempfile
from pathlib import Path

import twiglab
from twiglab.files.parsing.scanning.compiled import reader_in_use

SOURCE = Path(__file__).resolve().parents[2] / "lang"

assert not Path(twiglab.__file__).is_relative_to(SOURCE), "this is the checkout"
modules = [".".join(path.relative_to(SOURCE).with_suffix("").parts) for path in SOURCE.rglob("_*.pyx")]
assert [importlib.import_module(module) for module in modules]
assert "no native" not in reader_in_use()

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "pond.xml")
    path.write_text("<pond><fish>Döbel</fish><fish>Ide</fish></pond>", "utf-8")
    twiglab.load(path).save(path, overwrite=True)
    assert list(twiglab.xtree(f'("{path}")/pond/fish->$fish').to_pandas()["fish"]) == ["Döbel", "Ide"]
    assert list(twiglab.xtree(f'("{path.with_name("$name.xml")}")/pond').to_pandas()["name"]) == ["pond"]
assert "1 match" in twiglab.xtpl("{ $garden=/garden }", "sample:garden").graph().svg()
print(f"{twiglab.__file__}: {len(modules)} native modules, {reader_in_use()}; it loads, queries, saves and draws")
