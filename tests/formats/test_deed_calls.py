"""Calls as deeds word them. The texts are made up, and the answers are worked by hand."""

import cmath
import math
import random

import pytest

from plugin.core.errors import InputError
from plugin.core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT
from plugin.formats.deeds.reading import read_calls

FOOT = 1200 / 3937
NE = 45 + 30 / 60 + 15 / 3600


def read(text, unit=US_SURVEY_FOOT, **more):
    return read_calls(text, "deed.txt", unit, **more)


def legs(text, **more):
    return read(text, **more).figures[0].legs


LINES = [
    *((f"{bearing} 250.00 feet", NE, 250) for bearing in (
        "N 45°30'15\" E", "N45-30-15E", "N 45 30 15 E,", "N45º30’15”E", "N. 45° 30′ 15″ E.", "n45d30m15se", "N453015E",
        "North 45 degrees 30 minutes 15 seconds East, a distance of", "N 45 deg. 30 min. 15 sec. E", "N 45°30'15'' E",
        "North 45 degrees, 30 minutes and 15 seconds East for", "N 45-30'-15\" E", "N45:30:15E", "45°30'15\"",
        "North forty-five (45) degrees thirty minutes fifteen seconds East", "Azimuth 45°30'15\",", "AZ 45-30-15",
        "1. N 45°30'15\" E", "L1 N 45°30'15\" E", "L1: N 45°30'15\" E", "az 45 30 15",
    )),
    ("N45°30'15\"E250.00'", NE, 250),
    ("N 45°30'15\" E 250.00", NE, 250),
    ("N45-30-15E,250", NE, 250),
    ("S 5 1/2° W 5 poles and 6 links", 185.5, 86.46),
    ("S 10½ E 5 chains 20 links", 169.5, 343.2),
    ("N 80 W 12.5 ch", 280, 825),
    ("N 80 W 3 rods", 280, 49.5),
    ("N 80.5° W 16 1/2 perches", 279.5, 272.25),
    ("N 80 W 10 feet 6 inches", 280, 10.5),
    ("N 80 W 10'6\"", 280, 10.5),
    ("N 80 W 100 m", 280, 100 / FOOT),
    ("N 80 W 100,25 metres", 280, 100.25 / FOOT),
    ("N 80 W 1000 international feet", 280, 304.8 / FOOT),
    ("N. 80° W.50 feet", 280, 50),
    ("thence N 10° E along the line of Section 12, T. 3 N., R. 4 W., 660.00 feet to Highway 101", 10, 660),
    ("due north 100 ft", 0, 100),
    ("West 100", 270, 100),
    ("thence South, a distance of 1,234.56 feet", 180, 1234.56),
    ("thence East along the north line of Lot 12 a distance of 80 feet to the west line of Lot 13", 90, 80),
    ("thence 80 feet due west to a stake", 270, 80),
    ("thence 80 feet N 10° E to a stake", 10, 80),
    ("thence North along the road, N 2° E, 80 feet", 2, 80),
    ("thence N 10° E one hundred twenty-five and five tenths (125.5) feet", 10, 125.5),
    ("thence N 10° E two thousand forty and 25/100 feet", 10, 2040.25),
    ("thence N 10° E twenty and one-half rods", 10, 338.25),
    ("thence N 10° E (record N 11° E), 100.12 feet (record 100.00 feet) to a pin", 10, 100.12),
    ("thence N 10° E 100.12 feet (N 11° E, 100.00 feet, deed) to a pin", 10, 100.12),
    ("thence N 10° E 100.00 feet (measured 100.12 feet) to a pin", 10, 100.12),
    ("thence N 10° E 100.00' (R) 100.12' (M) to a pin", 10, 100.12),
    ("thence N 10° E 100.12 feet [100.00 feet record]", 10, 100.12),
    ("thence N 10° E 100.00 feet (30.48 m)", 10, 100),
    ("thence N 10° E, passing a pin at 100.00 feet, in all 250.00 feet to a pipe", 10, 250),
    ("thence N 10° E, at 20.00 feet pass a 1/2\" rod, continuing for a total distance of 250.00 feet", 10, 250),
    ("thence N 10° E 250.00 feet, passing a pin at 100.00 feet, to a pipe", 10, 250),
    ("thence N 10° E 100 feet to a pin, and continuing 150 feet, in all 250 feet", 10, 250),
    ("thence along a 60 foot right-of-way, N 10° E, 75.5 feet to a 5/8 inch rebar with cap 1234 in Lot 12", 10, 75.5),
    ("thence N 10° E along Elm Street (50 feet wide) 75.5 feet to a 1/2 rod in a 20' alley", 10, 75.5),
    ("thence N 10° E, parallel with and 30 feet east of the fence, 75.5 feet", 10, 75.5),
    ("thence N 10° E 75.5 feet to a stone, from which a 12 inch oak bears S 40° W 8.2 feet", 10, 75.5),
    ("thence N 10° E 75.5 feet to a pin that is 25.00 feet south of the centre of Route 9", 10, 75.5),
    ("thence N 10° E 75.5 feet to a pin, said pin being S 80° E 200 feet from the corner of Section 4, T2N, R3W", 10, 75.5),
]  # fmt: skip


