import pytest

from plugin.core.errors import InputError
from plugin.formats.study import decode, encode
from tests.files import ROOT

FORMAT_1 = (ROOT / "tests" / "fixtures" / "study_1.json").read_text(encoding="utf-8")


def test_format_1_opens_whole():
    study = decode(FORMAT_1)
    design, goal = study.design, study.goal
    assert (design.name, design.datum.datum, design.unit.metres) == ("Jacksboro", "NAD83(2011)", 0.3048)
    assert (design.method.name, design.latitude, design.longitude, design.azimuth) == ("OM", 36.5, -84.25, -10)
    assert (design.scale, design.false_easting, design.false_northing) == (1.000039, 225000, 100000)
    assert (goal.objective.name, goal.tolerance, goal.minutes, goal.decimals) == ("RMS", 30, 5, 5)
    assert (study.origin.name, study.in_both_units, study.any_method) == ("TYPED", True, False)
    assert (study.shape.label, study.inputs["GEOID_HEIGHT"], study.fallbacks["DEM"][1]) == (
        "A drawn polygon",
        -29.5,
        "./dem.tif",
    )
    assert [pinned.scale for pinned in study.pinned] == [1.00007]
    assert decode(encode(study)) == study


@pytest.mark.parametrize(
    ("text", "cause"),
    [(FORMAT_1.replace('"version": 1', '"version": 3'), "newer"), (FORMAT_1[:90], "damaged"), ("[]", "damaged")],
)
def test_what_cannot_be_opened(text, cause):
    with pytest.raises(InputError, match=cause):
        decode(text)


def test_format_1_has_no_zones():
    study = decode(FORMAT_1)
    assert (study.zoning, study.shape.features) == (None, ())


def test_format_2_opens_whole():
    study = decode((ROOT / "tests" / "fixtures" / "study_2.json").read_text(encoding="utf-8"))
    zoning = study.zoning
    assert study.shape.features == (("East", 1), ("West", 1))
    assert (zoning.request.share, zoning.request.count, zoning.request.goal.tolerance) == (99.5, 2, 25)
    assert [method.name for method in zoning.request.methods] == ["TM", "LCC"]
    assert (zoning.naming.name, zoning.naming.unit.metres, zoning.naming.in_both_units) == ("Valley", 0.3048, True)
    assert (zoning.stationing.unit.metres, zoning.stationing.start, zoning.stationing.overlap) == (1, 500, 2000)
    assert [(zone.number, zone.parts, zone.design.scale) for zone in zoning.zones] == [
        (1, (1,), 1.00005),
        (3, (0,), 1.00006),
    ]
    assert (zoning.limits.least, zoning.limits.counts[1]) == (2, (31, 1, 0))
    assert decode(encode(study)) == study
