import numpy as np
import pytest

from plugin.core.errors import InputError
from plugin.core.heights import HeightMeaning, HeightType
from plugin.core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT, Unit, unit_named
from plugin.formats.height_record import decode, encode, shortened

UNITS = [METRE, INTERNATIONAL_FOOT, US_SURVEY_FOOT, unit_named("cm"), Unit("Clarke's foot", 0.3047972654)]


@pytest.mark.parametrize("seed", range(50))
def test_any_record_reads_back(seed):
    random = np.random.default_rng(seed)

    def text():
        return "".join(random.choice(list("aZ9 ;:,%?.é\"'=$()"), random.integers(1, 9)))

    def meaning():
        kind = [None, *HeightType][random.integers(3)]
        return HeightMeaning(kind, datum=text(), **{random.choice(["unit", "likely_unit"]): UNITS[random.integers(5)]})

    def plain(meanings):
        return {
            name: (each.type, each.datum, *(unit and unit.metres for unit in (each.unit, each.likely_unit)))
            for name, each in meanings.items()
        }

    meanings = {text(): meaning() for _ in range(6)}
    assert plain(decode(encode(meanings), "It")) == plain(meanings)
    short = shortened(encode(meanings), 100)
    assert len(short.encode()) <= 100
    assert plain(decode(short, "It")).items() <= plain(meanings).items()


def test_format_1_still_opens():
    assert decode("v1; $z: orthometric, ftUS, NAVD88; h: ellipsoid; z2: , ft?; end", "It") == {
        "$z": HeightMeaning(HeightType.ORTHOMETRIC, US_SURVEY_FOOT, "NAVD88"),
        "h": HeightMeaning(HeightType.ELLIPSOID),
        "z2": HeightMeaning(likely_unit=INTERNATIONAL_FOOT),
    }
    assert decode("top of curb", "It") == {}


@pytest.mark.parametrize(
    ("text", "cause"),
    [("v2; anything", "newer Plumbline"), ("v1; $z: orthometric, ft", "cut short"), ("v1; h: tidal; end", "tidal"), ("v1; h: , rod; end", "rod")],
)  # fmt: skip
def test_a_record_that_cannot_be_read_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        decode(text, "It")
