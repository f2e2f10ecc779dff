import re

import pytest

import twiglab
from twiglab.mapping.display import bundle_of, graph_of

PARENTS = {"wide": lambda n: 0, "deep": lambda n: n - 1, "bushy": lambda n: (n - 1) // 2}


def linked(count, parent, result):
    names = [f"table_with_a_long_name_{number}" for number in range(count)]
    return dict.fromkeys(names, result), [(names[n], "up", names[parent(n)], "key") for n in range(1, count)]


@pytest.mark.parametrize("form", PARENTS)
def test_thirty_tables_fit_a_page(form):
    svg = graph_of(*linked(30, PARENTS[form], twiglab.xtree("/a->$a", "<a>1</a>"))).svg()
    assert int(re.search(r'width="(\d+)pt"', svg)[1]) <= 700
    assert (svg.count('class="node"'), svg.count('class="edge"')) == (30, 29)


@pytest.mark.parametrize("count", [30, 300])
def test_the_display_is_small_and_text_stays_text(count):
    row = "<a>" + "".join(f"<c{n}>&lt;script&gt;{'é' * 90}</c{n}>" for n in range(40)) + "</a>"
    result = twiglab.xtree(f"//a/[{', '.join(f'c{n}->$c{n}' for n in range(40))}]", f"<r>{row * 9}</r>")
    page = bundle_of(*linked(count, PARENTS["bushy"], result))["text/html"]
    assert len(page.encode()) < 100_000
    assert "&lt;script&gt;" in page and "<script>" not in page
    assert "_29</b>: 9 rows × 40 columns" in page


def test_a_size_is_given_once_and_a_cut_is_told():
    page = twiglab.tables("<r town='Ely'>" + "<a n='1'/>" * 7 + "</r>")._repr_mimebundle_()["text/html"]
    beneath_picture = page[page.index("<details") :]
    assert re.findall(r"\d+ rows? ×", beneath_picture) == ["1 row ×", "7 rows ×"]
    assert re.findall("<p>(.*?)</p>", beneath_picture) == ["The first 5 rows are shown."]
