"""The search for zones against trying every grouping, with distortion from the textbook's series."""

from itertools import combinations

import numpy as np
import pytest

from plugin.core.design.definition import Method
from plugin.core.design.profile import Profile
from plugin.core.design.samples import Samples
from plugin.core.design.search import Goal
from plugin.core.geodesy.ellipsoid import GRS80
from plugin.core.units import METRE, US_SURVEY_FOOT
from plugin.core.zones import bound
from plugin.core.zones.ground import Ground
from plugin.core.zones.neighbours import Link, Neighbours, bits_of
from plugin.core.zones.plan import Planner, Request
from plugin.core.zones.stationing import Alignments, Stationing, station_text

COLUMNS, ROWS = 4, 2
COUNT = COLUMNS * ROWS
LINKS = [Link(a, b, 1.0) for a, b in combinations(range(COUNT), 2) if b - a == COLUMNS or (b - a == 1 and b % COLUMNS)]
MERIDIANS = np.arange(-101 * 60, -96 * 60) / 60
SCALES = np.arange(-80, 140)


def random_parts(seed):
    random = np.random.default_rng(seed)
    parts = []
    for part in range(COUNT):
        longitude = -100 + 0.6 * (part % COLUMNS + random.random(20))
        latitude = 40 + 0.3 * (part // COLUMNS + random.random(20))
        height = random.uniform(100, 330) + random.normal(0, 20, 20)
        parts.append(Samples(GRS80, longitude, latitude, height, random.uniform(1, 2, 20)))
    return parts


def outside(points, meridians, scales):
    """Weight beyond 20 ppm, by meridian and scale (Snyder 1987, Eq. 8-11)."""
    phi = np.radians(points.latitude)
    a = np.radians(points.longitude - meridians[:, None]) * np.cos(phi)
    grid = 1 + (1 + 0.0067395 * np.cos(phi) ** 2) * a**2 / 2 + (5 - 4 * np.tan(phi) ** 2) * a**4 / 24
    radius = 6356752.314 / (1 - 0.00669438 * np.sin(phi) ** 2)
    ppm = ((grid * radius / (radius + points.height))[:, None] * (1 + scales[:, None] / 1e6) - 1) * 1e6
    return (np.abs(ppm) > 20) @ points.weight


def is_connected(parts):
    reached = {min(parts)}
    for _ in parts:
        reached |= {b if a in reached else a for a, b, _ in LINKS if {a, b} <= set(parts) and {a, b} & reached}
    return reached == set(parts)


def fewest_of_all(excess):
    subsets = (parts for size in range(1, COUNT + 1) for parts in combinations(range(COUNT), size))
    zones = [bits_of(parts) for parts in subsets if is_connected(parts) and excess[list(parts)].sum(axis=0).min() <= 0]
    fewest = {0: 0}
    for whole in range(1, 1 << COUNT):
        fewest[whole] = 1 + min(fewest[whole ^ zone] for zone in zones if zone & whole == zone)
    return fewest[(1 << COUNT) - 1]


@pytest.mark.parametrize("has_scipy", [True, False])
@pytest.mark.parametrize("share", [100, 90])
@pytest.mark.parametrize("seed", range(5))
def test_the_fewest_zones_and_their_bound(seed, share, has_scipy, monkeypatch):
    if not has_scipy:
        monkeypatch.setattr(bound, "solvers", lambda: None)
    parts = random_parts(seed)
    allowed = [(1 - share / 100) * each.weight.sum() for each in parts]
    excess = np.array([outside(each, MERIDIANS, SCALES).ravel() - room for each, room in zip(parts, allowed)])
    request = Request(Goal(), (Method.TM,), share)
    planner = Planner.of(Ground.of(parts), Neighbours(COUNT, LINKS), request, lambda _: None)
    groups = planner.plan(lambda _: None)
    assert sorted(part for group in groups for part in group.parts) == list(range(COUNT))
    for members, trial in groups:
        assert is_connected(members.tolist())
        design = (np.array([trial.longitude]), np.array([trial.ppm]))
        assert sum(outside(parts[part], *design).item() - allowed[part] for part in members) <= 1e-9
    assert 2 <= planner.least_zones(request.methods, lambda _: None) <= fewest_of_all(excess) == len(groups)


def test_components_agree_with_a_plain_search():
    neighbours = Neighbours(COUNT, LINKS)
    for size in range(1, COUNT + 1):
        for parts in combinations(range(COUNT), size):
            assert neighbours.is_connected(bits_of(parts)) == is_connected(parts)


@pytest.mark.parametrize("seed", range(10))
def test_lines_in_any_order_and_sense_make_one_alignment(seed):
    random = np.random.default_rng(seed)
    cuts = np.cumsum(np.append(0, random.uniform(100, 900, 6)))
    ends = np.array([cuts[[line, line + 1]][:: random.choice([1, -1])] for line in random.permutation(6)])
    line = np.arange(6).repeat(2)
    profile = Profile(line, np.abs(ends - ends[:, :1]).ravel(), line)
    alignments = Alignments.of(profile, ends.ravel(), np.zeros(12), Stationing(METRE, start=50))
    number, station = alignments.locate(profile)
    along = ends.ravel() if ends[0, 1] > ends[0, 0] else cuts[-1] - ends.ravel()
    assert not number.any()
    assert station == pytest.approx(50 + along)
    spans = alignments.lengths()
    assert [span.end for span in spans[:-1]] == [span.start for span in spans[1:]]
    assert alignments.with_overlap(spans) == list(alignments.whole)


def test_stations_as_they_are_written():
    assert [station_text(value, METRE) for value in (0, 12500, 999.7, -20)] == ["0+000", "12+500", "1+000", "-0+020"]
    assert station_text(12505, US_SURVEY_FOOT) == "125+05"
