import numpy as np
import pytest

from plugin.core.distortion.intervals import class_limits
from plugin.core.distortion.statistics import Statistics
from plugin.core.distortion.wording import DistortionUnit


@pytest.mark.parametrize("seed", range(10))
def test_blocks_give_the_statistics_of_the_whole(seed):
    random = np.random.default_rng(seed)
    values, weights = np.sort(random.normal(random.uniform(-60, 60), 40, 500)), random.uniform(0.1, 2, 500)
    statistics = Statistics(20)
    for block in np.split(np.arange(500), np.sort(random.integers(0, 500, 12))):
        statistics.add(values[block], weights[block])
    assert statistics.mean == pytest.approx(np.average(values, weights=weights))
    assert statistics.standard_deviation**2 == pytest.approx(np.cov(values, aweights=weights, ddof=0))
    assert statistics.percent_within == pytest.approx(100 * np.average(np.abs(values) <= 20, weights=weights))
    assert (statistics.least, statistics.greatest, statistics.count) == (values.min(), values.max(), 500)


@pytest.mark.parametrize("seed", range(30))
def test_class_limits_are_few_and_rising(seed):
    random = np.random.default_rng(seed)
    least, greatest = np.sort(random.normal(size=2) * 10 ** random.uniform(-2, 5))
    limits = class_limits(least, greatest, 20, 7)
    assert limits[0] == 20
    assert len(limits) <= 7
    assert (np.diff(limits) > 0).all()


@pytest.mark.parametrize(
    ("ppm", "feet", "ratio"), [(20, 0.11, "1:50,000"), (100, 0.53, "1:10,000"), (400, 2.11, "1:2,500")]
)
def test_dennis_table_2_1(ppm, feet, ratio):
    assert float(DistortionUnit.FEET_PER_MILE.number(ppm)) == pytest.approx(feet, abs=0.005)
    assert DistortionUnit.RATIO.number(-ppm) == ratio
