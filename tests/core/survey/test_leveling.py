"""Exercises 4.2 to 4.4 of Dennis's workbook (2010)."""

import numpy as np
import pytest

from plugin.core.errors import InputError
from plugin.core.survey.level_line import leveled_heights
from plugin.core.survey.trig_leveling import Line, both_ways, height_differences, mean_rises
from plugin.core.units import INTERNATIONAL_FOOT as FOOT


def test_exercise_4_2():
    differences = height_differences(
        slope=np.array([2016.615, 2016.615]),
        zenith=np.array([96 + 37 / 60 + 39.0 / 3600, 83 + 22 / 60 + 41.3 / 3600]),
        instrument=np.array([4.89, 5.21]),
        target=np.array([5.21, 4.89]),
        unit=FOOT,
    )
    assert differences.plain == pytest.approx([-233.065, 232.868], abs=0.0005)
    assert differences.correction == pytest.approx([0.083, 0.083], abs=0.0005)
    # The workbook sums the rounded parts.
    assert differences.corrected == pytest.approx([-232.982, 232.951], abs=0.001)
    lines = [Line("1", "4"), Line("4", "1")]
    combined = both_ways(lines, mean_rises(zip(lines, differences.corrected)))
    assert combined.mean == pytest.approx([-232.97, 232.97], abs=0.005)


def test_a_level_kilometre_in_either_face():
    """Eq. 4.3 gives 0.0675 m. With no air, the tangent clears a sphere by its secant."""
    sight = (np.full(2, 1000.0), np.array([90.0, 270.0]), np.zeros(2), np.zeros(2))
    assert height_differences(*sight).corrected == pytest.approx(0.0675, abs=0.00005)
    assert height_differences(*sight, refraction=0).corrected == pytest.approx(
        np.hypot(6371e3, 1000) - 6371e3, abs=1e-6
    )


def test_each_way_counts_once_however_often_it_was_observed():
    there, back = Line("A", "B"), Line("B", "A")
    one_way = Line("A", "C")
    observed = [(there, 1.0), (there, 1.2), (there, np.nan), (back, -1.0), (one_way, 5.0), (Line("", ""), 3.0)]
    combined = both_ways([there, back, one_way, Line("", "")], mean_rises(observed))
    np.testing.assert_allclose(combined.mean, [1.05, -1.05, np.nan, np.nan])
    np.testing.assert_allclose(combined.misclosure, [0.1, 0.1, np.nan, np.nan])


@pytest.mark.parametrize(
    ("height", "gravity", "dynamic"),
    [(2160.187, 979125.4, 2157.097), (1026.381, 979351.9, 1025.099), (257.924, 979178.3, 257.548)],
)
@pytest.mark.parametrize("per_milligal", [1, 1e-3, 1e-5])
def test_exercise_4_3(height, gravity, dynamic, per_milligal):
    """PEND, and two other datasheets. Both heights are printed to 1 mm."""
    heights = leveled_heights(height, np.array([np.nan]), np.array([gravity * per_milligal]))
    assert heights.dynamic == pytest.approx([dynamic], abs=0.001)


def test_exercise_4_4():
    rise = np.array([np.nan, 50.387])
    gravity = np.array([32.125673, 32.125305])
    by_numbers = leveled_heights(6095.991, rise, gravity, FOOT, start_is_dynamic=True)
    assert round(by_numbers.geopotential[1], 1) == 197742.4
    assert round(by_numbers.orthometric[1], 3) == 6154.847
    assert round(by_numbers.dynamic[1], 3) == 6146.304
    by_corrections = leveled_heights(6104.396, rise, gravity, FOOT)
    assert round(by_corrections.orthometric_correction[1], 3) == 0.062
    assert round(by_corrections.dynamic_correction[1], 3) == -0.074
    assert round(by_corrections.orthometric[1], 3) == 6154.845
    assert np.isnan(rise[0]), "the caller's array was changed"


@pytest.mark.parametrize(("rise", "gravity"), [([0, 1, np.nan, 1], [9.8] * 4), ([0.0, 1, 1, 1], [9.8, 9.8, 5, 9.8])])
def test_nothing_is_known_beyond_a_gap(rise, gravity):
    heights = leveled_heights(100, np.array(rise), np.array(gravity))
    assert np.isnan(heights.orthometric).tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("start", "rise", "gravity", "cause"),
    [(None, [0.0], [9.8], "needs a height"), (1, [], [], "needs a height"), (1, [2.5], [9.8], r"difference \(2.5\)")],
)
def test_a_line_with_no_start(start, rise, gravity, cause):
    with pytest.raises(InputError, match=cause):
        leveled_heights(start, np.array(rise), np.array(gravity), FOOT)
