"""A document that stays on disk gives what a whole load gives, wherever its slices are cut."""

import contextlib
import gzip
import itertools
import random
import sqlite3
import warnings

import openpyxl
import pandas as pd
import pyarrow.parquet
import pytest

import twiglab
from support.mapping import generate
from support.shared import shared
from support.streaming import streamed
from twiglab.cli.commands import run_command
from twiglab.files import collection
from twiglab.files.streaming.cutting import Sizes
from twiglab.files.streaming.document import StreamedDocument
from twiglab.mapping import in_slices, summaries, surveying
from twiglab.mapping.surveying import summary_for


def same_frames(ours, whole):
    pd.testing.assert_frame_equal(ours, whole)
    assert ours.attrs == whole.attrs


def paths(document):
    return [
        (str(path), path.count, path.parents_with, path.with_text, path.samples) for path in summary_for(document).paths
    ]


def check(document, whole, records=(None,), pivots=(True,), samples=True):
    assert [path[: 4 + samples] for path in paths(document)] == [path[: 4 + samples] for path in paths(whole)]
    for pivot in pivots:
        ours, expected = document.tables(pivot=pivot), whole.tables(pivot=pivot)
        assert (list(ours.queries.items()), ours.links) == (list(expected.queries.items()), expected.links)
        for name in expected:
            same_frames(ours[name], expected[name])
        for record in records:
            same_frames(*(twiglab.read_xml(source, record, pivot=pivot) for source in (document, whole)))
    assert not document._is_in_memory


def library(seed):
    """Few names and few values, so that kins have many members, and keys and ancestors' fields come and go."""
    chance, numbers = random.Random(seed), itertools.count()

    def some(make, most=3):
        return "".join(make() for _ in range(chance.randint(0, most)))

    def keys():
        return chance.sample("abcd", chance.randint(0, 3)) + ["a"] * (chance.random() < 0.03)

    def book():
        pairs = "".join(f'<tag k="{key}" v="{next(numbers)}"/>' for key in keys())
        price = chance.choice(["", "<price>1</price>", "<price>2.5</price>", "<price/>"])
        return f'<book id="{next(numbers)}">{price}{pairs}{some(lambda: "<lent/>", 2)}</book>'

    def settings():
        values = ["<true/>", "<string>x</string>", "<string/>", "<list><i>1</i><i>2</i></list>"]
        return f"<dict>{''.join(f'<key>{key}</key> {chance.choice(values)}' for key in keys())}</dict>"

    def shelf():
        note = chance.choice(["", "<note>a <b c='1'>b</b> <b>c</b></note>", "<note>d</note><note>e</note>"])
        parts = [some(book, 2), note, some(lambda: f"<sign>{next(numbers)}</sign>", 1), some(settings, 1)]
        return f"<shelf>{'<!-- - -->'.join(chance.sample(parts, 4))}</shelf>"

    return f'<library town="Ely">\n{shelf()}<book id="0"/>{some(shelf)}<closed>late</closed></library>'


