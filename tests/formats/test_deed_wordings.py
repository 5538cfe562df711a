"""Wordings that could be misread, skipped or refused for no reason. The answers are worked by hand."""

import math

import pytest

from plugin.core.errors import InputError
from plugin.core.units import US_SURVEY_FOOT
from plugin.formats.deeds.reading import read_calls


def figure(text):
    return read_calls(text, "deed.txt", US_SURVEY_FOOT).figures[0]


def courses(legs):
    """Degrees and feet."""
    return [(round(math.degrees(leg.azimuth), 2) % 360, round(leg.length * 3937 / 1200, 2)) for leg in legs]


def assert_refused(call):
    with pytest.raises(InputError, match="line 2: "):
        figure(f"thence N 10 E 100 feet;\nthence {call}; thence West 5 feet")


@pytest.mark.parametrize(
    ("words", "feet"),
    [
        ("100 feet and 6 inches by land of Smith", 100.5),
        ("100 feet 4 1/2 inches crossing the lane", 100.38),
        ("100 ft. 6 in to a post", 100.5),
        ("100 feet, 6 inch pipe found", 100),
        ("100 feet and a half to a post", 100.5),
        ("20 poles and a half to a post", 338.25),
        ("9. poles to a stone", 148.5),
        ("9. chains 50. links", 627),
        (".71 ft", 0.71),
    ],
)
def test_the_whole_of_a_distance(words, feet):
    assert courses(figure(f"thence S {words}").legs)[0] == pytest.approx((180, feet), abs=0.011)


@pytest.mark.parametrize(
    "call",
    [
        "N 10.30 E 250 feet",
        "N 45.30155 E 250 feet",
        "N 10 E 1.234 m to a peg 0,5 m from the wall",
        "North-northeast 100 feet",
        "along the line of the North 1/2 West 660 feet",
        "North and East along the road 100 feet",
        "N 10 E, at 100 feet pass a pin, and 150 feet beyond to a stone",
        "N 10 E, at 100 feet pass a pin, and another 150 feet to a stone",
    ],
)
def test_a_value_with_two_meanings(call):
    assert_refused(call)


@pytest.mark.parametrize(
    "call",
    [
        "perpendicular to the last described course 50 feet",
        "back along the same course 50 feet",
        "North with the meanders of the creek 100 feet",
        "along a spiral curve to the left, radius 500 feet, 200 feet",
        "easterly on a curve to the right having a radius of 1000 feet, an arc of 50 feet",
        "at right angles along a curve to the left, radius 100 feet, arc 50 feet",
        "on a curve to the right, radius 100 feet, chord bearing N 40° E, a distance of 104.72 feet along said curve",
    ],
)
def test_a_shape_is_not_guessed(call):
    assert_refused(call)


def test_an_arc_length_after_a_chord_bearing():
    text = "thence on a curve to the right, radius 100 feet, chord bearing N 40° E, for 104.72 feet along the arc"
    assert math.degrees(figure(text).legs[0].delta) == pytest.approx(60, abs=0.001)


@pytest.mark.parametrize(
    "text",
    [
        "thence N 10 E 100 feet to a point being a corner, S 80 E 50 feet",
        "thence N 10 E 100 feet to a pin; northerly along the creek to a stone",
        "thence N 10 E 100 feet to a pin; with the creek to a stone",
        "thence N 10 E 100 feet to a pin, and then down the creek to a stone",
        "Beginning at a pin; northerly 100 feet along the road",
    ],
)
def test_a_call_with_no_thence_is_not_skipped(text):
    with pytest.raises(InputError, match="line 1: "):
        figure(f"{text}; thence S 10 W 100 feet")


def test_a_first_line_with_no_bearing_is_not_skipped():
    with pytest.raises(InputError, match="line 2: "):
        figure("Beginning at a pin\nUp the creek 100 feet\nS 80 E 50 feet")


@pytest.mark.parametrize(
    "text",
    [
        "N 10 E 33 feet\nthence S 80 E 66 feet to a pin\nS 10 W 99 feet to a pin",
        "thence N 10° E 33 feet to a pin.\nS 80° E 66 feet to a pin. S 10° W 99 feet to a pin.",
        "Beginning at a stake, N 10 E 33 feet to a pin; thence S 80 E 66 feet; thence S 10 W 99 feet",
        "Beginning at a stake and running N 10 E 2 poles; thence S 80 E 4. poles; thence S 10 W 6 poles",
        "Beginning at a stake and running thence N 10 E 2 poles; thence S 80 E 4 poles; thence S 10 W 6 poles",
        "Beginning at a stake in Smith's line, and runs with his line N 10 E 2 poles to a pin, S 80 E 4 poles to a "
        "stone, and S 10 W 6 poles to a gum",
        "thence with the road the following three courses: N 10° E 33 feet, S 80° E 66 feet, and S 10° W 99 feet",
        "thence N 10 E 33 feet to a pin,\nN 5 E 9 feet from an oak; thence S 80 E 66 feet to a pin which lies\n"
        "N 5 E 9 feet from a gum; thence S 10 W 99 feet",
    ],
)
def test_only_some_calls_have_thence(text):
    assert courses(figure(text).legs) == [(10, 33), (100, 66), (190, 99)]


