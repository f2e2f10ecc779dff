"""Finds the fields of a set of elements."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace

from twiglab.columns.arrays import Index
from twiglab.mapping.fields import Field, Form, Reach
from twiglab.mapping.pivots import Pivot
from twiglab.mapping.shape import Edge, Shape, Tag, merged
from twiglab.mapping.spelling import Step, either, on_axis, step_to

_OWN_TEXT = Step('text()[normalize-space(.) != ""]', "")


@dataclass(frozen=True)
class Finder:
    shape: Shape
    pivots: Mapping[Edge, Pivot]
    elsewhere: Container[Edge]  # what belongs to other rows
    unfolds: bool = False  # whether `elsewhere` cuts all recursion. If not, an element that comes again is one cell
    skips_repeated: bool = False  # for who wants single fields: finding the others may read the whole document

    def fields(self, nodes: Index) -> list[Field]:
        """Not yet named."""
        shape = self.shape
        own = list(self._within(nodes, (), shape.count(nodes), frozenset(shape.tags_of(nodes))))
        return [*own, *self._key_before(nodes)]

    def _within(self, nodes: Index, steps: tuple[Step, ...], rows: int, enclosing: frozenset[Tag]) -> Iterator[Field]:
        """No row has two of these nodes."""
        shape, tags = self.shape, self.shape.tags_of(nodes)
        children, is_prose = shape.beneath(nodes), any(tag in shape.prose for tag in tags)
        yield from self._text(nodes, steps, rows, is_prose, children)
        for tag, found in children.items():
            if tag.is_element and is_prose:
                break
            path, size = (*steps, step_to(shape, tag, children)), shape.count(found)
            reach = Reach(found, len(path))
            edges = [(parent, tag) for parent in tags if tag in shape.children.get(parent, ())]
            pivot, *others = {self.pivots.get(edge) for edge in edges}
            if not tag.is_element:
                yield Field(Form.VALUE, path, is_optional=size < rows, size=size, reach=reach)
            elif any(edge in self.elsewhere for edge in edges):
                continue
            elif pivot and not others and (len(tags) == 1 or not pivot.key_tag):
                items = [item for item in pivot.items if item in children]
                if items and tag == items[0]:
                    step = Step(either([step_to(shape, item, children).text for item in items]), path[-1].label)
                    keys = tuple(dict.fromkeys(key for edge in edges for key in self.pivots[edge].keys.under(nodes)))
                    reach = Reach(merged([children[item] for item in items]), len(path))
                    field = Field(Form.PIVOT, (*steps, step), size=shape.count(reach.nodes), reach=reach)
                    yield replace(field, key=pivot.key, value=pivot.value, keys=keys)
            elif tag in enclosing and tag in shape.recursive and not self.unfolds and shape.has_elements[found].any():
                form = Form.LIST if shape.repeats(found) else Form.VALUE
                yield Field(form, path, is_optional=True, size=size, reach=reach)
            elif shape.repeats(found):
                if not self.skips_repeated:
                    yield replace(self._repeated(found, path, enclosing | {tag}), reach=reach)
            else:
                yield from self._within(found, path, rows, enclosing | {tag})
                place = reach._replace(is_own_text=True)  # the key is found from these, whatever is in them
                yield from (replace(key, steps=(*path, *key.steps), reach=place) for key in self._key_before(found))

    def _text(
        self, nodes: Index, steps: tuple[Step, ...], rows: int, is_prose: bool, children: Mapping[Tag, Index]
    ) -> Iterator[Field]:
        shape, reach = self.shape, Reach(nodes, len(steps))
        has_text, has_elements = shape.has_text.take(nodes), shape.has_elements.take(nodes)
        size, is_optional = shape.count(nodes if has_text.all() else nodes[has_text]), shape.count(nodes) < rows
        if (is_prose and has_elements.any()) or (size and not has_elements.any()):
            yield Field(Form.VALUE, steps, is_optional=is_optional, size=size, reach=reach)
        elif (has_text & has_elements).any():
            reach = reach._replace(is_own_text=True)
            yield Field(Form.COMPUTED, (*steps, _OWN_TEXT), size=size, call='string-join({}, " ")', reach=reach)
        elif size:  # some have text, and the others have parts
            last = steps[-1] if steps else Step("self::*", "")
            path = (*steps[:-1], Step(f"{last.text}[not(*)]", last.label))
            yield Field(Form.VALUE, path, is_optional=True, size=size, reach=Reach(nodes[has_text], len(steps)))
        elif steps and not has_elements.any():
            if not children and shape.has_attributes[nodes].any():  # xsi:nil: a value, though a missing one
                yield Field(Form.VALUE, steps, is_optional=is_optional, reach=reach)
            elif not children or (is_optional and shape.is_blank(nodes).any()):
                yield Field(Form.COMPUTED, steps, call="exists({})", reach=reach)

    def _repeated(self, nodes: Index, steps: tuple[Step, ...], enclosing: frozenset[Tag]) -> Field:
        inner = [*self._within(nodes, (), self.shape.count(nodes), enclosing), *self._key_before(nodes)]
        size = sum(field.size for field in inner)
        if not inner:
            return Field(Form.COMPUTED, steps, call="count({})")
        if len(inner) == 1 and inner[0].form in (Form.VALUE, Form.LIST):
            return Field(Form.LIST, (*steps, *inner[0].steps), size=size)
        return Field(Form.RECORDS, steps, size=size, fields=tuple(inner))

    def _key_before(self, nodes: Index) -> Iterator[Field]:
        """Where keys and values take turns, a value with parts has its key as a field."""
        shape, tags = self.shape, self.shape.tags_of(nodes)
        parents = shape.tags_of(shape.table.parent[nodes]) if self.pivots else []
        for parent in parents:
            pivot = next(filter(None, (self.pivots.get((parent, tag)) for tag in shape.children[parent])), None)
            if pivot and pivot.key_tag and not any((parent, tag) in self.pivots for tag in tags):
                text = "preceding-sibling::*[1]" + f"[{on_axis(shape, 'parent', parent)}]" * (len(parents) > 1)
                yield Field(Form.VALUE, (Step(text, step_to(shape, pivot.key_tag).label),), is_optional=True)
