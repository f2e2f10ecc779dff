"""The W3C's use cases and XMark, from the QT3 catalogue files."""

import functools

import pytest
from lxml import etree

import twiglab
from support.shared import SHARED, canonical, shared

pytestmark = pytest.mark.filterwarnings("ignore:the document has no")
load = functools.cache(twiglab.load)


def catalogue():
    cases = [case for path in sorted(SHARED.glob("w3c/app/*.xml")) for case in etree.parse(path).iter("{*}test-case")]
    return [pytest.param(case, id=case.get("name")) for case in cases if case.find("{*}test").text] or [None]


def run(case, folder):
    environment = case.find("{*}environment")
    if name := environment.get("ref"):
        environment = case.getparent().find(f"{{*}}environment[@name='{name}']")
    if environment is None:  # the suite's own catalogue names these after their files
        sources = {".": folder / f"../docs/{name}.xml"}
    else:
        sources = {source.get("role"): folder / source.get("file") for source in environment.iter("{*}source")}
    documents = {role: load(path) for role, path in sources.items()}
    return twiglab.xquery(case.findtext("{*}test"), documents.pop(".", None), params=documents)


@pytest.mark.parametrize("case", catalogue())
def test_case(case):
    folder = shared("w3c/app")
    result = run(case, folder)
    if (text := case.find(".//{*}assert-string-value")) is not None:
        assert etree.fromstring(f"<r>{result.to_xml()}</r>").xpath("string()") == (text.text or "")
    else:
        expected = case.find(".//{*}assert-xml")
        xml = (folder / expected.get("file")).read_text("utf-8") if expected.get("file") else expected.text or ""
        assert canonical(result.to_xml(), keep_space=True) == canonical(xml.strip("\n"), keep_space=True)
    assert "<svg" in result.graph().svg()
    assert result.to_arrow().num_rows == len(result)
    if case.get("name") in ("XMark-Q8", "XMark-Q9", "XMark-Q11", "XMark-Q12"):
        assert " join on " in result.explain()


def test_the_catalogue_is_whole():
    shared("w3c/app")
    assert len(catalogue()) == 42 + 20
