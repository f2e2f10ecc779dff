"""An outline's path and depth."""

import pytest

import twiglab

XML = '<r xmlns:d="urn:d"><a k="1"><b><c>x</c></b></a><e><a><d:b>y</d:b></a></e></r>'


@pytest.fixture
def outline(notebook):
    notebook.variables["xml"] = XML
    notebook.run("%twig load xml")
    return lambda words: notebook.run(f"%twig outline {words}")


@pytest.mark.parametrize(
    ("words", "names"),
    [
        ("--depth 1", ["r", "a", "e"]),
        ("/r/a", ["/r/a", "@k", "b", "c"]),
        ("a --depth 1", ["/r/a", "@k", "b", "/r/e/a", "d:b"]),
        ("--depth 0 b", ["/r/a/b", "/r/e/a/d:b"]),
        ("d:b", ["/r/e/a/d:b"]),
        ("/r/*/@k", ["/r/a/@k"]),
        ("xml e//b", ["/r/e/a/d:b"]),
        ("library --depth 0", ["library"]),
        ("library.xml writer --depth 0", ["/library/book/writer"]),
        ("sample:garden --depth 0", ["garden"]),
    ],
)
def test_the_command(outline, words, names):
    (shown,) = outline(words).shown
    assert [line.split()[0] for line in shown["text/plain"].splitlines()] == names


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("/r/z", "has no z at /r/z"),
        ("library.xml bok", "Did you mean book"),
        ("librar", "No document is loaded as 'librar'"),
        ("lost.xml", "lost.xml"),
        ("xml a[1]", "is not a name or a path"),
        ("a --depth -1", "0 or more"),
    ],
)
def test_mistakes(outline, words, message):
    ran = outline(words)
    assert ran.error
    assert message in ran.stdout


def test_a_path_reaches_what_the_whole_outline_cuts(notebook):
    notebook.variables["wide"] = "<r>" + "".join(f"<n{n}><leaf{n}/></n{n}>" for n in range(400)) + "</r>"
    assert "leaf399" not in notebook.run("%twig load wide\n%twig outline").shown[0]["text/plain"]
    assert "leaf399" in notebook.run("%twig outline n399").shown[0]["text/plain"]


def test_in_python():
    document = twiglab.load(XML)
    assert document.outline(depth=1)["path"].tolist() == ["/r", "/r/a", "/r/e"]
    assert document.outline("/r/a/b")["path"].tolist() == ["/r/a/b", "/r/a/b/c"]
    assert twiglab.load("<a><a><a/></a></a>").outline("a", 1)["path"].tolist() == ["/a", "/a/a", "/a/a/a"]
    with pytest.raises(twiglab.QueryError, match="number of levels"):
        document.outline("a", "2")
