import numpy as np
import pyproj
import pytest

from plugin.core.geodesy.ellipsoid import GRS80
from plugin.core.geoid.collocation import Collocation
from plugin.core.geoid.covariance import CONUS, PUERTO_RICO, Covariance, fitted
from plugin.core.geoid.marks import consistent
from tests.support import ELLIPSOID, raster, read_raster, refusal, run, table, vector

ISLAND = ((-67.15, 17.98), (-65.65, 18.48))


def geoid_at(path, places):
    layer = vector("PointZ", "EPSG:6318", [(*place, 1) for place in places])
    return np.array(
        [row.geoid_n for row in table(run("applygeoid", INPUT=layer, HEIGHT_TYPE=ELLIPSOID, GEOID=path).OUTPUT)], float
    )


def marks(places, separations, names=None):
    names = names or [f"M{number}" for number in range(len(places))]
    return vector(
        "Point",
        "EPSG:6318",
        places,
        name=names,
        h=(100 + np.asarray(separations, float)).tolist(),
        elev=[100.0] * len(places),
    )


def hybrid(layer, geoid, **parameters):
    fields = {"ELLIPSOID_FIELD": "h", "ORTHOMETRIC_FIELD": "elev", "MARKS": "TEMPORARY_OUTPUT"}
    result = run("hybridgeoid", INPUT=layer, GEOID=geoid, **{**fields, **parameters})
    result.rows = table(result.MARKS)
    return result


@pytest.fixture
def flat(tmp_path):
    return raster(
        tmp_path / "flat.tif",
        np.full((181, 241), -40),
        (-68.5 - 1 / 120, 1 / 60, 0, 19.5 + 1 / 120, 0, -1 / 60),
        "EPSG:6318",
    )


def simulated(random, count, covariance, box=ISLAND):
    """Positions, and a signal drawn from the covariance on top of a tilt."""
    longitude, latitude = random.uniform(*box, (count, 2)).T
    distance = pyproj.Geod(ellps="GRS80").inv(
        *np.broadcast_arrays(longitude[:, None], latitude[:, None], longitude, latitude)
    )[2]
    matrix = sum(size**2 * np.exp(-((distance / length) ** 2)) for size, length in covariance.terms)
    signal = random.multivariate_normal(np.zeros(count), matrix, check_valid="ignore", method="eigh")
    return GRS80.surface_point(longitude, latitude), signal + 0.3 + 0.05 * (longitude - box[0][0])


@pytest.mark.parametrize(
    ("heights", "outliers", "mean"),
    [
        ([-15.676, -15.765, -15.682, -15.685, -15.700], [1], -15.6857),
        ([-7.090, -7.005, -7.008], [0], -7.0065),
        ([262.737, 262.909, 262.915], [0], 262.9120),
        ([1434.025, 1434.108, 1434.134], [], 1434.089),
        ([1421.256, 1421.360, 1421.365], [0], 1421.363),
        ([1422.319, 1422.409, 1422.423], [0], 1422.416),
        ([1412.752, 1412.740], [], 1412.746),
        ([1464.178, 1464.188], [], 1464.183),
    ],
)
def test_tables_5_and_8(flat, heights, outliers, mean):
    assert np.flatnonzero(~consistent(np.array(heights))).tolist() == outliers
    count = len(heights)
    result = hybrid(vector("Point", "EPSG:6318", [(-66, 18)] * count, h=heights, elev=[mean + 40] * count), flat)
    assert result.rows[0].raw_res == pytest.approx(0, abs=0.00051)
    assert [index for index, row in enumerate(result.rows) if row.note] == outliers
    assert "repeat occupations" in result.warnings


