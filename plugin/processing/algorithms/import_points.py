"""A surveyor's point file as a layer."""

from __future__ import annotations

import math
import struct
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
)

from ...core.arrays import Array
from ...core.errors import InputError, OutputError
from ...core.geodesy.crs import Crs
from ...core.heights import HeightMeaning
from ...core.phrases import joined, phrase, verbatim
from ...core.survey.placing import is_astray, to_xy
from ...formats import height_record
from ...formats.columns import TEXT
from ...formats.points.reading import open_points
from ...formats.points.source import Options, Point, PointFile, PointHeights
from ...layers import compat
from ...layers.fields import fields_of, unused_names
from ...layers.height_record import meaning_of_vertical
from ...layers.styles import style_named_points
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import advanced
from ..outputs.sink import Sink

# Scripts give these by position. Add to the end only.
DECIMAL_MARKS = {"From the file": "", "Point": ".", "Comma": ","}
_BLOCK = 5000
_POINT_Z = struct.Struct("<BIddd")


class ImportPoints(Algorithm):
    ID = "importpoints"

    def initAlgorithm(self, _config: Any = None) -> None:
        rare = (
            QgsProcessingParameterEnum("DECIMAL_MARK", "Decimal mark", list(DECIMAL_MARKS), defaultValue=0),
            QgsProcessingParameterBoolean("PACKED_ANGLES", "Angles are DD.MMSS", False),
            QgsProcessingParameterString("CODE_PAGE", "Code page, if not Unicode or western (cp1251)", optional=True),
            QgsProcessingParameterString(
                "SHEET", "Sheet of a workbook (without it, the first with points)", optional=True
            ),
        )
        self.declare(
            [
                QgsProcessingParameterFile("INPUT", "Point file"),
                QgsProcessingParameterCrs("CRS", "Its CRS (without it, the one that it names, if any)", optional=True),
                QgsProcessingParameterString("COLUMNS", "Columns, such as PNEZD (without it, found)", optional=True),
                *map(advanced, rare),
                QgsProcessingParameterFeatureSink("OUTPUT", "Points", compat.POINT_SOURCE),
            ],
            {"COUNT": "Points read", "UNREAD": "Rows that were not read"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._path = Path(arguments.text("INPUT"))
        self._crs = arguments.crs("CRS")
        self._options = Options(
            arguments.text("COLUMNS"),
            arguments.choice("DECIMAL_MARK", list(DECIMAL_MARKS.values())),
            arguments.flag("PACKED_ANGLES"),
            arguments.text("CODE_PAGE").strip(),
            arguments.text("SHEET").strip(),
        )
        arguments.protect([self._path])

    def compute(self, run: Run) -> dict[str, Any]:
        file = open_points(self._path, run.routes.crs(self._crs, "The file") if self._crs else None, self._options)
        crs = file.crs
        count = 0
        run.record.state({"File": self._path.name, **file.facts, "CRS": crs.name if crs else "none"})
        if crs is None:
            run.record.warn(["No CRS was chosen, so the points are local coordinates, with no place on Earth."])
        elif file.in_degrees and crs.is_projected:
            run.record.state(
                {"Latitude and longitude": phrase("taken to be on {datum}, and projected", datum=crs.datum)}
            )
        others = unused_names(file.other_headings, ("name", "descr", height_record.FIELD))
        fields = fields_of(dict.fromkeys(["name", "descr", *others, height_record.FIELD], TEXT))
        record_of = _Records(run, others, crs)
        points = file.points()
        strays: list[str] = []
        stray_count = 0
        with Sink(run, "OUTPUT", fields, self._geometry_type(run, file), self._crs or _qgis_crs(crs)) as sink:
            while block := list(islice(points, _BLOCK)):
                north, east = np.array([point[:2] for point in block]).T
                x, y = to_xy(crs, north, east, file.in_degrees) if crs else (east, north)
                sink.add(_features(block, fields, x, y, record_of))
                astray = np.flatnonzero(is_astray(crs, *crs.to_geodetic(x, y))).tolist() if crs else []
                stray_count += len(astray)
                strays += [
                    block[n].texts[0] or phrase("number {number}", number=count + n + 1)
                    for n in astray[: 10 - len(strays)]
                ]
                count += len(block)
                run.progress(file.file.share_read)
            if not count:
                raise InputError(
                    joined(
                        "\n", [phrase("No row of {path} could be read.", path=self._path.name), *file.all_warnings()]
                    )
                )
        run.record.warn(file.all_warnings())
        # Where most are, the file has said so.
        if crs and 0 < stray_count <= count / 2:
            run.record.warn(
                [
                    phrase(
                        "Points far outside the area of use of {crs}: {stray_count:,}. Check their rows: {names}.",
                        crs=crs.name,
                        stray_count=stray_count,
                        names=", ".join(strays),
                    )
                ]
            )
        run.record.conclude([phrase("Points read: {count:,}", count=count)])
        self.present(sink.destination, verbatim(self._path.stem), style_named_points)
        return {"OUTPUT": sink.destination, "COUNT": count, "UNREAD": file.unread}

    def _geometry_type(self, run: Run, file: PointFile) -> Any:
        """A shapefile cannot hold a Z that is unknown."""
        kinds = {math.isnan(point.z) for point in file.points()} if run.arguments.writes_shapefile("OUTPUT") else set()
        if len(kinds) > 1:
            raise OutputError(
                "Some points have no height, which a shapefile cannot hold beside those that do. Choose a GeoPackage."
            )
        return compat.POINT if True in kinds else compat.POINT_Z


class _Records:
    """Gives the text of a point's record. Most points have the same as the one before."""

    def __init__(self, run: Run, other_names: list[str], crs: Crs | None) -> None:
        self._run = run
        self._names = other_names
        self._of_crs = meaning_of_vertical(crs.vertical, crs.datum) if crs else HeightMeaning()
        self._last: PointHeights | None = None
        self._text: str | None = None

    def __call__(self, heights: PointHeights) -> str | None:
        if heights is not self._last:
            if heights.z.type and self._of_crs.type not in (None, heights.z.type):
                self._run.record.warn(
                    [
                        phrase(
                            "The file's heights are {z}, but the CRS's are {of_crs}. The file counts.",
                            z=heights.z,
                            of_crs=self._of_crs,
                        )
                    ]
                )
            others = {self._names[place]: meaning for place, meaning in heights.others}
            self._text = height_record.encode({height_record.Z: heights.z.over(self._of_crs), **others}) or None
            self._last = heights
        return self._text


def _qgis_crs(crs: Crs | None) -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem(crs.code or f"WKT:{crs.wkt}") if crs else QgsCoordinateReferenceSystem()


def _features(block: list[Point], fields: QgsFields, xs: Array, ys: Array, record_of: _Records) -> list[QgsFeature]:
    features = []
    geometry = QgsGeometry()
    for point, x, y in zip(block, xs.tolist(), ys.tolist()):
        feature = QgsFeature(fields)
        # Quicker than a QgsPoint, and it keeps a Z that is unknown.
        geometry.fromWkb(_POINT_Z.pack(1, 1001, x, y, point.z))
        feature.setGeometry(geometry)
        feature.setAttributes([*point.texts, record_of(point.heights)])
        features.append(feature)
    return features
