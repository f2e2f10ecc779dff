"""A grammar's LALR tables. Making them takes up to half a second, so an install makes them ahead.

setup.py runs this file before Twiglab's dependencies are there: it may import nothing but lark.
"""

from __future__ import annotations

import hashlib
import operator
import re
from pathlib import Path

import lark

_HERE = Path(__file__).parent


def parser_for(grammar: Path, start: str) -> lark.Lark:
    parser = _stored(grammar, start) or _build(grammar, start)
    # An operand climbs through every level of precedence, and lark would note its place anew at each.
    callbacks = getattr(parser, "_callbacks", {})
    callbacks.update({rule: operator.itemgetter(0) for rule in parser.rules if _only_passes_on(rule)})
    return parser


def _only_passes_on(rule: lark.grammar.Rule) -> bool:
    if not rule.options.expand1 or rule.alias or any(rule.options.empty_indices) or len(rule.expansion) != 1:
        return False
    return not rule.expansion[0].is_term and not rule.expansion[0].name.startswith("_")


def _stored(grammar: Path, start: str) -> lark.Lark | None:
    """Tables for another lark, or for a grammar that has been edited since, are passed over."""
    try:
        with _tables_of(grammar, start).open("rb") as file:
            if file.readline() == _stamp(grammar):
                return lark.Lark.load(file)
    except OSError:
        pass
    return None


def write_tables(package: Path, target: Path) -> None:
    """For each grammar in the package, into the same place under `target`."""
    for grammar in package.rglob("*.lark"):
        for start in re.findall(r"^\??(start|query|database):", grammar.read_text(encoding="utf-8"), re.MULTILINE):
            place = _tables_of(target / grammar.relative_to(package), start)
            place.parent.mkdir(parents=True, exist_ok=True)
            with place.with_suffix(".part").open("wb") as file:
                file.write(_stamp(grammar))
                _build(grammar, start).save(file, exclude_options=["import_paths"])
            place.with_suffix(".part").replace(place)


def _build(grammar: Path, start: str) -> lark.Lark:
    text = grammar.read_text(encoding="utf-8")
    return lark.Lark(text, parser="lalr", start=start, propagate_positions=True, import_paths=[str(_HERE)])


def _tables_of(grammar: Path, start: str) -> Path:
    return grammar.with_suffix(f".{start}.lalr")


def _stamp(grammar: Path) -> bytes:
    sources = b"".join(path.read_bytes() for path in (grammar, _HERE / "tokens.lark", _HERE / "tables.py"))
    return f"{lark.__version__} {hashlib.sha256(sources).hexdigest()}\n".encode()