@pytest.mark.parametrize("covariance", [0, 1, 3])
def test_geoid12b_is_brought_closer_to_geoid18(shared, tmp_path, covariance):
    old, new = (shared / "geoid" / name for name in ("g2012bp0.bin", "g2018p0.bin"))
    places, others = np.random.default_rng(17).uniform(*ISLAND, (2, 120, 2)).tolist()
    files = {"REPORT": tmp_path / "r.html", "GTX_FILE": tmp_path / "h.gtx", "BIN_FILE": tmp_path / "h.bin"}
    result = hybrid(
        marks(places, geoid_at(new, places)), old, COVARIANCE=covariance, UNCERTAINTY=tmp_path / "s.tif", **files
    )
    truth, ours = geoid_at(new, others), geoid_at(result.OUTPUT, others)
    before, after = (float(np.sqrt(np.mean((heights - truth) ** 2))) for heights in (geoid_at(old, others), ours))
    print(f"\nCovariance {covariance}: RMS {before * 1000:.1f} mm before, {after * 1000:.1f} mm after")
    assert after < 0.8 * before
    assert result.RMS_POST < result.RMS_LOO < result.RMS_PRE
    assert [row.post_res for row in result.rows] == pytest.approx(
        geoid_at(result.OUTPUT, places) - geoid_at(new, places), abs=0.0005
    )
    for path in (result.OUTPUT, files["GTX_FILE"], files["BIN_FILE"]):
        assert geoid_at(path, others) == pytest.approx(ours, abs=1e-5)
    grid = read_raster(result)
    for path in (result.OUTPUT, files["GTX_FILE"]):
        shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +multiplier=1 +grids={path}")
        assert shift.transform(grid.x[9, 9], grid.y[9, 9], 0)[2] == pytest.approx(grid.values[9, 9], abs=1e-5)
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("<svg viewBox") == 2


@pytest.mark.parametrize("seed", range(3))
def test_closed_form_misfits_equal_brute_force(seed):
    random = np.random.default_rng(seed)
    points, signal = simulated(random, 25, PUERTO_RICO)
    residuals = signal + random.normal(0, 0.02, 25)
    model, expected = Collocation.fit(points, residuals, lambda _: PUERTO_RICO), []
    terms = model.trend.terms(points)
    matrix = sum(
        s**2 * np.exp(-np.sum((points[:, None] - points) ** 2, axis=2) / length**2) for s, length in PUERTO_RICO.terms
    )
    for out in range(25):
        rest = np.arange(25) != out
        plane = terms @ np.linalg.lstsq(terms[rest], residuals[rest], rcond=None)[0]
        weights = np.linalg.solve(matrix[rest][:, rest] + 0.02**2 * np.eye(24), (residuals - plane)[rest])
        expected.append(residuals[out] - plane[out] - matrix[out, rest] @ weights)
    assert model.leave_one_out()[0] == pytest.approx(expected, abs=1e-10)


def test_a_blunder_is_flagged_and_the_user_rejects_it(flat):
    random = np.random.default_rng(18)
    places = random.uniform(*ISLAND, (80, 2)).tolist()
    separations = -40.2 + random.normal(0, 0.012, 80)
    separations[31] -= 0.10
    first = hybrid(marks(places, separations), flat)
    assert [row.name for row in first.rows if row.suspect] == ["M31"]
    assert first.rows[31].loo_res == pytest.approx(0.10, abs=0.025)
    assert "M31" in first.warnings
    second = hybrid(marks(places, separations), flat, REJECT="M31")
    assert (second.SUSPECTS, second.rows[31].note) == (0, "rejected")
    assert second.rows[31].loo_res == pytest.approx(first.rows[31].loo_res, abs=1e-6)


@pytest.mark.parametrize(
    ("covariance", "count", "box"), [(PUERTO_RICO, 60, ISLAND), (CONUS, 8, ((-106, 38), (-104, 40)))]
)
def test_the_stated_uncertainty_covers_about_95_percent(covariance, count, box):
    random, covered = np.random.default_rng(19), []
    for _ in range(120):
        points, signal = simulated(random, count + 30, covariance, box)
        model = Collocation.fit(
            points[:count], signal[:count] + random.normal(0, covariance.noise, count), lambda _: covariance
        )
        values, sigma = model.predict(points[count:], True, lambda _: None)
        covered += (
            np.abs(values - signal[count:] - random.normal(0, covariance.uncorrelated, 30)) < 1.96 * sigma
        ).tolist()
    print(f"\nCovered: {100 * np.mean(covered):.1f} %")
    assert np.mean(covered) == pytest.approx(0.95, abs=0.015)


