"""Published files, against lxml's XPath."""

import pytest
from lxml import etree

import twiglab
from support.shared import rows, shared


def test_track_points_are_floats():
    path = shared("real/track.gpx")
    frame = twiglab.xtpl("{ //trkpt { $lat=/@lat, $lon=/@lon, $time=?/time } }", path).to_pandas()
    points = etree.parse(path).iter("{*}trkpt")
    assert rows(frame) == [[float(p.get("lat")), float(p.get("lon")), p.findtext("{*}time")] for p in points]
    assert len(frame) == 871
    assert frame["lat"].dtype == "float64"


@pytest.mark.parametrize(
    ("file", "record", "field"),
    [
        ("pubmed.xml", "Author", "LastName"),
        ("play.xml", "sp", "speaker"),
        ("phylo.xml", "clade", "name"),
        ("mondial.xml", "city", "population"),
    ],
)
def test_a_record_and_its_field(file, record, field):
    path = shared(f"real/{file}")
    frame = twiglab.xtpl(f"{{ //{record} {{ $v=?/{field} }} }}", path).to_pandas(infer=False)
    expected = [
        [value]
        for element in etree.parse(path).iter(f"{{*}}{record}")
        for value in [child.xpath("string()").strip() for child in element.findall(f"{{*}}{field}")] or [None]
    ]
    assert expected
    assert rows(frame) == expected
