"""On generated and on published documents: each value is stored once, keys resolve, and no record is lost."""

import io
import random
import re
import zipfile
from collections import Counter

import pytest
from lxml import etree

import twiglab
from support.mapping import check_keys, check_queries, generate, letters, pieces_of, quietly, stored
from support.shared import shared


def words(texts):
    return Counter(re.findall(r"w\d+", " ".join(texts)))


@pytest.mark.parametrize("seed", range(40))
def test_tables_of_a_generated_document(seed):
    xml = generate(seed)
    document = twiglab.load(xml)
    for pivot in (True, False):
        texts = twiglab.tables(document, infer=False, pivot=pivot)
        assert words(stored(texts)) == words([xml])
        check_keys(texts)
    assert letters(stored(texts)) == letters(pieces_of(etree.fromstring(xml)))
    check_queries(document.tables(), document)


@pytest.mark.parametrize("seed", range(20))
def test_a_foreign_key_leads_to_the_element_around_the_row(seed):
    xml = generate(seed)
    tables, document = twiglab.tables(xml), twiglab.load(xml)

    def elements(name):
        """By key: the place of the row's element in the document."""
        path, rest = tables.queries[name].split("/[\n", 1)
        query = f"{path}/[(count(preceding::*) + count(ancestor::*))->$place, {rest}"
        frame = twiglab.xtree(query, document).to_pandas()
        return dict(zip(frame[f"{name}_key"], frame["place"], strict=True))

    everything, places = list(etree.fromstring(xml).iter()), {name: elements(name) for name in tables}
    rows = {everything[place] for name in tables if not name.startswith("inline_") for place in places[name].values()}
    for name, frame in tables.items():
        for _, row in frame.iterrows():
            above = [a for a in everything[places[name][row[f"{name}_key"]]].iterancestors() if a in rows]
            links = [link for link in tables.links if link.table == name and link.column in row.dropna()]
            assert [everything[places[link.parent_table][row[link.column]]] for link in links] == above[:1]


@pytest.mark.parametrize("seed", range(40))
def test_read_xml_has_a_row_per_record_with_its_values(seed):
    xml = generate(seed)
    document, root = twiglab.load(xml), etree.fromstring(xml)
    # A name that only prefixes tell apart is the user's to spell, and rightly gets a warning.
    names = {etree.QName(element).localname for element in root.iter() if not element.prefix} or {"*"}
    name = random.Random(seed).choice(sorted(names))
    query = document.suggest(name)
    records = root.xpath(f"//*[{'name' if query.startswith('//:') else 'local-name'}() = '{name}' or '{name}' = '*']")
    frame = quietly(query, document).to_pandas()
    assert len(frame) == len(records) == len(twiglab.read_xml(document, name))
    for record, row in zip(records, frame.to_numpy().tolist(), strict=True):
        found, held = words([str(row)]), words([etree.tostring(record, encoding="unicode", with_tail=False)])
        assert found <= held
        if not root.xpath("//*[* and text()]") and record.find(f".//{{*}}{name}") is None:
            assert set(held - found) <= set(words(record.xpath("*//@*")))  # of an element that nests, which is one cell
    assert len(quietly(twiglab.read_xml(document).attrs["twiglab"]["query"], document))


FILES = [
    *(f"real/{name}" for name in ["dblp.xml", "mondial.xml", "phylo.xml", "play.xml", "pubmed.xml", "track.gpx"]),
    *(f"formats/{name}.xml" for name in ["camt053", "camt054", "cobertura", "entsoe", "junit", "marc", "pubmed"]),
    *(f"formats/{name}" for name in ["sdmx.xml", "ubl.xml", "wiki.xml", "log.xes", "track.kml", "podcast.rss"]),
    "formats/comments.docx!word/document.xml",
    "formats/sheets.xlsx!xl/worksheets/sheet1.xml",
]


def published(name):
    """The document, and lxml's root."""
    file, _, member = name.partition("!")
    if member:
        with zipfile.ZipFile(shared(file)) as archive:
            return twiglab.load(archive.read(member)), etree.parse(io.BytesIO(archive.read(member))).getroot()
    if file.endswith(".rss"):  # it has prefixes that are not declared
        with pytest.warns(twiglab.TwiglabWarning, match="repairs"):
            document = twiglab.load(shared(file), recover=True)
        return document, etree.fromstring(document.to_xml())
    parser = etree.XMLParser(load_dtd=True, attribute_defaults=True, resolve_entities=True)
    return twiglab.load(shared(file)), etree.parse(shared(file), parser).getroot()


@pytest.mark.parametrize("name", FILES)
def test_a_published_file(name):
    document, root = published(name)
    for pivot in (True, False):
        texts = document.tables(infer=False, pivot=pivot)
        assert letters(stored(texts)) == letters(pieces_of(root))
        check_keys(texts)
    if not root.xpath("//*[count(node()[not(self::text())]) and text()[normalize-space()]]"):
        assert Counter(stored(texts)) == Counter(filter(None, (piece.strip() for piece in pieces_of(root))))
    check_queries(document.tables(), document)
    query = twiglab.read_xml(document).attrs["twiglab"]["query"]
    record = re.fullmatch(r"//?([\w/]+)/\[.*", query, re.DOTALL)[1]
    assert len(quietly(query, document)) == len(
        root.xpath("/" + re.sub(r"(\w+)", r"*[local-name() = '\1']", "/" + record))
    )
