"""Graphviz's images, made fit for a notebook: in its theme, and in fewer bytes."""

from __future__ import annotations

import io
import re
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np
from lxml import etree

from twiglab.draw.palette import IN_THE_DARK

if TYPE_CHECKING:
    from PIL import Image

_EXACT_COLOURS = 8
_SVG = "{http://www.w3.org/2000/svg}"
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
_GEOMETRY = ("d", "points", "x", "y", "cx", "cy", "rx", "ry")
_LAYERS = ("filled", "line", "text")


def themed(svg: bytes) -> bytes:
    """With the colours that it takes in a dark theme."""
    used = {light: dark for light, dark in IN_THE_DARK.items() if f'fill="{light}"'.encode() in svg}
    rules = "".join(f"[fill='{light}']{{fill:{dark}}}" for light, dark in used.items())
    return svg.replace(b"</svg>", f"<style>@media(prefers-color-scheme:dark){{{rules}}}</style></svg>".encode())


def compact_svg(svg: bytes) -> bytes:
    """Each style is written once: outlines that share it become one path, and other parts a group."""
    root = etree.fromstring(svg, etree.XMLParser(resolve_entities=False))
    (graph,) = root.iterchildren(f"{_SVG}g")
    by_style = defaultdict(list)
    for part in graph.iter(*(_SVG + tag for tag in ("path", "polygon", "polyline", "ellipse", "text"))):
        part.attrib.pop(_SPACE, None)
        geometry = {name: _rounded(part.attrib.pop(name)) for name in _GEOMETRY if name in part.attrib}
        layer = "text" if part.tag == f"{_SVG}text" else "line" if part.get("fill") == "none" else "filled"
        by_style[_LAYERS.index(layer), tuple(part.attrib.items())].append((part.tag, geometry, part.text))
    del graph[:]
    graph.set(_SPACE, "preserve")
    for (_, style), parts in sorted(by_style.items(), key=lambda item: item[0][0]):
        group, outlines = etree.SubElement(graph, f"{_SVG}g", dict(style)), []
        for tag, geometry, text in parts:
            if "d" in geometry or "points" in geometry:
                outlines.append(geometry.get("d") or f"M{geometry['points']}{'z' * tag.endswith('polygon')}")
            else:
                etree.SubElement(group, tag, geometry).text = text
        if outlines:
            etree.SubElement(group, f"{_SVG}path", d="".join(outlines))
    return etree.tostring(root, encoding="utf-8")


def _rounded(numbers: str) -> str:
    return re.sub(r"-?\d+\.\d+", lambda number: f"{round(float(number[0]), 1):g}", numbers)


def png_within(png: bytes, room: int) -> bytes | None:
    """With fewer colours and pixels, if it must be. None if it cannot be that small and still be read."""
    if len(png) <= room:
        return png
    from PIL import Image

    image = Image.open(io.BytesIO(png)).convert("RGBA")
    for shades, scale in ((64, 1), (16, 1), (6, 1), (6, 0.75)):  # the last has a pixel for each point
        scaled = image.resize((round(image.width * scale), round(image.height * scale)), Image.Resampling.BOX)
        _with_palette(scaled, shades).save(smaller := io.BytesIO(), "PNG", compress_level=7)
        if smaller.tell() <= room:
            return smaller.getvalue()
    return None


def _with_palette(image: Image.Image, shades: int) -> Image.Image:
    """Pillow's own choice would blend the pale fills into one, so it only adds shades to the commonest colours."""
    from PIL import Image

    found = sorted(image.getcolors(image.width * image.height) or [], reverse=True)
    colours = np.array([colour for _, colour in found], np.uint8)
    blended = image.quantize(shades, Image.Quantize.FASTOCTREE).getpalette("RGBA")
    palette = np.concatenate([colours[:_EXACT_COLOURS], np.array(blended, np.uint8).reshape(-1, 4)[:shades]])
    nearest = np.square(colours[:, None].astype(np.int32) - palette).sum(axis=2).argmin(axis=1).astype(np.uint8)
    keys = colours.view(np.uint32).ravel()
    order = np.argsort(keys)
    places = np.searchsorted(keys[order], np.asarray(image).view(np.uint32).ravel())
    reduced = Image.frombytes("P", image.size, nearest[order][places].tobytes())
    reduced.putpalette(palette.tobytes(), "RGBA")
    return reduced
