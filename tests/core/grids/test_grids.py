import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from plugin.core.geodesy.crs import crs_from
from plugin.core.grids import lattice
from plugin.core.grids.cells import CellGrid
from plugin.core.grids.interpolation import ngs_spline, terrain_bilinear
from plugin.core.grids.surface import Surface
from plugin.core.grids.window import Window
from tests import oracles


def surface(nodes, geotransform=(0, 0.01, 0, 10, 0, -0.01), reads=None):
    def read(window):
        if reads is not None:
            reads.append(window)
        return nodes[window.row : window.row + window.rows, window.column : window.column + window.columns].copy()

    return Surface("test", CellGrid(crs_from("EPSG:4326"), geotransform, nodes.shape[1], nodes.shape[0]), read)


def test_spline_window_shrinks_toward_the_edges():
    random = np.random.default_rng(1)
    nodes = random.normal(size=(12, 15))
    column, row = random.uniform(0, 14, 300), random.uniform(0, 11, 300)
    clearance = np.floor(np.min([column, row, 14 - column, 11 - row], axis=0)).astype(int)
    assert set(clearance) >= {0, 1, 2}
    expected = [oracles.natural_spline(nodes, c, r, 2 * min(n, 2) + 2) for c, r, n in zip(column, row, clearance)]
    assert surface(nodes).sample(column, row, ngs_spline, 0) == pytest.approx(expected, abs=1e-12)


def test_spline_gives_the_nodes_themselves_and_nothing_outside():
    nodes = np.random.default_rng(2).normal(size=(7, 8))
    row, column = np.indices(nodes.shape).astype(float)
    assert surface(nodes).sample(column, row, ngs_spline, 0) == pytest.approx(nodes, abs=1e-7)
    assert np.isnan(surface(nodes).sample(np.array([-0.01, 7.01, np.nan]), np.ones(3), ngs_spline, 0)).all()


def test_spline_never_uses_a_gap():
    nodes = np.full((12, 12), 5.0)
    nodes[6, 6] = np.nan
    values = surface(nodes).sample(np.array([3.5, 4.5, 5.5]), np.full(3, 5.5), ngs_spline, 0)
    assert values == pytest.approx([5, 5, np.nan], nan_ok=True)


@pytest.mark.parametrize("columns", [36, 37])
def test_a_worldwide_grid_has_no_edge_at_its_seam(columns):
    nodes = np.random.default_rng(3).normal(size=(19, 36))
    world = surface(np.tile(nodes, 2)[:, :columns], (-5, 10, 0, 95, 0, -10))
    longitude = np.array([-12.0, -4, -0.5, 3, 356])
    values = world.sample(*world.grid.locate(longitude, np.full(5, 3.0)), ngs_spline, 0)
    assert values == pytest.approx([oracles.natural_spline(np.tile(nodes, 3), 36 + x / 10, 8.7, 6) for x in longitude])


def test_scattered_points_read_only_what_they_need():
    random, reads = np.random.default_rng(4), []
    nodes = random.normal(size=(2500, 2500))
    column, row = random.uniform(0, 2499, (2, 30))
    values = surface(nodes, reads=reads).sample(column, row, terrain_bilinear, 0.5)
    assert values == pytest.approx(map_coordinates(nodes, [row, column], order=1))
    assert sum(window.columns * window.rows for window in reads) < nodes.size / 10


def test_terrain_reaches_to_the_edge_of_a_void_and_no_further():
    nodes = np.array([[10.0, np.nan], [10.0, 10.0]])
    values = surface(nodes).sample(np.array([0.4, 0.6, -0.5, -0.6]), np.zeros(4), terrain_bilinear, 0.5)
    assert values == pytest.approx([10, np.nan, 10, np.nan], nan_ok=True)


FIELDS = {
    "smooth": lambda c, r: np.sin(c / 900) * np.cos(r / 700),
    "wavy": lambda c, r: np.sin(c / 23 + 1) * np.cos(r / 31),
    "saddle": lambda c, r: np.real(((c - 300) / 100 + 1j * (r - 100) / 100) ** 4) / 100,
    "kink": lambda c, r: np.abs(c - 0.7 * r - 211.3) / 100,
    "cliff": lambda c, r: (c + r > 400.5) * 1.0,
    "edge": lambda c, r: np.where(c - r > 150.2, np.nan, c / 100),
}


@pytest.mark.parametrize("name", FIELDS)
@pytest.mark.parametrize("seed", range(4))
def test_lattice_keeps_its_tolerance(name, seed):
    random = np.random.default_rng(seed)
    window = Window(*random.integers(0, 60, 2).tolist(), int(random.integers(1, 900)), int(random.integers(1, 300)))
    row, column = np.indices((window.rows, window.columns)).astype(float)
    filled = lattice.fill(lambda c, r: FIELDS[name](c, r)[np.newaxis], window, (1e-4,), np.ones(row.shape, bool))
    np.testing.assert_allclose(filled[0], FIELDS[name](column + window.column, row + window.row), rtol=0, atol=1e-4)


def test_lattice_spares_the_function():
    sizes = []

    def function(column, row):
        sizes.append(column.size)
        return FIELDS["smooth"](column, row)[np.newaxis]

    lattice.fill(function, Window(0, 0, 2048, 256), (1e-4,), np.ones((256, 2048), bool))
    assert sum(sizes) < 2048 * 256 / 500
