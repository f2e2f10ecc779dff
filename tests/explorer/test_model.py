import itertools
import json
import random

import pytest
from lxml import etree

import twiglab
from support.shared import SHARED, rows, shared
from twiglab.explorer import grid
from twiglab.explorer.model import Model, notes_view

LAND = """<land name="North">
  <town id="1"><name>Oslo</name><size>700</size><pier>A</pier><pier>B</pier><tag k="sea" v="yes"/><tag k="age" v="9"/></town>
  <town id="2"><name>Røros</name><mine/><tag k="age" v="4"/></town>
  <county code="c"><town id="3"><name>Czechoslovak Quay</name><size>80</size></town>
    <town id="4"><size>9</size><pier>Oslo ferry</pier></town></county>
  <town id="5"/>
</land>"""


class Page:
    """Keeps the parts as the browser does, and finds things by what they read."""

    def __init__(self, source, **options):
        self.model = Model(twiglab.load(source), twiglab.Session(), options)
        self.parts, self.largest = {}, 0
        self.ask("view")

    def ask(self, action, **values):
        sent = json.dumps(self.model.answer({"action": action, "with": values}), ensure_ascii=False)
        self.largest = max(self.largest, len(sent))
        self.parts |= json.loads(sent)
        return self.parts

    def pick(self, path):
        return self.ask("pick", path=[str(known) for known in self.model.tree.paths].index(path))

    def tick(self, name, owner=None, on=True):
        [line] = [line for line in self.parts["fields"]["lines"] if (line["name"], line["owner"]) == (name, owner)]
        return self.ask("tick", field=line["id"], on=on)

    def column(self, name):
        table = self.parts["table"]
        return [row["cells"][table["columns"].index(name)] for row in table["rows"]]

    def xml(self):
        """With ⟦ and ⟧ around what is marked."""
        return [
            "  " * line["level"]
            + "".join(f"⟦{text}⟧" if mark else text for _, text, mark in line["tokens"]).replace("⟧⟦", "")
            for line in self.parts["source"]["lines"]
        ]


def test_it_opens_on_the_main_record():
    page = Page(LAND)
    assert page.column("id") == ["1", "2", "5"]
    lines = {line["name"]: line for line in page.parts["outline"]["lines"] if line["level"] == 2 and line["id"] < 11}
    assert (lines["pier"]["count"], lines["pier"]["traits"], lines["pier"]["sample"]) == (
        2,
        ["optional", "repeats"],
        "A · B",
    )
    assert Page("<only/>").parts["table"]["count"] == "1"


def test_namesakes_elsewhere_are_counted_and_can_be_added():
    page = Page(LAND)
    assert page.parts["fields"]["elsewhere"] == 2
    page.tick("size", on=False)
    page.ask("settle", everywhere=True, pivot=True)
    page.tick("@code", "county")
    assert page.column("code") == [None, None, "c", "c", None]
    assert "size" not in page.parts["table"]["columns"]


def test_a_pivot_can_be_a_list():
    page = Page(LAND)
    assert page.column("age") == ["9", "4", None]
    page.ask("settle", everywhere=False, pivot=False)
    assert page.column("tag")[1] == "[{k: age, v: 4}]"


def test_a_click_on_a_value_ticks_it():
    page = Page(LAND)
    assert "size" not in page.pick("/land/town/size")["table"]["columns"]
    page.pick("/land/@name")
    assert page.column("land_name") == ["North"] * 3
    page.pick("/land/county/town/size")
    assert page.column("size") == ["80", "9"]


def test_every_choice_of_ticks_has_the_rows_that_lxml_finds():
    page, towns = Page(LAND), etree.fromstring(LAND).xpath("//town")
    page.ask("settle", everywhere=True, pivot=True)
    paths = {"id": "@id", "name": "name", "size": "size", "age": "tag[@k='age']/@v", "sea": "tag[@k='sea']/@v"}
    paths |= {"land_name": "/land/@name", "code": "ancestor::county/@code"}
    expected = {name: [town.xpath(f"string({path})") or None for town in towns] for name, path in paths.items()}
    expected["pier"] = [f"[{', '.join(town.xpath('pier/text()'))}]" for town in towns]
    expected["mine"] = [str(town.xpath("boolean(mine)")).lower() for town in towns]
    fields, seen = range(len(page.parts["fields"]["lines"])), set()
    for ticked in itertools.chain.from_iterable(itertools.combinations(fields, size) for size in (0, 1, 2, 8)):
        page.ask("tick_all", on=False)
        for field in ticked:
            page.ask("tick", field=field, on=True)
        assert (page.parts["error"], page.parts["table"]["count"]) == (None, "5"), page.model.query
        for name in set(page.parts["table"]["columns"]) - {"town"}:
            assert page.column(name) == expected[name], page.model.query
            seen.add(name)
    assert seen == set(expected)


