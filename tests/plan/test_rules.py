"""Each rewrite rule against the plan as it was written."""

import random as random_module
from dataclasses import replace

import pytest

import twiglab
from support.shared import DATA
from support.strategies import linked_records
from twiglab.plan.expressions import Call

pytestmark = pytest.mark.filterwarnings("ignore:the document has no")


def path(random, start):
    steps = [
        random.choice(["/a", "/b", "/*", "//a", "//b", "/*[1]", "/*[@p]", "/a[b or not(@q)]"])
        for _ in range(random.choice([1, 1, 2]))
    ]
    return start + "".join(steps)


def condition(random, variables):
    one, other = random.choice(variables), random.choice(variables)
    return random.choice(
        [
            f"{one}/@p = {other}/@q",
            f"{one}/@p = {other}/@q",
            f"{one}/*/@p {random.choice(['<', '>=', '='])} {other}//@q",
            f"number({one}/@q) lt number({other}/@p)",
            f'{one}/@p = "2"',
            f"count({path(random, one)}) > 0",
            f"empty({path(random, one)})",
            f"({path(random, one)} or {other}/@q)",
            f"(some $s in //b satisfies $s/@p = {one}/@q)",
            f"//a[@q = {one}/@p][*]",
        ]
    )


def flwor(random, outer, depth):
    variables, clauses = list(outer), []
    for number in range(random.randint(1, 3 if depth == 2 else 2)):
        name, start = f"$v{depth}{number}", random.choice(["/r", "/r", *variables, *variables])
        position = f" at {name}i" * (random.random() < 0.15)
        clauses.append(f"for {name}{position} in {path(random, start)}")
        variables.append(name)
        if position:
            clauses.append(f"where {name}i != 2")
    if random.random() < 0.8:
        clauses.append("where " + " and ".join(condition(random, variables) for _ in range(random.randint(1, 2))))
    clauses += random.choice(
        [[], [], [], [f"order by {variables[-1]}/@q descending"], [f"group by $k := {variables[-1]}/@p"]]
    )
    shown = ", ".join(f"data({random.choice([name, path(random, name)])}/@p)" for name in variables[-2:])
    is_grouped = "group" in clauses[-1]
    inner = flwor(random, variables, depth - 1) if depth > 1 and not is_grouped and random.random() < 0.5 else "()"
    return f"{' '.join(clauses)} return {random.choice([f'<x>{{ {shown}, {inner} }}</x>', inner if inner != '()' else f'({shown})'])}"


def recursion(random):
    onward = random.choice(
        [f"for $c in {path(random, '$e')} return (data($c/@q), local:f($c))", f"local:f({path(random, '$e')})"]
    )
    body = f"for $e in $s return <n>{{ data($e/@p), count({path(random, '$e')}), {onward} }}</n>"
    return f"declare function local:f($s) {{ {body} }}; local:f({random.choice(['/r', 'reverse(//a)'])})"


def test_each_rule_keeps_the_answer_and_each_fires():
    random, fired = random_module.Random(0), dict.fromkeys((rule.name for rule in twiglab.RULES), 0)
    for _ in range(200):
        xml, query = (
            twiglab.load(linked_records(random)),
            recursion(random) if random.random() < 0.15 else flwor(random, [], 2),
        )
        expected = twiglab.xquery(query, xml, rules=[]).to_xml()
        for rules in [twiglab.RULES, *([rule] for rule in twiglab.RULES)]:
            result = twiglab.xquery(query, xml, rules=rules)
            assert result.to_xml() == expected, (query, rules)
            for name in result._run.rules_fired if len(rules) == 1 else ():
                fired[name] += bool(expected)
    assert min(fired.values()) >= 5, fired


JOIN = "for $b in //book, $l in //loan where $l/@book = $b/@id return $l"


def test_explain_shows_both_plans_and_a_rule_can_be_switched_off():
    before, fired, after = twiglab.xquery(JOIN, DATA / "library.xml").explain().split("\n\n")
    assert ("hash join" in before, fired, "hash join" in after) == (False, "Rules that fired: joins, merge-twigs", True)
    assert "join" not in twiglab.xquery(JOIN, DATA / "library.xml", disable=["joins"]).explain()
    with pytest.raises(twiglab.TwiglabError, match="Did you mean joins"):
        twiglab.xquery(JOIN, disable=["join"])


def test_a_user_adds_a_rule():
    def drop_reverse(node, facts):
        match node:
            case Call("count", (Call("reverse", inner),)):
                return replace(node, arguments=inner)

    rules = [*twiglab.RULES, twiglab.Rule("count-reverse", "Order does not change a count.", drop_reverse)]
    result = twiglab.xquery("count(reverse(1 to 3))", rules=rules)
    assert result.to_xml() == "3"
    assert "fired: count-reverse\n" in result.explain()


@pytest.mark.parametrize(("many", "few"), ["bc", "cb"])
def test_the_estimate_picks_the_join_order(many, few):
    xml = '<r><a k="1"/>' + f'<{many} k="1"/>' * 50 + f'<{few} k="1"/></r>'
    plan = twiglab.xquery(
        "for $a in //a, $b in //b, $c in //c where $a/@k = $b/@k and $a/@k = $c/@k return 1", xml
    ).explain()
    after = plan.split("\n\n")[2]
    assert after.index(f"for ${few}") < after.index(f"for ${many}")


def test_a_recursive_function_is_one_match():
    query = """declare function local:f($p) { <p n="{ $p/name }">{ for $c in $p/child/person return local:f($c) }</p> };
               local:f(/family/person)"""
    result = twiglab.xquery(query, twiglab.generate("family", 3_000, 6))
    assert [len(matches) for matches in result._run.matches.values()] == [1]
    assert "recurse $p" in result.explain()
