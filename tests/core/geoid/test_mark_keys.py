"""Any mark can be rejected alone, whatever it is called."""

import numpy as np

from plugin.core.geoid.hybrid import COVARIANCES, HybridFit, Occupations

NAMES = ["A", "A", "B, 1", "B", "1", "", "Point 6", "A #1", "two\nlines"]


def fit(rejected):
    steps = np.arange(len(NAMES), dtype=float)
    occupations = Occupations(NAMES, -100 + steps / 50, 40 + steps**2 / 500, steps + 80, steps + 100, 0 * steps - 20)
    return HybridFit.to_marks(occupations, rejected, next(iter(COVARIANCES.values())))


def test_each_key_rejects_one_mark():
    for mark, key in enumerate(fit([]).keys):
        assert not {",", "\n"} & set(key)
        assert np.flatnonzero(~fit([key]).used).tolist() == [mark]


def test_a_shared_name_rejects_all_that_have_it():
    assert np.flatnonzero(~fit(["A"]).used).tolist() == [0, 1]
