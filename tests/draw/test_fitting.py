"""Large pictures fit a page, and all can be read on a light and on a dark one."""

import base64
import io
import itertools
import re

import numpy as np
import pytest
from lxml import etree
from PIL import Image

import twiglab
from twiglab.draw import palette
from twiglab.draw.compact import compact_svg


def names(count, stem="field"):
    return [f"{stem}{number}" for number in range(count)]


def record(fields):
    return f"<rec>{''.join(f'<{name}>1</{name}>' for name in fields)}</rec>"


def xtree(fields, rest=""):
    return twiglab.xtree(f"query //rec/[{', '.join(f'{name}->${name}' for name in fields)}] {rest}", record(fields))


def nested(depth):
    query, xml = "leaf->$leaf", "<leaf/>"
    for level in range(depth):
        query, xml = f"n/[@a->$a{level}, ?b->$b{level}, {query}]", f'<n a="1"><b/>{xml}</n>'
    return twiglab.xtree(f"/{query}", xml)


FORTY = names(40)
LARGE = {
    "40 fields": lambda: xtree(FORTY).graph(),
    "100 fields": lambda: xtree(names(100)).graph(),
    "a few long names": lambda: xtree(names(5, "AVeryLongNameThatSomeCommitteeOnceAgreedOn")).graph(),
    "wide letters": lambda: xtree(names(3, "漢字" * 26)).graph(),
    "nested": lambda: nested(25).graph(),
    "construct": lambda: xtree(FORTY, f"construct /row/[{', '.join(f'x{n}->${n}' for n in FORTY)}]").graph(),
    "xtpl": lambda: twiglab.xtpl(f"{{ //rec {{ {', '.join(f'${n}=/{n}' for n in FORTY)} }} }}", record(FORTY)).graph(),
    "wtree": lambda: xtree(FORTY).graph("wtree"),
    "matches": lambda: xtree(FORTY).graph("matches"),
    "simulation": lambda: twiglab.xcerpt(f"rec {{ {', '.join(names(15))} }}", record(names(15))).graph("matches"),
}


def texts(svg):
    return [text.text for text in etree.fromstring(svg).iter("{*}text")]


@pytest.mark.parametrize("name", LARGE)
def test_a_large_picture_fits_a_page_at_full_size(name):
    picture = LARGE[name]()
    svg = etree.fromstring(picture.svg().encode())
    assert int(svg.get("width").removesuffix("pt")) <= 700
    assert svg.find("{*}g").get("transform").startswith("scale(1 1)")
    assert min(float(text.get("font-size")) for text in svg.iter("{*}text")) >= 10
    assert not picture.note
    boxes = []
    for polygon in svg.xpath("//*[@class='node']/*[local-name()='polygon'][1]"):
        corners = np.array([point.split(",") for point in polygon.get("points").split()], float)
        boxes.append((corners.min(axis=0), corners.max(axis=0)))
    assert len(boxes) > 4
    assert not any((a[0] < b[1]).all() and (b[0] < a[1]).all() for a, b in itertools.combinations(boxes, 2))


def test_stacked_fields_are_all_there_and_in_order():
    svg = etree.fromstring(xtree(names(100)).graph().svg().encode())
    places = {text.text: (float(text.get("x")), float(text.get("y"))) for text in svg.iter("{*}text")}
    assert sorted(names(100), key=lambda name: (round(places[name][0], -1), places[name][1])) == names(100)


def test_a_small_pattern_is_not_stacked():
    assert xtree(names(4)).graph().svg().count("<ellipse") == 5


def test_a_cut_leaves_room_for_the_construct_tree():
    picture = xtree(names(400), "construct /row/last->$field399").graph()
    assert re.fullmatch(r"Cut to 400 of 404 nodes\.", picture.note)
    assert "last" in texts(picture.svg().encode())
    bundle = picture._repr_mimebundle_()
    shown = texts(base64.b64decode(re.search(r'base64,([^"]+)', bundle["text/html"])[1]))
    assert "last" in shown and any(re.fullmatch(r"Cut to [12]\d\d of 404 nodes\.", text) for text in shown)


def test_a_compact_image_keeps_its_text():
    svg = xtree(FORTY).graph().svg().encode()
    assert sorted(texts(compact_svg(svg))) == sorted(texts(svg))
    assert len(compact_svg(svg)) < len(svg) / 3


@pytest.mark.parametrize("count", [3, 40])
def test_there_is_no_background(count):
    bundle = xtree(names(count)).graph()._repr_mimebundle_()
    assert Image.open(io.BytesIO(base64.b64decode(bundle["image/png"]))).convert("RGBA").getpixel((1, 1))[3] == 0
    assert b"prefers-color-scheme:dark" in base64.b64decode(re.search(r'base64,([^"]+)', bundle["text/html"])[1])


def contrast(*colours):
    """By the formula of WCAG 2."""
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    darker, lighter = sorted(linear @ [0.2126, 0.7152, 0.0722] + 0.05)
    return lighter / darker


@pytest.mark.parametrize("ink", [palette.INK, palette.GREY, palette.BLUE, palette.RED])
def test_contrast_in_both_themes(ink):
    assert min(contrast(palette.on_page(ink), page) for page in ("#ffffff", "#111111")) > 4
    for fill in (palette.PLAIN_FILL, palette.BOUND_FILL, palette.MATCHED_FILL, palette.CONSTRAINT_FILL):
        assert min(contrast(ink, fill), contrast(palette.IN_THE_DARK[ink], palette.IN_THE_DARK[fill])) > 4
