"""Which existing CRS is best here?"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFeatureSink

from ...core.design.ranking import Ranked, rank
from ...core.design.wording import comparison
from ...core.errors import InputError
from ...core.geodesy.frames_2022 import frame_2022
from ...core.phrases import joined, phrase
from ...layers import compat
from ...layers.site import locate, read_site
from ...layers.spcs2022 import zones_at
from ...layers.user_crs import user_candidates
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import reading_of, tolerance
from ..inputs.site import site_parameters, site_source
from ..outputs.statistics import Row, write_comparison

_MOST_IN_THE_SUMMARY = 5


class RankCrs(Algorithm):
    ID = "rankcrs"

    def initAlgorithm(self, _config: Any = None) -> None:
        ranking = QgsProcessingParameterFeatureSink("OUTPUT", "CRSs by distortion", compat.TABLE_SOURCE)
        self.declare([*site_parameters(), ranking], {}, {"BEST_CRS": "The best CRS's code"})

    def gather(self, arguments: Arguments) -> None:
        self._site = site_source(arguments)
        self._tolerance = tolerance(arguments)
        self._own = user_candidates()

    def compute(self, run: Run) -> dict[str, Any]:
        reading = reading_of(run)
        location = locate(self._site, reading)
        site = read_site(self._site, location.region, location.crs.geographic, reading, run.stage(0, 0.2))
        run.record.state_transformations(run.routes)
        spcs2022 = zones_at(site)
        run.record.note(spcs2022.notes)
        run.record.warn(spcs2022.warnings)
        ranking = rank(site, self._own, self._tolerance, run.routes, run.stage(0.2, 1), spcs2022.zones)
        if not ranking:
            raise InputError(
                phrase("No conformal CRS in QGIS's database covers the area ({bounds}).", bounds=str(site.bounds))
            )
        numbered = list(enumerate(ranking, start=1))
        run.record.conclude(_summary_line(number, ranked) for number, ranked in numbered[:_MOST_IN_THE_SUMMARY])
        fields = [
            compat.integer_field("rank"),
            compat.text_field("crs", 40),
            compat.text_field("name", 254),
            compat.text_field("same_as", 0),
            compat.text_field("note", 60),
        ]
        destination = write_comparison(run, "OUTPUT", fields, [_row(number, ranked) for number, ranked in numbered])
        self.present(destination, "CRSs by distortion", None)
        # Models give this code to other algorithms, so it must be one that QGIS knows.
        best = next((each.evaluated.code for each in ranking if not each.evaluated.zone), None)
        if best and ranking[0].evaluated.zone:
            run.record.conclude([phrase("The best that QGIS has as a CRS is {code}.", code=best)])
        return {"OUTPUT": destination, "BEST_CRS": best}


def _note(ranked: Ranked) -> str | None:
    if not ranked.heights_are_known:
        return phrase("older ellipsoid: may be several ppm off")
    zone = ranked.evaluated.zone
    if frame := (zone.frame if zone else frame_2022(ranked.evaluated.crs)):
        return phrase("beta: its coordinates need positions on {frame}", frame=frame.name)
    return phrase("on an older datum") if ranked.on_old_datum else None


def _row(number: int, ranked: Ranked) -> Row:
    first, *same = ranked.members
    same_codes = " ".join(member.code for member in same)
    return Row([number, first.code, first.crs.title, same_codes or None, _note(ranked)], ranked.evaluation)


def _summary_line(number: int, ranked: Ranked) -> str:
    heading = f"{number}. {ranked.evaluated.crs.title} ({ranked.evaluated.code})"
    line = joined(". ", (heading, comparison(ranked.evaluation)))
    note = _note(ranked)
    return joined("", (line, " (", note, ")")) if note else line