@pytest.mark.parametrize(
    "call",
    [
        "N 10 E 33 feet to a stone, a white oak, N 5 E 10 links",
        "N 10 E 33 feet, previously, N 11 E 34 feet to a pin",
        "N 10 E 33 feet to a pin in a line that runs\nS 80 E 50 feet to a corner",
        "N 10 E 33 feet to a stone, witness, N 5 E 10 links to an oak",
        "N 10 E 33 feet to a stone, reference marks, N 5 E 10 feet to a nail",
    ],
)
def test_a_witness_is_no_course(call):
    assert_refused(call)


TRIANGLE = "South 30 feet; thence West 40 feet; thence N 53°07'48\" E 50 feet to the point of beginning"


@pytest.mark.parametrize(
    "tie",
    [
        "; thence East 9 feet to a pin; thence from said point of beginning",
        "; thence East 9 feet to the point of beginning of that certain parcel herein described; thence",
        " and run East 9 feet to the point of beginning; thence",
    ],
)
def test_a_tie_is_no_part_of_the_boundary(tie):
    found = figure(f"Commence at a corner{tie} {TRIANGLE}")
    assert courses(found.ties) == [(90, 9)]
    assert found.perimeter == pytest.approx(120 * 1200 / 3937)


def test_a_neighbours_point_of_beginning_is_no_tie():
    calls = TRIANGLE.replace("30 feet", "30 feet to the point of beginning of a tract conveyed to Smith")
    assert len(figure(f"Beginning at a pin; thence {calls}").legs) == 3


@pytest.mark.parametrize(
    "place",
    ["having coordinates N 10123456.78 feet, E 2345678.90 feet", "(N=10,123.45', E=2,345.67', elevation 512.3')"],
)
def test_a_monuments_coordinates(place):
    assert courses(figure(f"thence N 10 E 100 feet to a monument {place}").legs) == [(10, 100)]


@pytest.mark.parametrize(
    "bearing", ["North 1/2 degree West", "N 1/2° W", "N ½ W", "N. 1/2 W.", "North one-half degree West"]
)
def test_a_bearing_of_under_a_degree(bearing):
    text = f"Beginning at the corner of the N 1/2 W 1/2 of Section 4; thence {bearing} 20 poles"
    assert courses(figure(text).legs) == [(359.5, 330)]


@pytest.mark.parametrize(
    "words",
    [
        "5 chains 20",
        "5 chains and 20",
        "9 feet and five tenths",
        "9 feet and 50/100",
        "9 rods and a quarter",
        "9 m 50 cm",
    ],
)
def test_the_rest_of_a_distance_is_not_dropped(words):
    assert_refused(f"N 10 E {words} to a pin")


@pytest.mark.parametrize("corner", ["its intersection with the curved line of Elm Street", "a rod in a curve"])
def test_a_curve_that_is_met_is_not_taken_for_tangent(corner):
    with pytest.raises(InputError, match="which way this curve starts"):
        figure(f"thence N 10 E 100 feet to {corner}; thence along a curve to the right, radius 100 feet, 52.36 feet")


@pytest.mark.parametrize(
    ("ending", "count"),
    [(". Less the north 30 feet thereof.", 1), (", except that part sold.", 1), (", more or less as fenced.", 0)],
)
def test_an_exception_with_no_calls_is_a_warning(ending, count):
    assert len(read_calls(f"thence {TRIANGLE}{ending}", "deed.txt", US_SURVEY_FOOT).warnings) == count


@pytest.mark.parametrize("bearing", ["North IO degrees East", "Nort 45 East", "Soutb l5 deg. West"])
def test_half_of_a_damaged_bearing_is_no_direction(bearing):
    assert_refused(f"{bearing} 200 feet")


@pytest.mark.parametrize(
    "call",
    [
        "along the line of said N 1/2, West 660 feet",
        "West 660 feet, 6 inches from the wall, to a pin",
        "West 660 feet to Elm Road, as laid out for a width of 100 feet",
    ],
)
def test_numbers_beside_the_course(call):
    assert courses(figure(f"thence {call}").legs) == [(270, 660)]
