"""Random documents for property tests."""

from hypothesis import strategies as st

NAMES = ["a", "b", "c"]
TEXTS = ["1", "2", "10", " 2 ", "2.0", "x", "y z", " "]


def seeded(build):
    """A strategy that gives `build` a seeded random.Random. It is far quicker than drawing each choice."""
    return st.randoms(use_true_random=True).map(build)


def element(random, depth=4, name=None):
    """Same-name nesting, attributes, comments and mixed content."""
    name = name or random.choice(NAMES)
    attributes = "".join(f' {key}="{random.choice(TEXTS)}"' for key in ("p", "q") if random.random() < 0.4)
    content = []
    for _ in range(random.randint(depth > 2, depth + 1)):
        kind = random.random()
        if kind < 0.65 and depth:
            content.append(element(random, depth - 1))
        else:
            content.append("<!--note-->" if kind > 0.96 else random.choice(TEXTS))
    return f"<{name}{attributes}>{''.join(content)}</{name}>"


def linked_records(random):
    """Records three levels deep, with few distinct values, so that joins and groups have something to find."""

    def element(name, depth):
        attributes = "".join(f' {key}="{random.randint(1, 3)}"' for key in "pq" if random.random() < 0.8)
        children = [element(random.choice("ab"), depth - 1) for _ in range(random.randint(1, 3) if depth else 0)]
        return f"<{name}{attributes}>{''.join(children) or random.randint(1, 3)}</{name}>"

    return "<r>" + "".join(element(name, random.randint(1, 2)) for name in "aabb") + "</r>"


documents = seeded(element)
