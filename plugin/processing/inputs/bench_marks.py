"""Reading GNSS-on-bench-mark points, and writing them back with their residuals."""

from __future__ import annotations

from contextlib import closing
from typing import NamedTuple

import numpy as np

from ...core import cautions
from ...core.arrays import Array, Mask
from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.geoid.collocation import MOST_MARKS
from ...core.geoid.heights import GridGeoid
from ...core.geoid.hybrid import HybridFit, Occupations
from ...core.heights import HeightMeaning, HeightType, remark_on_gaps
from ...core.phrases import ours, phrase, sentences
from ...core.remarks import Remark, Tally
from ...core.units import Unit
from ...layers.fields import field_index, usual_field
from ...layers.heights import HeightData
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Run
from ..outputs.feature_copy import PointCopy

_DECIMALS = {"raw_res": 5, "pre_res": 5, "post_res": 5, "loo_res": 5, "loo_sigma": 5, "suspect": 0}
_SUSPECT = Remark("suspect: far from what the other marks predict", "the mark is suspect.")
_REJECTED = Remark("rejected", "the mark was rejected, as asked.")
_SCREENED = Remark(
    "occupation screened out of its mark's mean", "the occupation disagrees with the others of its mark."
)


class _Readings(NamedTuple):
    """Degrees and metres, at each point."""

    longitude: Array
    latitude: Array
    ellipsoid: Array
    orthometric: Array
    base: Array


class BenchMarks:
    """Made on the main thread, and used in the background."""

    def __init__(self, arguments: Arguments) -> None:
        self.points = PointCopy(arguments, "MARKS")
        self._ellipsoid_field = arguments.text("ELLIPSOID_FIELD")
        self._orthometric_field = arguments.text("ORTHOMETRIC_FIELD")
        self._name_field = arguments.text("NAME_FIELD")
        if self._ellipsoid_field == self._orthometric_field:
            raise InputError(
                phrase(
                    '"{field}" cannot be both the ellipsoid height and the elevation. Choose two fields.',
                    field=self._ellipsoid_field,
                )
            )
        _require_few(self.points.source.featureCount())
        self._units: dict[str, Unit] = {}
        self._usable: list[bool] = []

    def vertical_datum(self, crs: Crs) -> str:
        """That of the leveled elevations, if they state one."""
        data = HeightData.of_layer(self.points.heights, self._orthometric_field, crs)
        return data.stated.datum_for(HeightType.ORTHOMETRIC)

    def settle_units(self, run: Run, crs: Crs, chosen: Unit | None) -> None:
        """Each field has its own, as one may be Plumbline's and the other the user's."""
        kinds = {self._ellipsoid_field: HeightType.ELLIPSOID, self._orthometric_field: HeightType.ORTHOMETRIC}
        for field, kind in kinds.items():
            data = HeightData.of_layer(self.points.heights, field, crs)
            unit, reason = (chosen, "as chosen") if chosen else data.unit()
            label = phrase("Unit of {field}", field=field)
            run.record.state({label: phrase("{unit} ({reason})", unit=unit.name, reason=ours(reason))})
            run.record.warn([*data.cautions(kind, unit), *cautions.about_vertical_datum(None, data.datums(kind))])
            self._units[field] = unit
            self.points.said[field] = HeightMeaning(kind, chosen)

    def read(self, run: Run, crs: Crs, geoid: GridGeoid) -> Occupations:
        """The points that have a position, both heights and a geoid height."""
        source = self.points.source
        tally = Tally("points")
        label = usual_field(source, self._name_field, "name")
        tables: list[Array] = []
        names: list[str] = []
        with closing(point_blocks(source)) as blocks:
            for block in blocks:
                table = np.array(self._read_block(block, crs, geoid))
                usable = np.isfinite(table.sum(axis=0))
                self._usable += usable.tolist()
                tables.append(table[:, usable])
                names += block.taking(usable).texts(label)
                tally.add(block.remarks, usable.size)
                _require_few(tally.total)
        run.record.warn(tally.sentences())
        if not names:
            raise InputError(
                sentences(["No point has a position, both heights and a geoid height.", *tally.sentences()])
            )
        readings = _Readings(*np.concatenate(tables, axis=1))
        rows = np.flatnonzero(self._usable) + 1
        return Occupations(names=names, rows=rows.tolist(), **readings._asdict())

    def write(self, run: Run, crs: Crs, geoid: GridGeoid, hybrid: HybridFit) -> str:
        """Copy every point, with the residuals of its mark. Returns the destination."""
        usable = np.array(self._usable)
        mark = hybrid.marks.mark

        def numbers_by_point(by_mark: Array | Mask) -> Array:
            numbers = np.full(usable.size, np.nan)
            numbers[usable] = by_mark[mark]
            return numbers

        def flags_by_point(by_occupation: Mask) -> Mask:
            flags = np.zeros(usable.size, dtype=bool)
            flags[usable] = by_occupation
            return flags

        values = [numbers_by_point(residuals) for residuals in hybrid.residuals]
        values.append(numbers_by_point(hybrid.suspect))
        remarked = {
            _SUSPECT: flags_by_point(hybrid.suspect[mark]),
            _REJECTED: flags_by_point(~hybrid.used[mark]),
            _SCREENED: flags_by_point(~hybrid.marks.kept),
        }
        done = 0

        def columns(block: PointBlock) -> list[Array]:
            nonlocal done
            part = slice(done, done + block.x.size)
            done = part.stop
            # Reading the block again gives each point that could not be used its note.
            self._read_block(block, crs, geoid)
            for remark, where in remarked.items():
                block.remarks.add(remark, where[part])
            return [column[part] for column in values]

        return self.points.write(run, _DECIMALS, columns)

    def _read_block(self, block: PointBlock, crs: Crs, geoid: GridGeoid) -> _Readings:
        ellipsoid = self._metres(block, self._ellipsoid_field, "ellipsoid height")
        orthometric = self._metres(block, self._orthometric_field, "elevation")
        base = geoid.at_points(crs, block.x, block.y)
        remark_on_gaps(geoid, base, np.isfinite(block.x), block.remarks)
        longitude, latitude = crs.to_geodetic(block.x, block.y)
        return _Readings(longitude, latitude, ellipsoid, orthometric, base)

    def _metres(self, block: PointBlock, field: str, noun: str) -> Array:
        index = field_index(self.points.source, field)
        return block.field_numbers(index, field, noun) * self._units[field].metres


def _require_few(count: int) -> None:
    if count > MOST_MARKS:
        raise InputError(
            phrase(
                "There are {count:,} points, and the most that Plumbline takes is {limit:,}. Select those near "
                "the project.",
                count=count,
                limit=MOST_MARKS,
            )
        )
