"""What reading heights and sites needs, whether an algorithm or a window asks for it."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass

from qgis.core import QgsProcessingFeedback

from ..core.errors import CancelledError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.crs import Crs
from ..core.heights import HeightSystem
from .crs import Routes
from .heights import HeightChoices, HeightData
from .provenance import Record


@dataclass(frozen=True)
class Reading:
    record: Record
    routes: Routes
    files: ExitStack
    """What is opened is entered here, and can be read until this closes."""
    feedback: QgsProcessingFeedback

    def check_cancelled(self) -> None:
        if self.feedback.isCanceled():
            raise CancelledError

    def progress(self, share: float) -> None:
        """Report the share done, and stop here if the user has cancelled."""
        self.check_cancelled()
        self.feedback.setProgress(100 * share)

    def settle_heights(
        self, choices: HeightChoices, data: HeightData, grid: Crs | None, place: Bounds | None
    ) -> HeightSystem:
        """The height system, for a grid or its datum if there is one. It goes on the record, with any doubts."""
        geoid = choices.open_geoid(data, self.files, place, self.feedback)
        settled = choices.settle(data, geoid, grid, place)
        self.record.note(settled.facts)
        self.record.warn(settled.warnings)
        return settled.system
