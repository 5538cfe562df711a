"""CAS-2 to CAS-3, in Dennis's workbook (2010)."""

import numpy as np
import pytest

from plugin.core.geodesy.crs import crs_from
from plugin.core.geodesy.transformation import Transformation
from plugin.core.remarks import Remarks
from plugin.core.survey.courses import Courses, Outlines


def dms(degrees, minutes, seconds):
    return degrees + minutes / 60 + seconds / 3600


def test_exercises_2_2_to_3_3():
    longitude = -np.array([dms(112, 26, 47.78016), dms(112, 26, 42.59198)])
    latitude = np.array([dms(34, 32, 58.60097), dms(34, 32, 59.98077)])
    height = np.array([5466.883, 5445.959]) * 0.3048
    line = Outlines(longitude, latitude, height, np.zeros(2, np.intp), np.zeros(1, np.intp), np.zeros(1), 1)
    courses = Courses(line, height, Transformation(crs_from("EPSG:4269"), crs_from("EPSG:2223")), Remarks())
    assert courses.geodetic_azimuth == pytest.approx([dms(72, 10, 50.3098)], abs=0.00005 / 3600)
    assert courses.back_azimuth == pytest.approx([dms(252, 10, 53.2521)], abs=0.00005 / 3600)
    assert np.ravel([courses.ellipsoid, courses.ground]) == pytest.approx([455.849, 455.968], abs=0.0005)
    # The workbook works from coordinates and a vector that are rounded to 0.001 ft.
    assert courses.grid == pytest.approx([455.817], abs=0.001)
    assert courses.slope == pytest.approx([np.linalg.norm([438.001, -76.678, 103.056])], abs=0.001)
    assert np.isnan(courses.areas).all()
