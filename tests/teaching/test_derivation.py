import pytest

import twiglab


def equations(query, document, **options):
    return twiglab.xtpl(query, document, **options)._answer.views["equations"]()["text/plain"].splitlines()


def test_each_use_stands_beneath_the_one_that_needed_it():
    assert equations("{ $a=/r/a { /b } }", "<r><a/><a><b/></a></r>")[4:] == [
        "      (6) $a=/a {…} at r#1  ⇒  succeeds, $a = [‹a#2›]",
        "        (14) /a at r#1  ⇒  [a#1, a#2]",
        "        (8) /b at a#1  ⇒  fails",
        "          (14) /b at a#1  ⇒  []",
        "        (8) /b at a#2  ⇒  succeeds",
        "          (14) /b at a#2  ⇒  [b#1]",
    ]


def test_a_long_derivation_is_cut_and_says_so():
    assert equations("{ //a { $b=?/a } }", f"<r>{'<a/>' * 99}</r>")[-1] == "Cut at 120 lines."


def test_what_the_equations_do_not_cover():
    with pytest.raises(twiglab.TwiglabError, match="no parameters"):
        equations("{ $a=/a[. = $v] }", "<a>1</a>", params={"v": 1})
