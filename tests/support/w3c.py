"""The queries of the W3C's use cases and XMark, from the QT3 catalogue files."""

import functools

import pytest
from lxml import etree

import twiglab
from support.shared import SHARED

load = functools.cache(twiglab.load)


def catalogue():
    cases = [case for path in sorted(SHARED.glob("w3c/app/*.xml")) for case in etree.parse(path).iter("{*}test-case")]
    return [pytest.param(case, id=case.get("name")) for case in cases if case.find("{*}test").text] or [None]


def run(case, folder):
    environment = case.find("{*}environment")
    if name := environment.get("ref"):
        environment = case.getparent().find(f"{{*}}environment[@name='{name}']")
    if environment is None:  # the suite's own catalogue names these after their files
        sources = {".": folder / f"../docs/{name}.xml"}
    else:
        sources = {source.get("role"): folder / source.get("file") for source in environment.iter("{*}source")}
    documents = {role: load(path) for role, path in sources.items()}
    return twiglab.xquery(case.findtext("{*}test"), documents.pop(".", None), params=documents)
