"""Reading NGS's two files, and the zones that are kept in the profile."""

import datetime
import random
from pathlib import Path

import pytest

from plugin.core.design.spcs2022 import DateSource, Edition
from plugin.core.errors import InputError
from plugin.core.geodesy.bounds import Bounds
from plugin.formats.projections.spcs2022 import read_zones
from plugin.formats.projections.spcs2022_store import read_store, write_store
from tests.files import ROOT
from tests.spcs2022_files import MADE_UP, write_ngs_files

EDITION = Edition(datetime.date(2026, 6, 1), DateSource.DISK)


def paths(folder, *edit):
    return [Path(path) for path in write_ngs_files(folder, MADE_UP, *edit).values()]


def read(folder, *edit):
    return read_zones(*paths(folder, *edit), EDITION)


@pytest.mark.parametrize(
    ("file", "key", "value", "said"),
    [
        (0, "Origin longitude east", "274°01'E", "does not agree"),
        (0, "Origin longitude west", "86°00'E", "does not agree"),
        (0, "Origin longitude west", "86°00'", "not an angle"),
        (0, "Origin latitude", "36°61'N", "not an angle"),
        (0, "False easting (ift)", "2,499,995", "does not agree"),
        (0, "False northing (m)", "228.600", "does not agree"),
        (0, "False northing (m)", "228,60", "not a number"),
        (0, "False northing (m)", None, "missing"),
        (0, "Projection origin scale", "1,00007", "not a number"),
        (0, "Projection origin scale", "70", "not a scale factor"),
        (0, "Skew azimuth (deg)", "30", "does not agree"),
        (0, "Proj type", "OMC", "Skew azimuth"),
        (0, "Zone code", "471902", "twice"),
        (0, "Zone code", 1001, "not six digits"),
        (1, "Zone code", "471902", "twice"),
        (1, "Min lon west (deg)", "90.00", "does not agree"),
        (1, "Min lat (deg)", "37.00", "not a zone's box"),
        (1, "Max lat (deg)", "NaN", "not a number"),
    ],
)
def test_a_file_that_contradicts_itself_is_refused(tmp_path, file, key, value, said):
    with pytest.raises(InputError, match=said) as caught:
        read(tmp_path, lambda *lists: lists[file][0].update({key: value}))
    assert ("zoneDefinitions.json", "zoneBounds.json")[file] in str(caught.value)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("<!DOCTYPE html><title>404</title>", "web page"),
        ("", "empty"),
        ('[{"Zone code": "47', "cut short"),
        ('{"error": 1}', "not a list"),
        ("[" * 100_000, "not a list"),
        ('[{"name": "x"}]', "is not NGS's"),
    ],
    ids=range(6),
)
def test_another_kind_of_file_is_named(tmp_path, text, said):
    definitions, bounds = paths(tmp_path)
    definitions.write_text(text)
    with pytest.raises(InputError, match=said):
        read_zones(definitions, bounds, EDITION)


def test_control_characters_are_taken_out_of_a_name(tmp_path):
    zones, _ = read(tmp_path, lambda definitions, _: definitions[0].update({"Zone name": "Tennessee\0\nEast "}))
    assert zones[0].name == "Tennessee East"


def test_swapped_files(tmp_path):
    with pytest.raises(InputError, match="swapped"):
        read_zones(*reversed(paths(tmp_path)), EDITION)


@pytest.mark.parametrize(("key", "value"), [("Proj type", "LC2"), ("Reference frame", "NAD83")])
def test_a_zone_of_an_unknown_kind_costs_only_itself(tmp_path, key, value):
    zones, warnings = read(tmp_path, lambda definitions, _: definitions[0].update({key: value}))
    assert [zone.code for zone in zones] == ["471902", "391903", "020904"]
    assert f'470901 ({key} "{value}")' in warnings[0]


def test_a_zone_with_no_bounds_is_kept(tmp_path):
    zones, warnings = read(tmp_path, lambda _, bounds: bounds.pop(0))
    assert (zones[0].bounds, zones[0].design.scale) == (None, 1.00007)
    assert "470901" in warnings[0]


@pytest.mark.parametrize("west", ["-185.00", "175.00"])
def test_a_box_across_the_antimeridian(tmp_path, west):
    zones, warnings = read(tmp_path, lambda _, bounds: bounds[3].update({"Min lon west (deg)": west}))
    assert (zones[3].bounds, zones[3].design.longitude, warnings) == (Bounds(175, 51, -175, 53), 179, [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_an_editor_saves_it(tmp_path, encoding):
    expected = read(tmp_path)
    files = paths(tmp_path)
    for path in files:
        path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert read_zones(*files, EDITION) == expected


def test_one_damaged_character_never_moves_an_origin(tmp_path):
    """The longitude and the false origin are given twice, so that a slip in either shows."""
    definitions, bounds = paths(tmp_path)
    text = definitions.read_text(encoding="utf-8")

    def origins():
        designs = (zone.design for zone in read_zones(definitions, bounds, EDITION).zones)
        return {(each.longitude, round(each.false_easting), round(each.false_northing)) for each in designs}

    expected = origins()
    generator = random.Random(1)
    refused = 0
    for _ in range(300):
        at = generator.randrange(len(text))
        definitions.write_text(text[:at] + generator.choice('079,.-"EW') + text[at + 1 :], encoding="utf-8")
        try:
            assert origins() <= expected
        except InputError:
            refused += 1
    assert refused > 100


def test_the_store_keeps_everything(tmp_path):
    zones, _ = read(tmp_path, lambda _, bounds: bounds.pop(0))
    write_store(tmp_path / "kept.json", zones)
    assert read_store(tmp_path / "kept.json") == zones


def test_a_store_of_format_1_still_opens():
    first, second = read_store(ROOT / "tests" / "fixtures" / "spcs2022_1.json")
    assert first.label == "SPCS2022 Tennessee Stored (470905, beta 2026-03-04)"
    assert (first.design.azimuth, first.design.false_easting, first.bounds) == (55, 381000, Bounds(-85, 36, -83.5, 37))
    assert (second.design.datum.datum, second.bounds) == ("MATRF2022", None)
