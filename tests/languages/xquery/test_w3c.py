"""The W3C's use cases and XMark, from the QT3 catalogue files."""

import pytest
from lxml import etree

from support.shared import canonical, shared
from support.w3c import catalogue, run

pytestmark = pytest.mark.filterwarnings("ignore:the document has no")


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
