"""The XPath and XQuery that the XTree paper prints. The TGV paper has queries only in its figures."""

import html
import re

import pytest

import twiglab
from support.papers import between, bibliography, example, listings, paper
from support.saxon import saxon
from support.shared import canonical, shared

pytestmark = pytest.mark.filterwarnings("ignore:the document has no")
SOURCES = {"http://www.abc.com/": "", "employeeList.xml": "employeelist.xml"}


def check(query, xml=None):
    """Saxon gets the same query in today's spelling."""
    folder, xml = shared("cases/data"), xml or bibliography()
    for source, local in SOURCES.items():
        query = query.replace(source, local)
    standard = re.sub(r"(<\w+|\}) (\w+) ?= ?(\{[^}]*)(?=\})", r'\1 \2="\3', re.sub("[“”]", '"', query))
    standard = re.sub(r'(="\{[^}]*\})', r'\1"', standard)
    standard = standard.replace("one_level_down", "local:down").replace("}\n\n<", "};\n<")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        result = twiglab.xquery(query, xml).to_xml()
    assert canonical(result) == canonical(saxon(standard, xml, folder))
    return result


@pytest.mark.parametrize(
    ("number", "listing"), [(1, 0), (2, 0), (3, 0), (6, 0), (6, 1), (8, 0), (9, 0), (10, 0), (13, 0), (18, 1)]
)
def test_an_example(number, listing):
    assert check(listings(example(number))[listing])


def test_example_4_runs_over_a_page_break():
    assert "<et-al/>" in check("\n".join(listings(example(4))))


def test_example_7_asks_for_an_attribute_that_the_appendix_calls_pid():
    path = listings(example(7))[0]
    assert check(f"count({path})") == "0"
    assert check(f"count({path})", bibliography().replace("pid", "pubid")) == "2"


def test_example_11_makes_empty_groups():
    assert "<avgsalary/>" in check(listings(example(11))[1], shared("cases/data/employees.xml").read_text("utf-8"))


def test_example_12_gives_the_printed_result():
    *_, query, result = listings(example(12))
    assert canonical(check(query).replace("employeeTree", "employeetree")) == canonical(result.split("?>")[1])


@pytest.mark.parametrize(("number", "listing", "variable"), [(15, 1, "$last"), (51, 1, "$first")])
def test_clauses_that_lack_only_a_return(number, listing, variable):
    assert check(f"{listings(example(number))[listing]} return {variable}")


@pytest.mark.parametrize(("number", "garbled"), [(5, slice(0, 1)), (51, slice(2, 4))])
def test_what_is_garbled_is_a_syntax_error(number, garbled):
    with pytest.raises(twiglab.XQuerySyntaxError):
        twiglab.xquery("\n".join(listings(example(number))[garbled]), bibliography())


def test_the_paths_of_tables_1_and_2():
    paths = re.findall("<code>(/.*?)</code>", between(paper("xtree"), "## 2.1 XPath", "Table 2. Sample"))
    assert len(paths) == 16
    for path in map(html.unescape, paths):
        count = check(f"count({path})")
        assert len(twiglab.xtpl(path, bibliography())) == int(count) > 0
        check(f"for $node in {path} return <n>{{ $node }}</n>")