@pytest.mark.parametrize("make", [generate, library])
@pytest.mark.parametrize("seed", [2, 11, 48, 80, 81])
def test_a_generated_document(make, seed, tmp_path):
    xml, chance = make(seed), random.Random(seed)
    document = streamed(tmp_path, xml, max(1, len(xml) // chance.choice([3, 6, 12])), chance.choice([0, 0, 60, 200]))
    whole = twiglab.load(document.name)
    elements = [path for path in whole.outline()["path"] if "@" not in path]
    records = [None, chance.choice(elements), chance.choice(elements).rpartition("/")[2]]
    with warnings.catch_warnings(action="ignore"):  # a name that only prefixes tell apart
        check(document, whole, records, [seed % 5 > 0], samples=False)  # a sample of mixed content ends at a cut


FILES = [
    *(f"real/{name}" for name in ["dblp.xml", "mondial.xml", "phylo.xml", "play.xml", "pubmed.xml", "track.gpx"]),
    *(f"formats/{name}.xml" for name in ["camt053", "camt054", "cobertura", "entsoe", "junit", "marc", "pubmed"]),
    *(f"formats/{name}" for name in ["sdmx.xml", "ubl.xml", "wiki.xml", "log.xes", "track.kml"]),
]


@pytest.mark.parametrize("name", FILES)
def test_a_published_file(name):
    document, size = twiglab.load(shared(name), stream=True), shared(name).stat().st_size
    document._sizes = Sizes(size // 2, size // 8)
    check(document, twiglab.load(shared(name)), samples=False)


@pytest.mark.parametrize(
    ("xml", "record"),
    [
        # Only a shelf without books has two signs, or a note.
        (
            "<r><s><b n='1'/><sign>a</sign></s><s><sign>b</sign><sign>c</sign><note>d</note></s><s><b n='2'/></s></r>",
            "b",
        ),
        ("<r><t k='a' v='1'/><t k='b' v='2'/><x>1</x><x>2</x><t k='a' v='3'/></r>", "x"),  # a key comes again, late
        ("<r><key>a</key><v>1</v><v>2</v><key>b</key></r>", None),  # no turns are taken
        ("<r><x>1</x><x>2</x><x>2.5</x><x>007</x></r>", None),  # the last value decides the type
        ("<r>stray" + "<x n='1'/>" * 45 + "text</r>", "r"),
        ("<r><a><x>1</x></a><m:a xmlns:m='urn:m'><x>2</x></m:a><a><x>3</x></a></r>", "a"),
    ],
)
@pytest.mark.parametrize("record_bytes", [0, 60])
def test_what_no_one_slice_shows(xml, record, record_bytes, tmp_path):
    check(streamed(tmp_path, xml, len(xml) // 20, record_bytes), twiglab.load(tmp_path / "streamed.xml"), [record])


SHOP = (
    "<shop name='Ely'><opened>1990</opened>"
    + "".join(
        f"<order n='{n}' p='{n}{'.5' * (n == 8)}'><t k='a{n % 3}' v='{n}'/><t k='b' v='x'/>"
        + "<w>=y</w>" * (n % 3)
        + "</order>"
        for n in range(9)
    )
    + "</shop>"
)


def saved(path):
    if path.suffix == ".db":
        with contextlib.closing(sqlite3.connect(path)) as database:
            return list(database.iterdump())
    if path.suffix == ".xlsx":
        return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}
    if path.suffix == ".csv":
        return {file.name: file.read_bytes() for file in path.iterdir()}
    tables = {file.name: pyarrow.parquet.read_table(file) for file in path.iterdir()}
    return {name: (table, table.schema.metadata) for name, table in tables.items()}


@pytest.mark.parametrize("place", ["out", "out.csv", "out.db", "out.xlsx"])
@pytest.mark.parametrize("infer", [True, False])
def test_saving(place, infer, tmp_path):
    document = streamed(tmp_path, gzip.compress(SHOP.encode()), 200, 200, "shop.xml.gz")
    document.tables(infer=infer).save(tmp_path / place)
    twiglab.tables(document.name, infer=infer).save(tmp_path / f"whole-{place}")
    assert saved(tmp_path / place) == saved(tmp_path / f"whole-{place}")
    assert len(saved(tmp_path / place)) >= 3
    assert not document._is_in_memory


def test_the_passes_do_not_grow_with_the_tables(tmp_path, monkeypatch):
    titles, over_slices = [], StreamedDocument._over_slices

    def counting(self, work, record, client, title):
        for piece in over_slices(self, work, record, client, title):
            titles.append(title)
            yield piece

    monkeypatch.setattr(StreamedDocument, "_over_slices", counting)
    document = streamed(tmp_path, SHOP, 200, 200)
    document.tables().save(tmp_path / "out")
    slices = titles.count("Reading")
    assert slices > 2
    assert titles == ["Surveying"] * slices + ["Reading keys"] * slices + ["Reading fields"] + ["Reading"] * slices
    titles.clear()
    assert document.suggest("order").startswith("//order/[")
    assert not titles


def test_a_broken_byte_late_in_the_file_leaves_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(StreamedDocument, "_sizes", Sizes(100, 200))
    (path := tmp_path / "shop.xml").write_text(SHOP.replace("</shop>", "\n\n<x>&</x></shop>"))
    assert run_command(["tables", str(path), "--stream", "--output", str(tmp_path / "out")]) == 1
    assert "line 3" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("command", [["tables"], ["outline"], ["outline", "order", "--depth", "1"]])
def test_the_command_line(command, tmp_path, monkeypatch, capsys):
    (path := tmp_path / "shop.xml").write_text(SHOP)
    assert run_command([command[0], str(path), *command[1:]]) == 0
    expected = capsys.readouterr().out
    assert "order  (9, repeats)" in expected or "order: 9 rows" in expected
    monkeypatch.setattr(StreamedDocument, "_sizes", Sizes(100, 200))
    monkeypatch.setattr(StreamedDocument, "_table", None)
    assert run_command([command[0], str(path), *command[1:], "--stream"]) == 0
    assert capsys.readouterr().out == expected


def test_a_file_that_has_changed_is_surveyed_again(tmp_path):
    document = streamed(tmp_path, "<r><x a='1'/><x a='2'/></r>")
    assert (len(document.outline()), list(twiglab.read_xml(document))) == (3, ["a"])
    (tmp_path / "streamed.xml").write_text("<r><x a='1'/><x a='2' b='3'/></r>")
    assert (len(document.outline()), list(twiglab.read_xml(document))) == (4, ["a", "b"])


def test_an_outline_with_too_many_paths_keeps_the_shallowest(tmp_path, monkeypatch):
    monkeypatch.setattr(summaries, "MAX_PATHS", 5)
    document = streamed(tmp_path, "<r><a><x><y/></x></a><a><z/></a><b/><a><x/></a></r>", 1, 0)
    with pytest.warns(twiglab.TwiglabWarning, match="stops at"):
        outline = document.outline()
    assert dict(zip(outline["path"], outline["count"], strict=True)) == {"/r": 1, "/r/a": 3, "/r/a/x": 2, "/r/b": 1}


def test_a_row_that_holds_much_of_the_file_needs_all_of_it(tmp_path, monkeypatch):
    monkeypatch.setattr(in_slices, "_MOST_OUTLIERS", 5)
    document = streamed(tmp_path, SHOP)
    same_frames(twiglab.read_xml(document, "shop"), twiglab.read_xml(document.name, "shop"))
    assert document._is_in_memory


def test_a_glob_that_would_not_fit(tmp_path, monkeypatch):
    for number in range(4):
        xml = library(number).replace("<library", f"<library xmlns='urn:v{number % 2}'")
        (tmp_path / f"{number}.xml").write_text(xml)
    whole = twiglab.load(tmp_path / "*.xml")
    monkeypatch.setattr(collection, "BATCH_BYTES", 10_000)
    monkeypatch.setattr(surveying, "fits_in_memory", lambda size: False)
    glob = twiglab.load(tmp_path / "*.xml")
    check(glob, whole, ["book", "sign", "lent"])
    same_frames(*(twiglab.read_xml(source, "book", file_column="file") for source in (glob, whole)))


def test_the_explorer_shows_a_sample_and_says_so(tmp_path):
    document = streamed(tmp_path, SHOP, 200, 200)
    with pytest.warns(twiglab.TwiglabWarning, match="only the start"):
        explorer = document.explore()
    explorer.query = "//order/@n->$n"
    assert "only the start" in str(explorer._model.view())
    assert 0 < len(explorer._model.grid.result) < 9
    assert not document._is_in_memory
    assert len(explorer.result) == 9


@pytest.mark.parametrize("read", [twiglab.tables, twiglab.read_xml])
def test_includes_that_are_not_followed_get_a_warning(tmp_path, read):
    records = '<item n="1"><xi:include href="part.xml"/></item>' * 5
    document = streamed(tmp_path, f'<shop xmlns:xi="http://www.w3.org/2001/XInclude">{records}</shop>')
    with pytest.warns(twiglab.TwiglabWarning, match="has 5 XInclude elements"):
        read(document)
    assert not document._is_in_memory
