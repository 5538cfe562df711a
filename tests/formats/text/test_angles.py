import numpy as np
import pytest

from plugin.core.design.wording import sexagesimal
from plugin.core.errors import InputError
from plugin.formats.text.angles import parse_angle

SPELLINGS = [
    "{d} {m} {s} W",
    "-{d}:{m}:{s}",
    "W{d}°{m}'{s}\"",
    "{d}-{m}-{s}w",
    "−{d}° {m}′ {s}″",
    "{d}d{m}m{s} W",
    "{d}º{m}’{s}''W",
]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_usual_spellings(spelling):
    random = np.random.default_rng(11)
    for degrees, minutes, seconds in zip(
        random.integers(0, 180, 40), random.integers(0, 60, 40), random.uniform(0, 59.9, 40).round(4)
    ):
        text = spelling.format(d=degrees, m=f"{minutes:02}", s=f"{seconds:.4f}")
        assert parse_angle(text, "EW") == pytest.approx(-(degrees + minutes / 60 + seconds / 3600), abs=1e-12)


def test_shorter_forms():
    assert [
        parse_angle(text, "NS") for text in ("44.5", "44,5", "44 30", "44°30′S", "-0 30", " 44 30.6 n ", "44 30 00S")
    ] == pytest.approx([44.5, 44.5, 44.5, -44.5, -0.5, 44.51, -44.5])


def test_what_is_shown_reads_back():
    for degrees in np.random.default_rng(12).uniform(-90, 90, 200).tolist():
        assert parse_angle(sexagesimal(degrees, "NS"), "NS") == pytest.approx(degrees, abs=2e-10)
    assert sexagesimal(-121.99999999999, "EW") == "122°00′00″W"


@pytest.mark.parametrize("text", ["", "44 60", "44.5 30", "91", "44 W", "-44 S", "N44S", "4430", "44 30 10 5", "forty"])
def test_what_is_refused(text):
    with pytest.raises(InputError, match="latitude"):
        parse_angle(text, "NS")
