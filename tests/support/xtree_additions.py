"""Writes random XTree statements in which the additions for analysts mix with the paper's features."""

import re

from support.xtree_writer import COMPARISONS, Writer

AXES = ["..", "ancestor::a", "ancestor::*[1]", "ancestor-or-self::a", "preceding-sibling::c[1]", "preceding-sibling::*"]
AXES += ["following-sibling::*[1]", "following-sibling::c", "following-sibling::*[last()]", "descendant::c[1]"]
CHOICES = ["(a|c)", "(c|b)", "(b|a|c)", "(a|c)[1]", "(c|a/c)", ":c"]
COUNTED = ["c[last() - 1]", "*[position() < 3]", "c[@p = 1][1]", "*[@q][last()]", "*[position() mod 2 = 1]"]
PATHS = ["c", "c", "*", "a", "c/@p", "*/@q", "(a|c)", "c[@p = 1]", "*[last() - 1]", ".//c"]
DATES = [
    "@d.date()",
    '(@d.date() - "2024-01-01".date())',
    '(@d.date() > "2024-01-01")',
    "@d.date().year()",
    "@d.date().month()",
    '(@d.date() + "P1D".duration())',
    '@d.date("%Y-%m-%d")',
]


class AnalystWriter(Writer):
    def choose(self, *texts):
        return self.random.choice(texts)

    def statement(self):
        kind, query = super().statement()
        if kind == "table" and self.maybe(0.5):
            query = "\n".join([query.partition("\norder by")[0], *self.selection()])
        if self.maybe(0.15) and (kind in ("table", "groups") or not self.groups):
            query += f"\nlimit {self.choose(0, 1, 2, 2, 3)}"
        self.is_by_record &= "position()" not in query and not re.search(r"[ (,\[]last\(\)(?!\])", query)
        query = query.replace("(:", "( :")  # which would open a comment
        return kind, query if kind not in ("table", "groups") or self.maybe(0.5) else query.removeprefix("query ")

    # The query clause

    def expression(self, first):
        """Also a value or an axis straight after the trunk."""
        if self.maybe(0.85):
            return super().expression(first)
        trunk = self.choose("/r/a", "//a", "//c", "/r/*/c")
        end = self.choose(
            "/c.count()",
            "/count(c)",
            "/@p.number()",
            "/name()",
            "/(a|c)",
            "//(b|c)",
            '/@p.default("x")',
            *(f"/{axis}" for axis in AXES),
        )
        self.is_by_record &= end[1:] not in AXES
        return f"{trunk}{end}->${self.fresh('v', self.singles, self.names)}"

    def branch(self, depth, inside, outside, is_element):
        if is_element or self.maybe(0.35):  # at the root, a branch must stay with the records
            return super().branch(depth, inside, outside, is_element)
        known = outside if inside & {"optional", "list"} else list(self.singles)
        binds = [1] * ("not" not in inside)
        return self.pick(
            *[(lambda _: self.test(inside, known), [1])] * 2,
            *[(lambda _: self.column(inside, known), binds)] * 4,
            (lambda name: f"{self.scalar(inside)}->${name}", known),
            (lambda _: f"not({self.branch(depth, inside | {'not'}, outside, False)})", [1]),
            *[(lambda _: self.other_step(depth, inside, outside), [1])] * 3,
            *[(lambda _: self.records(1, inside, known), binds * ("list" not in inside))] * 2,
            (lambda _: self.pivot(), binds * ("list" not in inside)),
        )

    def needs_no_brackets(self, branch):
        """A slash before parentheses divides, and outside brackets an expression takes the step before it."""
        return super().needs_no_brackets(branch) and not re.search(
            r"^\??\(|[\w)][.(]| [*<>=!]+ [@c]|\* 2", branch.partition("->")[0]
        )

    def scalar(self, inside, known=()):
        """At most one value, from the context."""
        attribute, path = self.choose("@p", "@q"), self.choose(*PATHS)
        return self.pick(
            (str, [f"count({path})", f"{path}.count()", f"sum({path})", f"max({path})", f'string-join({path}, "-")']),
            (
                str,
                [f"({attribute} * 2)", "(@p + @q)", f"({attribute} div 4)", f"(-{attribute})", f"number({attribute})"],
            ),
            (str, [f'{attribute}.default("x")', "@p.default(@q)", f"{attribute}.upper-case()", 'concat(@p, "-", @q)']),
            (str, DATES),
            (str, ["name()", "raw()", "ordinal()", "c[1].string-length()", f"exists({path})", f"({attribute} > 1)"]),
            (str, ["position()", "position()", "last()", "(last() - position())"] * ("uncounted" not in inside)),
            (
                lambda _: f"(if ({self.test(inside, known)}) then {attribute} else {self.constant()})",
                [1] * self.maybe(0.7),
            ),
            (lambda name: self.choose(f"(${name} + {attribute})", f"count(*[@p = ${name}])"), known),
        )

    def test(self, inside, known):
        comparison, other = (
            self.choose(*COMPARISONS),
            self.pick(*[(lambda _: self.constant(), [1])] * 3, ("${}".format, known)),
        )
        return self.pick(
            *[(lambda _: f"({self.scalar(inside)} {comparison} {other})", [1])] * 2,
            (lambda path: f"count({path}) {comparison} {other}", PATHS),
            (str, [f"@p * 2 {comparison} {other}", f"(@p = 1 or @q {comparison} {other})", f"@p {comparison} @q"]),
            (str, ['starts-with(@p, "1")', 'c.upper-case() = "X"', "empty(c)", "c = @p", "../@p = @p"]),
        )

    def column(self, inside, known):
        value = self.pick(
            *[(lambda _: self.scalar(inside, known * ("list" not in inside)), [1])] * 4,
            (str, ['tokenize(@t, " ")', "@t.tokenize()", "c.upper-case()", "*/name()", "*/count(c)", "c/position()"]),
            (str, ['c.default("none")', "(if (@p = 1) then c else @q)", "*/@p.number()", "../name()"]),
        )
        if known and self.maybe(0.15) and "$" not in value:
            return f"{value}->${self.random.choice(known)}"
        if self.maybe(0.15) or "list" in inside:
            return f"{value}->{{${self.fresh('l', self.lists, self.names)}}}"
        return f"{value}->${self.fresh('v', self.singles, self.names)}"

    def other_step(self, depth, inside, outside):
        """An axis, a choice of names, a predicate that counts, or XML in an attribute."""
        text = self.pick(*[(str, AXES)] * 2, (str, CHOICES), (str, COUNTED), (str, [".", "@:p", "parse-xml(@x)//c"]))
        is_leaf = text in (".", "@:p") or "parse-xml" in text
        self.is_by_record &= text not in AXES
        if "not" not in inside and "list" not in inside and self.maybe(0.3):
            text, inside, outside = (
                f"?{text}",
                inside | {"optional"},
                outside if "optional" in inside else list(self.singles),
            )
        known = outside if "optional" in inside else list(self.singles)
        if not is_leaf and self.maybe(0.4):
            inside = inside | {"uncounted"} if "(a" not in text[:2] or "[" in text else inside - {"uncounted"}
            if not inside & {"not", "list"} and self.maybe(0.4):
                text += f"->${self.fresh('v', self.singles, self.elements)}"
            return f"{text}/[{', '.join(self.branch(max(depth - 1, 0), inside, outside, False) for _ in range(self.choose(1, 1, 2)))}]"
        if "not" in inside or self.maybe(0.15):
            return text if self.maybe(0.5) else f"{text} {self.choose(*COMPARISONS)} {self.constant()}"
        if known and self.maybe(0.15):
            return f"{text}->${self.random.choice(known)}"
        if "list" in inside or self.maybe(0.25):
            return f"{text}->{{${self.fresh('l', self.lists)}}}"
        return f"{text}->${self.fresh('v', self.singles, *[self.names] * ('parse-xml' in text))}"

    def records(self, depth, inside, known, is_field=False):
        def field():
            path = self.choose("@p", "?@p", "?@q", "c", "?c", "?*/@p", ".", "?(a|c)", "?following-sibling::*[1]")
            return self.pick(
                *[(lambda _: f"{path}->${self.fresh('f')}", [1])] * 3,
                (lambda _: f"{self.scalar(set())}->${self.fresh('f')}", [1]),
                (lambda _: f"c->{{${self.fresh('f')}}}", [1]),
                (lambda _: self.records(0, inside, known, True), [1] * depth),
            )

        name = self.fresh("f") if is_field else self.fresh("l", self.lists)
        parts = [field() for _ in range(self.choose(1, 2, 2, 3))]
        parts += [self.choose(self.test(set(), known), "not(@q)", "@p != 1")] * self.maybe(0.3)
        if known and not is_field and self.maybe(0.15):
            parts.append(f"@p->${self.random.choice(known)}")
        return f"{self.choose('c', '*', '*', '*/c', '(a|c)')}->{{${name}: {', '.join(parts)}}}"

    def pivot(self):
        self.has_pivot = True
        return self.choose(
            "*->{@p: @q}",
            "c->{@p: .}",
            "*->{name(): .}",
            "*/c->{@q: @p * 2}",
            "@*->{name(): .}",
            "*->{name(): count(c)}",
        )

    # Expressions

    def value(self):
        if self.maybe(0.75) or not self.singles:
            return super().value()
        single = f"${self.random.choice(self.singles)}"
        return self.pick(
            (lambda _: f"{single}.default({self.constant()})", [1]),
            (lambda _: f"(if ({single} > 1) then {single} else {self.constant()})", [1]),
            (
                lambda name: self.choose(f"count(${name}/(a|c))", f"(${name}/c[@p = 1][1])", f"${name}.raw()"),
                self.elements,
            ),
        )

    def selection(self):
        def row_value():
            single = f"${self.random.choice(self.singles)}"
            return self.pick(
                *[(str, [single])] * 3,
                (str, [f"({single} + 1)", f'{single}.default("x")', f"({single} > 1)", f"{single}.string-length()"]),
                (lambda name: f"${name}/{self.choose('@p', 'c', '*/@q')}", self.elements),
            )

        def aggregate():
            method = self.choose("count", "sum", "min", "max", "avg", "first", "last")
            single = f"${self.random.choice(self.singles)}"
            return self.choose(
                "count()", *[f"{method}({single})"] * 3, f"sum({single} * 2)", f"count(distinct({single}))"
            )

        def named(texts):
            return [f"{text}->${self.fresh('s', aliases)}" for text in texts]

        aliases, clauses, chance = [], [], self.random.random()
        if self.has_pivot or not self.singles:
            return ["select *"]
        if chance < 0.55:
            keys = list(dict.fromkeys(row_value() for _ in range(self.choose(1, 1, 2))))
            if self.maybe(0.2):
                return [f"group by {', '.join(named(keys))}"]
            columns = named([*keys, *(aggregate() for _ in range(self.choose(1, 2)))])
            by_alias = [f"${name}" for name in aliases[: len(keys)]]
            clauses.append(f"group by {', '.join(by_alias if self.maybe(0.3) else keys)}")
            columns += [f"{{${self.random.choice([*self.singles, *self.lists])}}}->${self.fresh('l')}"] * self.maybe(
                0.2
            )
        elif chance < 0.7:
            columns = named(aggregate() for _ in range(self.choose(1, 2)))
        else:
            columns = named(row_value() for _ in range(self.choose(1, 2)))
            columns += [self.choose(f"{{${name}}}", *[f"count({{${name}}})->$size"]) for name in self.lists[:1]]
        if self.maybe(0.2):
            columns += named([f"(${aliases[-1]} + 1)"])
        clauses.append(f"select {', '.join(columns)}")
        if self.maybe(0.3):
            subject = aggregate() if chance < 0.55 and self.maybe(0.5) else f"${self.random.choice(aliases)}"
            clauses.append(f"having {subject} {self.choose(*COMPARISONS)} {self.constant()}")
        if self.maybe(0.4):
            clauses.append(f"order by ${self.random.choice(aliases)}{self.choose('', ' descending')}")
        return clauses