@pytest.mark.parametrize(("text", "azimuth", "feet"), LINES)
def test_lines(text, azimuth, feet):
    (leg,) = legs(text)
    assert leg.offset == pytest.approx(cmath.rect(feet * FOOT, math.radians(azimuth)), abs=1e-9)


# After a course due north: a quarter circle of radius 100 to the right, unless it says otherwise.
@pytest.mark.parametrize(
    "text",
    [
        "; thence along a curve to the right having a radius of 100.00 feet, an arc distance of 157.08 feet",
        "; thence curve right, radius 100, delta 90-00-00",
        "; thence curve right R=100.00' L=157.08' Δ=90°00'00\"",
        "; thence with the right of way, along a curve to the right of radius 100 feet, through 90-00'-00\"",
        "; thence curve right radius 100 ft chord 141.42 ft",
        "; thence along a curve to the right, arc 157.08 feet, chord 141.42 feet",
        "; thence along a curve to the right with a central angle of 90° and a length of 157.08 feet",
        "; thence along a curve whose chord bears N 45° E, 141.42 feet",
        "; thence 157.08 feet along a 100.00 foot radius curve to the right to a pin",
        "; thence northeasterly 157.08 feet along a tangential curve concave to the southeast, radius 100 feet",
        "; thence along a curve to R (chord bears: N 45 deg 0' 0\" E 141.42 ft, radius = 100 ft)",
        "; thence along a curve to the right, radius 100 feet, a chord bearing and distance of N 45° E, 141.42 feet",
        " to the beginning of a tangent curve concave southeasterly and having a radius of 100.00 feet; thence "
        "northeasterly along said curve through a central angle of 90°00'00\", a distance of 157.08 feet to a pin",
        " to a point on a non-tangent curve concave southeasterly, having a radius of 100 feet, a radial line to said "
        "point bears N 90° W; thence northeasterly along said curve 157.08 feet",
        " to a non-tangent curve to the right whose center bears N 90° E, 100.00 feet; thence along said curve "
        "157.08 feet",
        "; thence along a non-tangent curve to the right, radius 100 feet, radial bearing N 90° E, concave "
        "southeast, arc 157.08 feet",
        "; thence along a non-tangent curve to the right, radius 100 feet, arc 157.08 feet, chord bearing N 45° E",
        " to a point of curvature; thence along the arc of a curve to the right with a radius of 100 feet, passing a "
        "pin at 50 feet, in all an arc length of 157.08 feet to the point of tangency",
        "; thence along a curve to the right, radius 100 feet, arc 157.08 feet (record 157.00 feet) to a pin, said "
        "curve having a chord of N 45° E 141.42 feet",
    ],
)
def test_curves(text):
    deed = read(f"thence North 50 feet{text}")
    curve = deed.figures[0].legs[1]
    assert curve.offset / FOOT == pytest.approx(100 + 100j, abs=0.01)
    assert (curve.length / FOOT, curve.radius / FOOT) == pytest.approx((157.08, 100), abs=0.01)
    assert curve.delta == pytest.approx(math.pi / 2, abs=2e-4)
    assert not deed.warnings


