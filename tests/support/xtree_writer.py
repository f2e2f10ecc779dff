"""Writes random XTree statements in the paper's syntax."""

import itertools
import random
from dataclasses import dataclass, field

COMPARISONS = ["=", "=", "!=", "!=", "<", "<=", ">", ">=", ">="]


@dataclass
class Writer:
    random: random.Random
    params: dict = field(default_factory=dict)
    singles: list = field(default_factory=list)
    elements: list = field(default_factory=list)  # the singles that are elements
    names: list = field(default_factory=list)  # the singles and lists that hold names or computed values, and no nodes
    lists: list = field(default_factory=list)
    groups: dict = field(default_factory=dict)  # by name: its keys
    is_by_record: bool = True
    has_pivot: bool = False
    numbers: itertools.count = field(default_factory=itertools.count)

    def maybe(self, chance):
        return self.random.random() < chance

    def pick(self, *choices):
        """One of the choices whose second part is not empty. Each is a function of an item of that part."""
        write, items = self.random.choice([choice for choice in choices if choice[1]])
        return write(self.random.choice(list(items)))

    def fresh(self, letter, *kept):
        name = f"{letter}{next(self.numbers)}"
        for names in kept:
            names.append(name)
        return name

    def constant(self):
        value = self.random.choice([1, 2, 2, 10, "1", "x"])
        if self.maybe(0.1):
            self.params[name := self.fresh("k")] = value
            return f"${name}"
        return f'"{value}"' if isinstance(value, str) else str(value)

    def position(self):
        if self.maybe(0.15):
            self.params[name := self.fresh("k")] = self.random.choice([1, 2])
            return f"[${name}]"
        return self.random.choice(["[1]", "[2]", "[last()]", "[1-2]"])

    def statement(self):
        expressions = [self.expression(first=not number) for number in range(self.random.choice([1, 1, 2]))]
        if not self.singles and not self.lists:
            expressions.append(f"/r/a->${self.fresh('e', self.singles, self.elements)}")
        kind = self.random.choice(["table", "table", "construct", "construct", "update"])
        if self.has_pivot:
            kind = "table"
        if kind == "update" and not self.lists and set(self.singles) <= set(self.names):
            kind = "table"  # there is no node to change
        if self.maybe(0.25) and not self.has_pivot:
            expressions.append(self.grouping())
            kind = "groups" if kind == "table" else kind
        clauses = [f"query {', '.join(expressions)}"]
        if self.maybe(0.45):
            clauses.append(f"where {' and '.join(self.condition() for _ in range(self.random.choice([1, 1, 2])))}")
        if kind == "construct":
            clauses.append(f"construct /{self.build('o', 2)}")
        if kind == "update":
            clauses += [self.change() for _ in range(self.random.choice([1, 1, 1, 2]))]
        if self.maybe(0.3):
            clauses.append(f"order by {', '.join(self.order_key() for _ in range(self.random.choice([1, 1, 2])))}")
        return kind, "\n".join(clauses)

    # The query clause

    def expression(self, first):
        outside = list(self.singles)
        if self.elements and self.maybe(0.15):
            return f"${self.random.choice(self.elements)}/[{self.step(0, set(), [], False)}]"
        if self.maybe(0.15):
            self.is_by_record = False
            return f"/r/[{self.branch(1, set(), outside, True)}, {self.branch(1, set(), outside, True)}]"
        if not first and outside and self.maybe(0.4):  # an outer join or an anti-join
            name, key = (
                self.random.choice("ab"),
                f"{self.random.choice(['@p', '@q', 'c'])}->${self.random.choice(outside)}",
            )
            self.is_by_record &= key.partition("$")[2] not in self.names  # else it is bound here, once per file
            if self.maybe(0.5):
                return f"/r/not({name}/{key})"
            return f"/r/?{name}/[{key}, {self.branch(0, {'optional'}, outside, False)}]"
        return f"{self.random.choice(['/r/', '/r/', '//'])}{self.step(self.random.choice([1, 1, 2]), {'top'}, outside, True)}"

    def branch(self, depth, inside, outside, is_element):
        """`inside` says what is around it. `outside` are the variables that an optional branch may compare with."""
        chance = self.random.random()
        if chance < 0.1:
            return f"not({self.branch(depth, inside | {'not'}, outside, is_element)})"
        if chance < 0.15:
            sides = [self.step(0, inside | {"not", "or"}, outside, is_element) for _ in range(2)]
            return " or ".join(sides)
        if chance < 0.35 and not inside & {"not", "list"}:
            known = outside if "optional" in inside else list(self.singles)
            return "?" + self.step(depth, inside | {"optional"}, known, is_element)
        return self.step(depth, inside, outside, is_element)

    def step(self, depth, inside, outside, is_element):
        is_top, inside = "top" in inside, inside - {"top"}
        is_attribute = not is_element and self.maybe(0.45)
        text = self.random.choice(
            ["@p", "@q"] if is_attribute else "aaab" if is_top else ["a", "b", "c", "c", "c", "*"]
        )
        if not is_top and self.maybe(0.04) and not inside:
            text = "@" * is_attribute + f"${self.fresh('n', self.singles, self.names)}"
        if not is_top and self.maybe(0.08):
            text = f"//{text}"
        if not is_attribute and self.maybe(0.08):
            text += self.position()
            self.is_by_record &= not is_top
        known = outside if "optional" in inside else list(self.singles)
        count = self.random.choice([1, 1, 2, 2, 3] if is_top else [0, 0, 1, 1, 2]) if depth and not is_attribute else 0
        chance = self.random.random() * (2 if count else 1)
        if chance < 0.15 and known and not count:
            text += f"->${self.random.choice(known)}"
        elif chance < 0.3 and not count:
            other = f"${self.random.choice(known)}" if known and self.maybe(0.3) else self.constant()
            text += f" {self.random.choice(COMPARISONS)} {other}"
        elif "not" in inside or chance > 0.95:
            pass
        elif chance < 0.5:
            text += f"->{{${self.fresh('l', self.lists)}}}"
            inside = inside | {"list"}
        elif "list" not in inside or self.maybe(0.3):
            kept = [self.elements] * (not is_attribute and "list" not in inside)
            text += f"->${self.fresh('v', self.singles, *kept, *[self.names] * ('list' in inside))}"
        if not count:
            return text
        branches = [self.branch(depth - 1, inside, outside, False) for _ in range(count)]
        if count == 1 and self.needs_no_brackets(branches[0]) and self.maybe(0.6):
            return f"{text}/{branches[0]}"
        return f"{text}/[{', '.join(branches)}]"

    def needs_no_brackets(self, branch):
        return " or " not in branch and "//" not in branch[:3]

    def grouping(self):
        nodes = [name for name in self.singles if name not in self.names]
        item = self.random.choice([*nodes, *nodes, *self.lists] or self.singles)
        others = [name for name in self.singles if name != item]

        def key():
            paths = ["@p", "@q", "c", "a"] * (item in (*self.elements, *self.lists) and item not in self.names)
            return self.pick((str, paths), ("${}".format, others), ("${}".format, [item]))

        keys = list(dict.fromkeys(key() for _ in range(self.random.choice([1, 1, 1, 2]))))
        self.groups[name := self.fresh("g")] = keys
        return f"{{{{${name}}}}} -> {{${item}}} groupby {keys[0] if len(keys) == 1 else '[' + ', '.join(keys) + ']'}"

    # Expressions

    def list_(self):
        text = self.pick(
            *[("{{${}}}".format, self.lists)] * 3,
            ("{{${}}}".format, self.singles),
            *[("{{${}}}".format, self.groups)] * 3,
        )
        return text + self.random.choice(["", "", "", "", "", ".distinct()", ".sort()", ".reverse()", "[1-2]"])

    def number(self):
        return self.pick(
            (lambda method: f"{self.list_()}.{method}()", ["count", "count", "sum", "max", "min", "avg"]),
            (lambda name: f"(${name} + 1)", self.singles),
            (lambda name: f"${name}/c.count()", self.elements),
        )

    def value(self):
        return self.pick(
            *[("${}".format, self.singles)] * 4,
            (lambda _: self.number(), [1]),
            (lambda name: f"${name}/{self.random.choice(['@p', 'c[1]'])}", self.elements),
            (lambda place: f"{self.list_()}{place}", ["[1]", "[last()]", ".first()"]),
            *[(lambda name: f"{{${name}}}.key()[{self.random.randint(1, len(self.groups[name]))}]", self.groups)] * 2,
        )

    def condition(self):
        comparison = self.random.choice(COMPARISONS)
        return self.pick(
            *[(lambda _: f"{self.value()} {comparison} {self.constant()}", [1])] * 4,
            (lambda _: f"{self.value()} {comparison} {self.value()}", [1]),
            (lambda word: f"{self.value()} {word} {self.list_()}", ["in", "not in"]),
            (
                lambda word: f"({word} $i in {self.list_()} $i {comparison} {self.constant()})",
                ["foreach", "thereexists"],
            ),
            (lambda name: f"${name}.{self.random.choice(['exists', 'empty'])}()", self.singles),
            (lambda word: f"({self.condition()} {word} {self.condition()})", ["or"] * self.maybe(0.5)),
            (lambda _: f"not({self.condition()})", [1] * self.maybe(0.5)),
        )

    def order_key(self):
        key = self.pick(*[(lambda _: self.value(), [1])] * 3, ("${}".format, self.lists))
        return key + self.random.choice(["", " descending"])

    # The output

    def build(self, name, depth):
        attributes, parts = iter(["@s", "@t", "@u"]), []
        for _ in range(self.random.choice([1, 1, 2, 3])):
            chance = self.random.random()
            if chance < 0.35 and depth:
                parts.append(self.build(self.random.choice("abx"), depth - 1))
            elif chance < 0.5:
                parts.append(f"{next(attributes)}->{self.value()}")
            elif chance < 0.7:
                parts.append(f"y->{self.list_()}")
            elif chance < 0.75 and self.groups:
                parts.append(f"n->{{{{${next(iter(self.groups))}}}}}.count()")
            else:
                parts.append(f"z->{self.value()}")
        return f"{name}/{parts[0]}" if len(parts) == 1 and self.maybe(0.6) else f"{name}/[{', '.join(parts)}]"

    def change(self):
        nodes = [name for name in self.singles if name not in self.names]
        target = self.pick(*[("${}".format, nodes)] * 2, ("{{${}}}".format, [*self.lists, *nodes, *self.groups]))
        content = self.random.choice(["new", f"new->{self.value()}", self.build("new", 0)])
        return self.pick(
            *[("delete {}".format, [target])] * 2,
            (lambda place: f"insert {content} {place} {target}", ["before", "after", "into"]),
            (lambda new: f"replace {target} with {new}", [content, '"t"']),
        )
