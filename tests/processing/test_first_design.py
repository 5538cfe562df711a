"""Typed places, the cost of a far axis, and a design's map as a layer."""

import math
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pyproj
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsProcessingFeedback

from plugin.core.design import preview
from plugin.core.design.axis import centred
from plugin.core.design.convergence import about_far_axis
from plugin.core.design.definition import Method, datum_of
from plugin.core.errors import InputError
from plugin.core.geoid.models import APPROXIMATE
from plugin.formats.text.position import parse_position
from plugin.gui.designer.loading import shape_of
from plugin.gui.designer.site_inputs import site_source
from plugin.layers.crs import Routes
from plugin.layers.design_map import design_map
from plugin.layers.provenance import Record
from plugin.layers.reading import Reading
from plugin.layers.site import locate, read_site
from plugin.layers.typed_place import typed_area
from tests.server import serving
from tests.support import run, table, vector

GEOD = pyproj.Geod(ellps="GRS80")


def site_at(text):
    area = typed_area(text, 20)
    shape = shape_of(area.label, [area.outline], QgsCoordinateReferenceSystem("EPSG:4326"))
    source = site_source(shape, {"HEIGHT": 500, "GEOID": APPROXIMATE})
    feedback = QgsProcessingFeedback()
    reading = Reading(Record(feedback), Routes(QgsCoordinateTransformContext()), ExitStack(), feedback)
    location = locate(source, reading)
    return read_site(source, location.region, datum_of(location.crs), reading, reading.progress)


@pytest.mark.parametrize(
    "text",
    [
        "44.05, -121.3",
        "44.05,-121.3",
        " (44.05  −121.3) ",
        "44,05; -121,3",
        "44,05 -121,3",
        "44,05, -121,3",
        "44 03 N 121 18 W",
        "N44 03 W121 18",
        "44°03′00″N, 121°18′00″W",
        "44°03'00\"N 121°18'00\"W",
        "44.05n121.3w",
        "121.3W 44.05N",
        "44:03 -121:18",
        "44.05 238.7",
    ],
)
def test_a_position_as_people_type_it(text):
    assert parse_position(text) == pytest.approx((-121.3, 44.05))


def test_any_decimal_position_is_read_back():
    random = np.random.default_rng(2)
    for longitude, latitude in random.uniform((-180, -90), (180, 90), (200, 2)).round(5).tolist():
        gap = random.choice([" ", ",", ", ", ";", "\t"])
        assert parse_position(f"{latitude:.5f}{gap}{longitude:.5f}") == (longitude, latitude)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "Type a state"),
        ("-121.3, 44.05", "over 90°"),
        ("44 10 20", "more than one way"),
        ("44.05", "not a latitude and a longitude"),
        ("44.05, -121.3, 1100", "not a latitude and a longitude"),
        ("4880000 635000", "over 90°"),
        ("89.5, 10", "pole"),
        ("Oregn", "Oregon, United States of America"),
        ("Xqzw", "whole name"),
        ("Punjab", "Punjab, India; Punjab, Pakistan"),
    ],
)
def test_a_place_that_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        typed_area(text, 20)


def test_the_square_has_its_size_and_names_its_state():
    area = typed_area("61.2, -149.9", 30)
    box = area.outline.boundingBox()
    assert GEOD.inv(box.xMinimum(), 61.2, box.xMaximum(), 61.2)[2] == pytest.approx(30_000, abs=1)
    assert GEOD.inv(-149.9, box.yMinimum(), -149.9, box.yMaximum())[2] == pytest.approx(30_000, abs=1)
    assert "Alaska" in area.label


@pytest.mark.parametrize(
    ("text", "longitude", "latitude"),
    [
        ("quebec", -71.2, 46.9),
        ("Victoria, Australia", 145, -37),
        ("ALASKA", -149.9, 61.2),
        ("-16.8, 179.98", -179.95, -16.8),
    ],
)
def test_a_place_becomes_a_site(text, longitude, latitude):
    bounds = site_at(text).bounds
    assert bounds.contains(np.array(longitude), np.array(latitude))
    assert bounds.width < 60


def test_the_convergence_of_a_far_meridian():
    site = site_at("40, -105")
    central = centred(site, Method.TM, 1)
    (found,) = about_far_axis(replace(central, longitude=-106), site)
    # Δλ sin φ, at the north-east corner.
    minutes = 60 * (site.bounds.east + 106) * math.sin(math.radians(site.bounds.north))
    assert found.values["own"] == f"0°{minutes:02.0f}′"
    assert found.values["kilometres"] == pytest.approx(GEOD.inv(-106, 40, site.bounds.west, 40)[2] / 1000, abs=0.5)
    assert about_far_axis(central, site) == about_far_axis(replace(central, longitude=-105.2), site) == []


@pytest.mark.parametrize(
    ("method", "words"), [(Method.LCC, "no real cost"), (Method.OM, "differ"), (Method.OS, "differ")]
)
def test_other_far_axes(method, words):
    site = site_at("-40, 175")
    central = replace(centred(site, method, 1), azimuth=45)
    far = replace(central, latitude=-41, longitude=175 if method is Method.LCC else 176)
    assert words in about_far_axis(far, site)[0]
    assert about_far_axis(central, site) == []


def test_designprojection_says_it_in_the_log_and_the_report(tmp_path):
    places = [(-105 + 0.02 * step, 40 + 0.03 * (step % 3)) for step in range(9)]
    heights = [1500 + 20.0 * step for step in range(9)]
    points = vector("Point", "EPSG:6318", [f"POINT({x} {y})" for x, y in places], h=heights)
    report = tmp_path / "report.html"
    result = run("designprojection", PLACES=points, HEIGHT_FIELD="h", GEOID=APPROXIMATE, REPORT=report)
    for words in ("km from the area", "convergence", "0.5 ppm"):
        assert words in result.warnings
        assert words in report.read_text(encoding="utf-8")


def test_ground_that_is_no_raster_is_kept_as_points(tmp_path):
    whole = site_at("40, -105")
    site = whole.taking(np.arange(0, whole.ground.size, 2000), np.arange(0))
    design = replace(centred(site, Method.TM, 1), longitude=-106)
    with serving(tmp_path / "served", tmp_path / "cache"):
        layer = design_map(site, preview.frame(site, design, 20).ppm, 20, "Map", Record(QgsProcessingFeedback()))
    scale = pyproj.Proj(design.wkt).get_factors(site.ground.longitude, site.ground.latitude).meridional_scale
    expected = (np.array(scale) * 6_374_400 / (6_374_400 + site.ground.height) - 1) * 1e6
    assert [row.dist_ppm for row in table(layer)] == pytest.approx(expected, abs=0.02)
    assert layer.renderer().type() == "RuleRenderer"