FILES = [f"{folder}/{path.name}" for folder in ("real", "formats") for path in sorted(SHARED.glob(f"{folder}/*"))]


@pytest.mark.filterwarnings("ignore::twiglab.TwiglabWarning")
@pytest.mark.parametrize("file", [f for f in FILES if not f.endswith((".tsv", ".dtd", ".xlsx", ".docx"))] or ["real"])
def test_ticks_keep_the_rows_of_real_files(file):
    page, chance = Page(twiglab.load(shared(file), recover=True)), random.Random(file)
    root = etree.parse(
        shared(file), etree.XMLParser(recover=True, load_dtd=True, resolve_entities=True, no_network=True)
    )
    records = [path for path in page.model.tree.paths[1:] if path.children]
    for path in chance.sample(records, min(4, len(records))):
        page.pick(str(path))
        count = int(root.xpath(f"count({''.join(f'/*[name() = {step!r}]' for step in str(path).split('/')[1:])})"))
        fields = range(page.parts["fields"]["page"]["total"])
        for field in chance.sample(fields, min(3, len(fields))):
            page.ask("tick", field=field, on=field not in page.model.choice.ticked)
            assert (page.parts["error"], page.parts["table"]["count"]) == (None, str(count)), page.model.query
        page.ask("sort", column=0)
        assert page.ask("source", row=count - 1)["source"]["lines"]
        assert page.parts["error"] is None


def test_search_by_name_and_by_value():
    page = Page(LAND)
    before = page.parts["outline"]["lines"]
    assert [line["name"] for line in page.ask("search", text="PIE")["outline"]["lines"]] == [
        "land",
        "town",
        "pier",
        "county",
        "town",
        "pier",
    ]
    found = page.ask("search", text="oslo")["outline"]
    assert [(line["name"], line["sample"]) for line in found["lines"] if line["hits"]] == [
        ("name", "Oslo"),
        ("name", "Czechoslovak Quay"),
        ("pier", "Oslo ferry"),
    ]
    assert found["remark"] == "Found in 3 values."
    assert page.ask("search", text="RØR")["outline"]["remark"] == "Found in 1 value."
    for text in (".*", "Oslo700", "\\", "\ud800"):
        assert page.model.answer({"action": "search", "with": {"text": text}})["outline"]["lines"] == []
    assert page.ask("search", text=" ")["outline"]["lines"] == before


def test_a_found_value_leads_to_its_row():
    page = Page(f"<r>{''.join(f'<p n={str(n)!r}><t>no. {n}</t></p>' for n in reversed(range(500)))}</r>")
    assert page.ask("search", text="no. 12")["outline"]["lines"][-1]["hits"] == 11
    page.pick("/r/p/t")
    assert "no. 12" in page.column("t")
    assert page.xml() == ['<p ⟦n="12"⟧>', "  ⟦<t>no. 12</t>⟧", "</p>"]


def test_a_value_beyond_the_outline_is_counted():
    page = Page("<a>" * 70 + "deep" + "</a>" * 70)
    assert "Beyond the outline: 1 value" in page.ask("search", text="deep")["outline"]["remark"]


def test_pages_and_sorting():
    values = [None if n % 7 == 0 else n * 37 % 101 for n in range(45)]
    page = Page(
        f"<r>{''.join(f'<p n={str(n)!r}>' + f'<v>{v}</v>' * (v is not None) + '</p>' for n, v in enumerate(values))}</r>"
    )

    def read():
        return [
            int(n) for start in range(0, 45, 10) if page.ask("turn", part="rows", start=start) for n in page.column("n")
        ]

    for sign in (1, -1, 0):
        page.ask("sort", column=1)
        assert read() == sorted(range(45), key=lambda n: (values[n] is None, sign * (values[n] or 0)) if sign else n)
    assert page.ask("turn", part="rows", start=999)["table"]["page"]["start"] == 40


