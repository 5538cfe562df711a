import numpy as np
import pytest

from plugin.core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT, unit_named
from plugin.formats.text.numbers import parse_number


@pytest.mark.parametrize(
    ("group", "decimal"), [("", "."), (",", "."), (".", ","), (" ", ","), ("\u00a0", ","), ("'", "."), ("", ",")]
)
def test_numbers_in_any_usual_spelling(group, decimal):
    random = np.random.default_rng(5)
    for value in (random.normal(size=200) * 10 ** random.uniform(-1, 7, 200)).round(2):
        text = f" {value:,.2f}\t".translate({ord(","): group, ord("."): decimal, ord("-"): random.choice(["-", "−"])})
        assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["12O45.10", "nan", "inf", "1e999", "1_000", "1,23,4", "12 34", "1.2.3", "-", "", "100 ft"]
)
def test_what_is_not_a_number(text):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(text)


def test_a_comma_before_three_digits_is_not_guessed_at():
    with pytest.raises(ValueError, match="decimals or thousands"):
        parse_number("1,026")
    assert [parse_number(text) for text in ("1026,381", "0,381", "1.026", "1,026,000")] == [
        1026.381,
        0.381,
        1.026,
        1026000,
    ]


def test_unit_names():
    assert {unit_named(text) for text in ("m", "Metre", "meters")} == {METRE}
    assert {unit_named(text) for text in ("ft", "Feet", "ift", "foot")} == {INTERNATIONAL_FOOT}
    assert {unit_named(text) for text in ("US survey foot", "ftUS", "us-ft", "Foot_US", "sft")} == {US_SURVEY_FOOT}
    assert unit_named("kelvin") is None


def test_one_mark_between_thousands_and_another_before_decimals():
    assert [parse_number(text) for text in ("243 743,002", "243.743,002", "243,743.002", "243 743.002")] == [
        243743.002
    ] * 4
