"""Making inputs, and running algorithms as a script would."""

import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication

from plugin.layers.compat import is_null
from tests.files import ROOT as ROOT
from tests.files import SHARED as SHARED
from tests.files import raster as raster

ELLIPSOID, METRES, FEET, US_FEET = 1, 1, 2, 3


def dms(degrees, minutes, seconds):
    return degrees + minutes / 60 + seconds / 3600


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.info, self.warnings = "", ""

    def pushInfo(self, text):
        self.info += text + "\n"

    def pushWarning(self, text):
        self.warnings += text + "\n"


def vector(kind, crs, geometries, **columns):
    """A memory layer. Geometries are WKT, None or coordinates; each column is a list, whose values give its type."""

    def type_of(values):
        known = next((value for value in values if value is not None), 0.0)
        return {str: "string", int: "integer"}.get(type(known), "double")

    fields = "&".join(f"field={name}:{type_of(values)}" for name, values in columns.items())
    layer = QgsVectorLayer(f"{kind}?{fields}", "survey", "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs) if crs else QgsCoordinateReferenceSystem())
    features = []
    for index, shape in enumerate(geometries):
        feature = QgsFeature(layer.fields())
        if shape is not None:
            wkt = shape if isinstance(shape, str) else f"{kind} ({' '.join(repr(float(v)) for v in shape)})"
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes([values[index] for values in columns.values()])
        features.append(feature)
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def box(left, bottom, right, top):
    return f"POLYGON(({left} {bottom}, {right} {bottom}, {right} {top}, {left} {top}, {left} {bottom}))"


def run(algorithm, log=None, context=None, **parameters):
    import processing

    log = log or Log()
    parameters = {name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()}
    outputs = processing.run(
        f"plumbline:{algorithm}", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters}, feedback=log, context=context
    )
    return SimpleNamespace(**outputs, info=log.info, warnings=log.warnings)


def refusal(algorithm, **parameters):
    with pytest.raises(QgsProcessingException) as caught:
        run(algorithm, **parameters)
    assert "Traceback" not in str(caught.value)
    return str(caught.value)


def table(layer):
    layer = QgsVectorLayer(str(layer)) if isinstance(layer, (str, Path)) else layer
    names = layer.fields().names()
    return [
        SimpleNamespace(**{name: None if is_null(value) else value for name, value in zip(names, feature.attributes())})
        for feature in layer.getFeatures()
    ]


def factors(layer, **parameters):
    """Combined factors, by default from ellipsoid heights in metres in the field h."""
    defaults = {"HEIGHT_FIELD": "h", "HEIGHT_TYPE": ELLIPSOID, "HEIGHT_UNIT": METRES}
    result = run("combinedfactors", INPUT=layer, **{**defaults, **parameters})
    result.rows = table(result.OUTPUT)
    return result


def distortion(**parameters):
    result = read_raster(run("distortionraster", **parameters))
    result.ppm = result.values
    return result


def read_raster(result):
    """Adds to a run's result its OUTPUT's bands (NaN for nodata) and the centres of its cells."""
    dataset = gdal.Open(result.OUTPUT)
    result.bands = dataset.ReadAsArray().astype(float).reshape(-1, dataset.RasterYSize, dataset.RasterXSize)
    result.bands[result.bands == dataset.GetRasterBand(1).GetNoDataValue()] = np.nan
    result.values, result.wkt = result.bands[0], dataset.GetProjection()
    result.geotransform = left, a, b, top, c, d = dataset.GetGeoTransform()
    row, column = np.indices(result.values.shape) + 0.5
    result.x, result.y = left + a * column + b * row, top + c * column + d * row
    return result


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        QCoreApplication.processEvents()
        time.sleep(0.005)