def test_lists_and_pivots_stay_with_their_rows_when_sorted():
    page = Page(LAND)
    page.ask("sort", column=page.parts["table"]["columns"].index("age"))
    assert (page.column("id"), page.column("pier"), page.column("sea")) == (
        ["2", "1", "5"],
        ["[]", "[A, B]", "[]"],
        [None, "yes", None],
    )
    page.ask("sort", column=page.parts["table"]["columns"].index("pier"))
    assert page.column("id") == ["2", "5", "1"]
    page.tick("name", on=False)
    assert page.column("id") == ["2", "5", "1"]
    page.tick("pier", on=False)
    assert page.column("id") == ["1", "2", "5"]


def test_a_table_too_long_to_sort_says_so(monkeypatch):
    monkeypatch.setattr(grid, "MOST_ROWS", 2)
    page = Page(LAND)
    assert (page.parts["table"]["count"], page.column("id")) == ("3", ["1", "2"])
    assert "order by" in page.ask("sort", column=0)["error"]["message"]


def test_the_source_marks_what_the_row_matched():
    page = Page(LAND)
    page.ask("edit", text="//town/[pier->$p, tag->{@k: @v}, ancestor::land/@name->$land]")
    page.ask("source", row=1)
    assert page.parts["source"]["place"] == "/land/town[1]"
    assert page.xml() == [
        '<land ⟦name="North"⟧>',
        '  <town id="1">',
        "    <name>Oslo</name>",
        "    <size>700</size>",
        "    <pier>A</pier>",
        "    ⟦<pier>B</pier>⟧",
        '    <tag ⟦k="sea"⟧ ⟦v="yes"⟧/>',
        '    <tag ⟦k="age"⟧ ⟦v="9"⟧/>',
        "  </town>",
        "  … 3 elements",
        "</land>",
    ]
    page.ask("edit", text="query //town/size->$s order by $s")
    page.ask("source", row=0)
    assert page.xml() == ['<town id="4">', "  ⟦<size>9</size>⟧", "  <pier>Oslo ferry</pier>", "</town>"]
    page.ask("edit", text="query //town/size->$s select sum($s) as $all")
    assert page.parts["error"] is None
    assert "computed" in page.ask("source", row=0)["source"]["remark"]


def test_an_error_has_its_place_and_loses_nothing():
    page = Page(LAND)
    query = page.model.query
    error = page.ask("edit", text="//town/[\n  name->$n ]]")["error"]
    assert (error["line"], error["column"]) == (2, 13)
    assert (page.model.query, page.column("id")) == (query, ["1", "2", "5"])
    assert page.ask("edit", text="//town/name->$n")["error"] is None
    assert page.parts["query"]["isEdited"]


@pytest.mark.parametrize("query", ["query //town->$t delete $t", "query //name->$n construct (out.xml)/all/{$n}"])
def test_it_only_reads(query, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "only reads" in Page(LAND).ask("edit", text=query)["error"]["message"]
    assert not list(tmp_path.iterdir())


def test_the_results_notes_and_warnings_are_shown():
    page, query = Page(LAND), "//town/[@id->$id, size->$size]"
    page.ask("edit", text=query)
    assert notes_view(page.model.grid.result)["notes"] == twiglab.xtree(query, LAND).notes != []
    assert "town" in " ".join(page.ask("edit", text="//twon")["remarks"])


def test_a_file_that_changes_is_read_again(tmp_path):
    (file := tmp_path / "land.xml").write_text(LAND, "utf-8")
    page = Page(file)
    page.ask("edit", text="//town/@id->$id")
    file.write_text("<land><river/><town id='7'/></land>")
    page.ask("source", row=4)
    assert page.column("id") == ["7"]
    assert "river" in [line["name"] for line in page.parts["outline"]["lines"]]
    assert rows(page.model.grid.result.to_pandas()) == [[7]]


def test_no_message_is_larger_than_a_page():
    wide = "".join(f"<f{n}>{'long ' * 300}</f{n}>" for n in range(400))
    page = Page(f"<r>{f'<p>{wide}' + '<i>x</i>' * 5000 + '</p>'}<p>{wide}</p></r>")
    page.ask("tick_all", on=True)
    assert page.parts["table"]["across"]["total"] == 401
    assert "more matches" in page.ask("source", row=0)["source"]["remark"]
    page.ask("search", text="long")
    assert page.ask("turn", part="outline", start=401)["outline"]["lines"][-1]["name"] == "f399"
    assert page.ask("turn", part="fields", start=400)["fields"]["lines"][-1]["name"] == "i"
    assert page.ask("turn", part="columns", start=400)["table"]["columns"][-1] == "i"
    page.ask("edit", text="/r->$all")
    page.ask("source", row=0)
    assert page.largest < 100_000
