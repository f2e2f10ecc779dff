"""Saxon-HE, as an oracle."""

from functools import cache

from saxonche import PySaxonApiError, PySaxonProcessor


@cache
def _processor():
    return PySaxonProcessor(license=False)


def saxon(query, xml=None, folder=None):
    """The serialised result."""
    xquery = _processor().new_xquery_processor()
    if xml is not None:
        xquery.set_context(xdm_item=_processor().parse_xml(xml_text=xml, encoding="UTF-8"))
    if folder is not None:
        xquery.set_query_base_uri(folder.as_uri() + "/")
    xquery.set_property("!omit-xml-declaration", "yes")
    return xquery.run_query_to_string(query_text=query, encoding="UTF-8") or ""


__all__ = ["PySaxonApiError", "saxon"]