def test_reverse_compound_and_over_a_half_turn():
    found = legs(
        """thence North 10 feet; thence along a curve to the right, radius 100 feet, delta 90° to the beginning of
        a reverse curve having a radius of 50 feet; thence along said curve through a central angle of 90° to a point
        of compound curvature; thence along a curve of radius 20 feet through a central angle of 270°;
        thence tangent to said curve, 5 feet"""
    )
    assert [leg.offset / FOOT for leg in found] == pytest.approx([10, 100 + 100j, 50 + 50j, -20 - 20j, 5j])


def test_a_chord_bearing_shows_the_long_way_round():
    curve = legs("North 10 feet\ncurve right, radius 50 feet, chord S 45° E 70.71 feet")[1]
    assert math.degrees(curve.delta) == pytest.approx(270, abs=0.01)


@pytest.mark.parametrize(
    "call",
    [
        "N 95° E 100 feet", "N 45°61' E 100 feet", "N 45°30' 100 feet", "N 45 X 100", "N 45° E", "N 45° E 1O0.00 feet",
        "N 45° E 100. 50 feet", "N 45° E 1 234.56 feet", "N 45° E -100 feet", "N 45.3015 E 100 feet", "46° E 100 feet",
        "northeasterly 100 feet", "north-east 100 feet", "along the creek to the old oak", "N 45° E 100 varas",
        "N 45° E 100 cubits", "N 45° E 100 feet (105 feet)", "N 45° E 100 feet S 10° E 50 feet", "N 45° E 1,234 m",
        "N 45° E 100 feet to a pin, thense S 10° E 50 feet", "North 100 feet and East 50 feet", "N 45° E 0 feet",
        "N 45° E one hundred (110) feet", "N 45° E one fifty feet", "N 45° E, passing a pin at 100 feet",
        "N 45° E, passing a pin at 300 feet, in all 250 feet", "N 45° E, passing a pin at 30 feet and continuing 50 feet",
        "N 45° E 100 feet to a pin, and on 50 feet to a pipe", "N 45°30\"15' E 100 feet", "N 45° E 100 to 120 feet",
        "along the fence to a pin from which an oak bears N 10° E 5 feet", "curve right, radius 100 feet",
        "curve, radius 100 feet, arc 50 feet", "curve right, radius 100 feet, chord 250 feet",
        "curve right, radius 100 feet, delta 90°, arc 175.08 feet", "curve right, radius 10 feet, arc 100 feet",
        "non-tangent curve right, radius 100 feet, arc 50 feet", "curve right concave west, radius 100 feet, arc 20 feet",
        "tangent curve right, radius 100 feet, delta 90°, chord bearing N 50° E",
        "N 45° E 100 feet to a point being the corner, S 20° E 50 feet to a pin",
        "non-tangent curve right, radius 100 feet, arc 50 feet, radial bearing N 10° E",
    ],
)  # fmt: skip
@pytest.mark.parametrize("thence", ["", "thence "])
def test_a_doubtful_call_is_quoted_with_its_line(call, thence):
    with pytest.raises(InputError, match=r"deed\.txt, line 2: ") as caught:
        read(f"{thence}N 0° E 100 feet\n{thence}{call}\n{thence}West 100 feet")
    assert str(caught.value).split('"')[1] in thence + call


