"""Which existing CRS is best here?"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFeatureSink

from ...core.design.ranking import rank
from ...core.design.wording import comparison
from ...core.errors import InputError
from ...core.phrases import phrase
from ...layers import compat
from ...layers.user_crs import user_candidates
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import tolerance
from ..inputs.site import SiteReader, site_parameters
from ..outputs.statistics import write_comparison


class RankCrs(Algorithm):
    ID = "rankcrs"

    def initAlgorithm(self, _config: Any = None) -> None:
        ranking = QgsProcessingParameterFeatureSink("OUTPUT", "CRSs by distortion", compat.TABLE_SOURCE)
        self.declare([*site_parameters(), ranking], {}, {"BEST_CRS": "The best CRS's code"})

    def gather(self, arguments: Arguments) -> None:
        self._site = SiteReader(arguments)
        self._tolerance = tolerance(arguments)
        self._own = user_candidates()

    def compute(self, run: Run) -> dict[str, Any]:
        site = self._site.read(run, self._site.locate(run)[0].geographic, run.stage(0, 0.2))
        run.record.state_transformations(run.routes)
        ranking = rank(site, self._own, self._tolerance, run.routes, run.stage(0.2, 1))
        if not ranking:
            raise InputError(
                phrase("No conformal CRS in QGIS's database covers the area ({bounds}).", bounds=site.bounds)
            )
        rows = []
        for number, ranked in enumerate(ranking, start=1):
            first, *same = ranked.members
            codes = " ".join(member.code for member in same)
            note = "on an older datum" if ranked.on_old_datum else None
            if not ranked.heights_are_known:
                note = "older ellipsoid: may be several ppm off"
            rows.append(([number, first.code, first.crs.title, codes or None, note], ranked.evaluation))
            if number <= 5:
                run.record.conclude(
                    [
                        f"{number}. {first.crs.title} ({first.code}). {comparison(ranked.evaluation)}"
                        + (f" ({note})" if note else "")
                    ]
                )
        texts = (
            compat.text_field(name, length)
            for name, length in (("crs", 40), ("name", 254), ("same_as", 0), ("note", 60))
        )
        destination = write_comparison(run, "OUTPUT", [compat.integer_field("rank"), *texts], rows)
        self.present(destination, "CRSs by distortion", None)
        return {"OUTPUT": destination, "BEST_CRS": ranking[0].members[0].code}
