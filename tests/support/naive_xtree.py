"""Random XTree queries, with a brute-force reading of them on lxml's tree. It shares no code with Twiglab."""

import itertools
from dataclasses import dataclass, field

from lxml import etree


@dataclass(eq=False)
class Step:
    edge: str
    name: str
    variable: str | None = None
    is_list: bool = False
    equals: str | None = None
    optional: bool = False
    negated: bool = False
    branches: list = field(default_factory=list)

    def walk(self):
        yield self
        for branch in self.branches:
            yield from branch.walk()

    def __str__(self):
        binding = "" if not self.variable else f"->{{${self.variable}}}" if self.is_list else f"->${self.variable}"
        tail = (
            f"/[{', '.join(map(str, self.branches))}]" if self.branches else f'="{self.equals}"' if self.equals else ""
        )
        text = f"{'?' * self.optional}{'//' * (self.edge == '//')}{self.name}{binding}{tail}"
        return f"not({text})" if self.negated else text


def document(random):
    """Records three levels deep, with few distinct values, so that joins and groups have something to find."""

    def element(name, depth):
        attributes = "".join(f' {key}="{random.randint(1, 3)}"' for key in "pq" if random.random() < 0.8)
        children = [element(random.choice("ab"), depth - 1) for _ in range(random.randint(1, 3) if depth else 0)]
        return f"<{name}{attributes}>{''.join(children) or random.randint(1, 3)}</{name}>"

    return "<r>" + "".join(element(name, random.randint(1, 2)) for name in "aabb") + "</r>"


def pattern(random, names, joinable, depth=2, plain=False, negated=False):
    """`joinable` collects the variables that hold attribute values and are always bound."""
    if depth < 2 and (not depth or random.random() < 0.55):
        step = Step("/", random.choice(["@p", "@q"]))
        chance = random.random()
        if chance < 0.3 and joinable and not plain:
            step.variable = random.choice(joinable)
        elif chance < 0.45 or negated:
            step.equals = str(random.randint(1, 3))
        else:
            step.variable = f"v{next(names)}"
            joinable += [] if plain else [step.variable]
        return step
    step = Step(random.choice(["/", "/", "//"]), random.choice(["a", "b", "*"]))
    chance = random.random()
    if depth < 2 and chance < 0.2:
        step.negated = negated = True
    elif depth < 2 and chance < 0.4 and not negated:
        step.optional = plain = True
    if not negated:
        step.variable = f"e{next(names)}"
    step.branches = [pattern(random, names, joinable, depth - 1, plain, negated) for _ in range(random.randint(0, 2))]
    return step


def bindings(steps, context, bound):
    """Every way to extend `bound`, in document order. A value is an element, or an attribute's owner and name."""
    if not steps:
        yield bound
        return
    step, found = steps[0], []
    for node in _nodes(step, context):
        joined = step.variable in bound
        if (joined and value(bound[step.variable]) != value(node)) or step.equals not in (None, value(node)):
            continue
        here = {**bound, step.variable: node} if step.variable and not joined else bound
        found += bindings(step.branches, node, here)
    if step.negated:
        found = [] if found else [bound]
    elif not any(inner.variable for inner in step.walk()):
        found = found[:1]
    if step.optional and not found:
        found = [
            {
                **bound,
                **{inner.variable: None for inner in step.walk() if inner.variable and inner.variable not in bound},
            }
        ]
    for extended in found:
        yield from bindings(steps[1:], context, extended)


def _nodes(step, context):
    if step.name.startswith("@"):
        return [(context, step.name[1:])] if step.name[1:] in context.attrib else []
    return list(context.iterdescendants(step.name) if step.edge == "//" else context.iterchildren(step.name))


def value(node):
    return node[0].get(node[1]) if isinstance(node, tuple) else None


@dataclass
class Case:
    xml: str
    query: str
    rows: list  # the bindings
    values: list  # the variables that hold attribute values and are always bound
    optional: list  # those that may be missing
    elements: list


def case(random):
    xml, names, joinable = document(random), itertools.count(), []
    steps = [pattern(random, names, joinable) for _ in range(random.randint(1, 2))]
    steps.append(Step("/", "a", "last", branches=[Step("/", "@p", random.choice([*joinable, "own"]))]))
    joinable = list(dict.fromkeys([*joinable, steps[-1].branches[0].variable]))
    root = etree.fromstring(xml)
    keep_proxies = list(root.iter())  # lxml hands out the same objects only while they are alive
    rows = list(itertools.islice(bindings(steps, root, {"": keep_proxies}), 3001))
    query = "query " + ", ".join(f"/r/[{step}]" for step in steps)
    if random.random() < 0.4:
        left, right = random.choice(joinable), random.choice([*(f"${name}" for name in joinable), "2"])
        rows = (
            [r for r in rows if value(r[left]) <= (value(r[right[1:]]) if right != "2" else "2")]
            if len(rows) <= 3000
            else rows
        )
        query += f"\nwhere ${left} <= {right}"
    written = list(dict.fromkeys(inner.variable for step in steps for inner in step.walk() if inner.variable))
    optional = [name for name in written if name[0] == "v" and name not in joinable]
    always = [name for name in written if name[0] in "el" and all(row[name] is not None for row in rows)]
    return Case(xml, query, rows, joinable, optional, always)