PROSE = """EXHIBIT A
A tract in Section 12, Township 3 North, Range 4 West, described as follows:
Commencing at a 2 inch brass cap at the corner of Section 12, from which a mast bears N 5° E 900 feet; thence
South 50.00 feet; thence East 20.00 feet to the TRUE POINT OF
BEGINNING; thence along the lines of Lot 7 the following two (2) courses: (1) North
300.00 feet to a 5/8 inch rebar; (2) N 90°00'00" E, a distance of
400.00 feet; THENCE S 53°07'48" W 500.00 feet to the true point of beginning, containing 1.377 acres, more or less.
Bearings are based on the west line of Section 12 being N 0°00'00" E. Subject to a 10 foot easement.
"""


def test_prose_with_ties():
    deed = read(PROSE)
    (figure,) = deed.figures
    assert figure.beginning / FOOT == pytest.approx(-50 + 20j)
    assert [leg.line for leg in figure.legs] == [5, 6, 7]
    assert figure.clockwise_area / FOOT**2 == pytest.approx(60_000, abs=0.5)
    assert not deed.warnings


def test_a_list_with_a_title_and_notes():
    text = "Smith to Jones, 1987\n# a note\nBeginning at a stone\nNorth 3 chains\n\nEast 4 chains\nS 53-07-48 W 5 chains\nto the point of beginning\nContaining 0.6 acres"
    assert [leg.line for leg in legs(text)] == [4, 6, 7]


@pytest.mark.parametrize(
    "text",
    [
        "Beginning at a pin, N 10° E 100 feet; thence West 5 feet",
        PROSE + "Beginning at a stone; thence North 5 feet",
        "thence North 5 feet to a curve right, radius 50 feet, arc 20 feet; thence West 5 feet",
        "N 4S E 100\nWest 5 feet",
        "Beginning at a stone",
        "",
    ],
)
def test_nothing_is_skipped(text):
    with pytest.raises(InputError, match=r"deed\.txt"):
        read(text)


def test_which_foot():
    call = "North 1000 feet"
    assert legs(call, unit=INTERNATIONAL_FOOT)[0].length == pytest.approx(304.8, abs=1e-9)
    assert legs("North 1 chain", unit=INTERNATIONAL_FOOT)[0].length == pytest.approx(66 * FOOT, abs=1e-9)
    assert legs(call, unit=METRE)[0].length == pytest.approx(304.8, abs=1e-9)
    assert "international foot" in read(call, unit=METRE).warnings[0]
    assert legs(call, unit=METRE, foot=US_SURVEY_FOOT)[0].length == pytest.approx(1000 * FOOT, abs=1e-9)
    stated = call + "\nDistances are in US survey feet."
    assert legs(stated, unit=INTERNATIONAL_FOOT)[0].length == pytest.approx(1000 * FOOT, abs=1e-9)
    assert legs("Units: metres\nNorth 10")[0].length == 10
    with pytest.raises(InputError, match="both"):
        read(stated, foot=INTERNATIONAL_FOOT)


def test_record_values_and_azimuths_from_south():
    assert legs("N 10° E 100.12 feet (record 100.00 feet)", preferred="record")[0].length == pytest.approx(100 * FOOT)
    (leg,) = legs("Azimuths are measured clockwise from true south.\n270°00' 10 feet")
    assert leg.offset / FOOT == pytest.approx(10j)


def test_a_small_disagreement_is_a_warning():
    (warning,) = read("North 5 feet\ncurve right, radius 100.00 feet, delta 90°00'00\", arc 157.13 feet").warnings
    assert "Line 2" in warning
    assert "0.05 ft" in warning


def test_damaged_text_is_read_or_refused():
    chance = random.Random(13)
    texts = [
        PROSE,
        "North 5 feet\ncurve right R=100.00' L=157.08' Δ=90°00'00\" chord N 45 E 141.42'\nWest 5 rods 3 links",
    ]
    refused = 0
    for _ in range(600):
        letters = list(chance.choice(texts))
        for _ in range(3):
            letters[chance.randrange(len(letters))] = chance.choice(["", "", *"0 9.,;\n()'°/-N½²"])
        try:
            assert all(0 < leg.length < math.inf for leg in legs("".join(letters)))
        except InputError:
            refused += 1
    assert 50 < refused < 550