def test_a_fit_recovers_the_covariance():
    random, truth, found = np.random.default_rng(20), Covariance("", ((0.04, 12e3),), 0.015, 0), []
    for _ in range(8):
        points, signal = simulated(random, 400, truth)
        model = Collocation.fit(
            points, signal + random.normal(0, 0.015, 400), lambda residuals, at=points: fitted(at, residuals)
        )
        found.append([*np.sqrt(model.covariance.of_squared(np.array([0, 12e3]) ** 2)), model.covariance.noise])
    assert np.mean(found, axis=0) == pytest.approx([0.04, 0.04 / np.sqrt(np.e), 0.015], rel=0.25)


@pytest.mark.parametrize(
    ("places", "trend"),
    [
        ([(-66.5, 18.2)], "a bias alone"),
        ([(-66.5, 18.2), (-66.3, 18.3), (-66.4, 18.0)], "a bias alone"),
        ([(-66.9 + step / 10, 18.2 + step % 2 / 1000) for step in range(9)], "along the line"),
    ],
)
def test_few_marks_or_a_line(flat, tmp_path, places, trend):
    result = hybrid(
        marks(places, [-40.3 + 0.01 * (number % 2) for number in range(len(places))]), flat, REPORT=tmp_path / "r.html"
    )
    assert trend in result.warnings
    assert np.abs(read_raster(result).values + 40.3).max() < 0.02


def test_bad_marks(flat):
    def refused(layer, **parameters):
        return refusal(
            "hybridgeoid",
            INPUT=layer,
            GEOID=flat,
            **{"ELLIPSOID_FIELD": "h", "ORTHOMETRIC_FIELD": "elev", **parameters},
        )

    layer = marks([(-66, 18), (-66, 18), (-66.2, 18), (0, 0), None], [-40.1] * 5, ["A", "B", "A", "<far>", "E"])
    result = hybrid(layer, flat)
    assert all(
        text in result.warnings for text in ("not duplicates", "differ in place or elevation: A", "outside flat.tif")
    )
    assert [row.post_res is None for row in result.rows] == [False, False, False, True, True]
    assert "not swapped" in refused(layer, ELLIPSOID_FIELD="elev", ORTHOMETRIC_FIELD="h")
    assert "No mark to reject is called Z" in refused(layer, REJECT="Z")
    assert "it takes 20" in refused(layer, COVARIANCE=3)
    assert "No point has" in refused(marks([(0, 0)], [1]))
    assert "the most that Plumbline takes is 10,000" in refused(marks([(-66, 18)] * 10_001, [-40] * 10_001))


def test_blunders_are_found_and_sound_marks_are_seldom_blamed():
    random, found, blamed = np.random.default_rng(21), [], []
    for _ in range(60):
        points, signal = simulated(random, 100, PUERTO_RICO)
        residuals = signal + random.normal(0, 0.02, 100) + 0.2 * (np.arange(100) < 2)
        suspect = Collocation.fit(points, residuals, lambda _: PUERTO_RICO).suspects()
        found += suspect[:2].tolist()
        blamed += suspect[2:].tolist()
    assert np.mean(found) > 0.95
    assert np.mean(blamed) < 0.005


@pytest.mark.parametrize("seed", range(4))
def test_noise_on_a_small_site_is_not_taken_for_a_tilt(flat, seed):
    random = np.random.default_rng(seed)
    places = random.uniform((-66.503, 18.297), (-66.497, 18.303), (6, 2)).tolist()
    assert np.abs(read_raster(hybrid(marks(places, random.normal(-40, 0.015, 6)), flat)).values + 40).max() < 0.03


def test_unnamed_marks_keep_their_rows_and_occupations_that_disagree_are_named(flat):
    places = [(-66.9 + n / 10, 18 + n % 3 / 10) for n in range(10)]
    layer = vector(
        "Point",
        "EPSG:6318",
        [*places, places[0]],
        h=[60.0, None, *[60.0] * 4, 60.3, 60.0, 60.0, 60.0, 60.08],
        elev=[100.0] * 11,
    )
    warnings = hybrid(layer, flat).warnings
    assert "first: Point 7 " in warnings
    assert "unnamed (8 cm)" in warnings
