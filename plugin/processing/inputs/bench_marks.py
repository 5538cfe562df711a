"""Reading GNSS-on-bench-mark points, and writing them back with their residuals."""

from __future__ import annotations

from contextlib import closing

import numpy as np

from ...core import cautions
from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.geoid.collocation import MOST_MARKS
from ...core.geoid.heights import GridGeoid
from ...core.geoid.hybrid import Hybrid, Occupations
from ...core.heights import HeightMeaning, HeightType, remark_on_gaps
from ...core.phrases import phrase
from ...core.remarks import Remark, Tally
from ...core.units import Unit
from ...layers.fields import field_index, usual_field
from ...layers.heights import HeightData
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Run
from ..outputs.feature_copy import PointCopy

_FIELDS = dict.fromkeys(("raw_res", "pre_res", "post_res", "loo_res", "loo_sigma"), 5)
_SUSPECT = Remark("suspect: far from what the other marks predict", "the mark is suspect.")
_REJECTED = Remark("rejected", "the mark was rejected, as asked.")
_SCREENED = Remark(
    "occupation screened out of its mark's mean", "the occupation disagrees with the others of its mark."
)


class BenchMarks:
    """Made on the main thread, and used in the background."""

    def __init__(self, arguments: Arguments) -> None:
        self.points = PointCopy(arguments, "MARKS")
        self._fields = [arguments.text(name) for name in ("ELLIPSOID_FIELD", "ORTHOMETRIC_FIELD")]
        self._name_field = arguments.text("NAME_FIELD")
        if self._fields[0] == self._fields[1]:
            raise InputError(
                phrase(
                    '"{fields}" cannot be both the ellipsoid height and the elevation. Choose two fields.',
                    fields=self._fields[0],
                )
            )
        _require_few(self.points.source.featureCount())
        self._usable: list[bool] = []

    def vertical_datum(self, crs: Crs) -> str:
        """That of the leveled elevations, if they state one."""
        return HeightData.of_layer(self.points.heights, self._fields[1], crs).stated.datum_for(HeightType.ORTHOMETRIC)

    def settle_units(self, run: Run, crs: Crs, chosen: Unit | None) -> None:
        """Each field has its own, as one may be Plumbline's and the other the user's."""
        self._metres = []
        for field, kind in zip(self._fields, (HeightType.ELLIPSOID, HeightType.ORTHOMETRIC)):
            data = HeightData.of_layer(self.points.heights, field, crs)
            unit, reason = (chosen, "as chosen") if chosen else data.unit()
            run.record.state({phrase("Unit of {field}", field=field): f"{unit.name} ({reason})"})
            run.record.warn([*data.cautions(kind, unit), *cautions.about_vertical_datum(None, data.datums(kind))])
            self._metres.append(unit.metres)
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
                table = self._table(block, crs, geoid)
                usable = np.isfinite(table.sum(axis=0))
                self._usable += usable.tolist()
                tables.append(table[:, usable])
                names += block.taking(usable).texts(label)
                tally.add(block.remarks, usable.size)
                _require_few(tally.total)
        run.record.warn(tally.sentences())
        if not names:
            raise InputError(
                " ".join(["No point has a position, both heights and a geoid height.", *tally.sentences()])
            )
        longitude, latitude, ellipsoid, orthometric, base = np.concatenate(tables, axis=1)
        return Occupations(
            names, longitude, latitude, ellipsoid, orthometric, base, (np.flatnonzero(self._usable) + 1).tolist()
        )

    def write(self, run: Run, crs: Crs, geoid: GridGeoid, hybrid: Hybrid) -> str:
        usable = np.array(self._usable)
        done = 0
        values = np.full((len(_FIELDS), usable.size), np.nan)
        values[:, usable] = hybrid.residuals[:, hybrid.marks.mark]
        flags = np.zeros((3, usable.size), dtype=bool)
        flags[:, usable] = [hybrid.suspect[hybrid.marks.mark], ~hybrid.used[hybrid.marks.mark], ~hybrid.marks.kept]

        def columns(block: PointBlock) -> list[Array]:
            nonlocal done
            part = slice(done, done := done + block.x.size)
            self._table(block, crs, geoid)
            for remark, where in zip((_SUSPECT, _REJECTED, _SCREENED), flags):
                block.remarks.add(remark, where[part])
            return [*values[:, part], np.where(usable[part], flags[0, part], np.nan)]

        return self.points.write(run, {**_FIELDS, "suspect": 0}, columns)

    def _table(self, block: PointBlock, crs: Crs, geoid: GridGeoid) -> Array:
        nouns = ("ellipsoid height", "elevation")
        heights = [
            block.field_numbers(field_index(self.points.source, name), name, noun)
            for name, noun in zip(self._fields, nouns)
        ]
        base = geoid.at_points(crs, block.x, block.y)
        remark_on_gaps(geoid, base, np.isfinite(block.x), block.remarks)
        return np.array([*crs.to_geodetic(block.x, block.y), *(np.array(heights).T * self._metres).T, base])


def _require_few(count: int) -> None:
    if count > MOST_MARKS:
        raise InputError(
            phrase(
                "There are {count:,} points, and the most that Plumbline takes is {most_marks:,}. Select those near "
                "the project.",
                count=count,
                most_marks=MOST_MARKS,
            )
        )
