"""Definitions 6 to 9 by brute force, on terms of its own.

A term is a list of nodes, with the root first. A node is (label, brackets, children), and a child is a node's number.
In a query, the label "desc" and labels with a capital letter are what they are in the language.
"""

import itertools

from hypothesis import strategies as st


def text(term):
    written = set()

    def show(number):
        if number in written:
            return f"^n{number}"
        written.add(number)
        label, brackets, children = term[number]
        inner = ", ".join(map(show, children))
        if label == "desc" or brackets == "~>":
            return f"n{number}: {label} {brackets if children else ''} {inner}"
        closers = brackets.replace("[", "]").replace("{", "}")
        return f"n{number}: {label}" + (brackets + inner + closers if children or len(brackets) == 2 else "")

    return show(0)


def reachable(term, start):
    found = [start]
    for number in found:
        found += [child for child in dict.fromkeys(term[number][2]) if child not in found]
    return found


def simulation(query, data, values=None):
    """The greatest one, by trying every mapping of children. `values` gives each variable the nodes it may stand on."""
    pairs = set(itertools.product(range(len(query)), range(len(data))))

    def holds(q, d):
        (label, brackets, wanted), (other, order, children) = query[q], data[d]
        if label == "desc":
            return any((wanted[0], below) in pairs for below in reachable(data, d))
        if label.isupper() and d not in values[label]:
            return False
        if brackets == "~>":
            return all((inner, d) in pairs for inner in wanted)
        if (not label.isupper() and label != other) or (wanted and brackets[0] == "[" and order != "["):
            return False
        every = list(range(len(children)))
        for ranks in map(list, itertools.product(every, repeat=len(wanted))):
            allowed = {"{": True, "[": ranks == sorted(ranks), "[[": ranks == every, "{{": set(ranks) == set(every)}
            if allowed[brackets] and all((w, children[r]) in pairs for w, r in zip(wanted, ranks, strict=True)):
                return True
        return False

    while failing := {pair for pair in pairs if not holds(*pair)}:
        pairs -= failing
    return pairs


def below(lower, upper):
    return (0, 0) in simulation(lower, upper)


@st.composite
def graphs(draw, labels="ab", brackets=("[", "{"), most=5, cyclic=True):
    size = draw(st.integers(1, most))
    nodes = [(draw(st.sampled_from(labels)), draw(st.sampled_from(brackets)), []) for _ in range(size)]
    for number in range(1, size):
        nodes[draw(st.integers(0, number - 1))][2].append(number)
    for _ in range(draw(st.integers(0, 2)) if cyclic else 0):
        nodes[draw(st.integers(0, size - 1))][2].append(draw(st.integers(0, size - 1)))
    return nodes


@st.composite
def queries(draw, variables="", cyclic=True):
    """Each of `variables` is put in once: as a label variable if it is L, and else as a term variable."""
    nodes = draw(graphs(brackets=("[", "{", "{", "[[", "{{"), most=4, cyclic=cyclic))
    for label in [*["desc"] * draw(st.integers(0, 1)), *variables]:
        place = draw(st.sampled_from([n for n, node in enumerate(nodes) if node[0] in ("a", "b")] or [None]))
        if place is None:
            break
        _, brackets, children = nodes[place]
        if label == "L":
            nodes[place] = ("L", brackets if children else "{{", children)
        elif label != "desc" and not children and draw(st.booleans()):
            nodes[place] = (label, "~>", [])
        else:
            nodes.append(nodes[place])
            nodes[place] = (label, "" if label == "desc" else "~>", [len(nodes) - 1])
    return nodes
