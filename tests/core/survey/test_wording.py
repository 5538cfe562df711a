from plugin.core.survey.wording import angle_text, azimuth_text, bearing_text, land_unit
from plugin.core.units import METRE, US_SURVEY_FOOT


def test_bearings():
    assert [bearing_text(a) for a in (0, 89.99999, 135.5, 180, 269.9999999, 359.9999999, -10)] == [
        "N 0°00′00″ E", "N 90°00′00″ E", "S 44°30′00″ E", "S 0°00′00″ E", "N 90°00′00″ W", "N 0°00′00″ E", "N 10°00′00″ W",
    ]  # fmt: skip
    assert (azimuth_text(359.9999999), azimuth_text(10 + 59.96 / 3600, 1)) == ("0°00′00″", "10°01′00.0″")


def test_an_angle_that_rounds_to_nothing_has_no_sign():
    assert [angle_text(-0.4 / 3600), angle_text(-1.5 - 2.25 / 3600, 2)] == ["0°00′00″", "-1°30′02.25″"]


def test_land_units():
    assert (land_unit(METRE), land_unit(US_SURVEY_FOOT)) == (("ha", 10_000), ("acres", 43_560))
