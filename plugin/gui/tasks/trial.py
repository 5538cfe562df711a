"""Running an algorithm for a preview, which saves nothing, downloads nothing and adds no layer."""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt

from ...core.errors import CancelledError, InputError
from ...core.phrases import phrase, sentences, verbatim
from ...layers.crs import bounds_of, core_crs
from ...layers.geoids import model_paths
from ...layers.provenance import Summary, SummaryFeedback
from ...processing.arguments import Arguments
from ...processing.base import Algorithm
from ...processing.inputs.geoids import geoid_source

FIRST_POINTS = 20
IN_MEMORY = "memory:"

# Held while a trial reads layers.
_reading = threading.Lock()


class Outcome(NamedTuple):
    outputs: dict[str, Any]
    features: list[QgsFeature]
    """The first of OUTPUT, if that was IN_MEMORY."""
    summary: Summary


class Trial:
    """`prepare` it on the main thread, and `run` it in the background."""

    def __init__(self, kind: type[Algorithm], parameters: dict[str, Any]) -> None:
        self._algorithm = kind()
        self._parameters = parameters
        self._context = QgsProcessingContext()
        self._feedback = SummaryFeedback()

    def prepare(self) -> None:
        self._context.setProject(QgsProject.instance())
        self._algorithm.initAlgorithm()
        arguments = Arguments(self._algorithm, self._parameters, self._context)
        names = (name for name in ("GEOID", "NEW_GEOID") if arguments.has(f"{name}_MODEL"))
        self._models = [geoid_source(arguments, name) for name in names]
        if self._models:
            source = arguments.source("INPUT")
            self._crs = core_crs(source.sourceCrs(), phrase('The layer "{layer}"', layer=source.sourceName()))
            self._extent = source.sourceExtent()
        self._algorithm.prepareAlgorithm(self._parameters, self._context, self._feedback)

    def run(self, feedback: QgsProcessingFeedback) -> Outcome:
        feedback.canceled.connect(self._feedback.cancel, Qt.ConnectionType.DirectConnection)
        with _reading:
            if feedback.isCanceled():
                raise CancelledError
            self._require_models_at_hand()
            # A layer belongs to the thread that makes it, and so must the context that holds it.
            context = QgsProcessingContext()
            try:
                context.copyThreadSafeSettings(self._context)
                return self._process(context)
            finally:
                sip.delete(context)
                # Let go of the inputs, whose files could not be replaced while they are open.
                del self._algorithm

    def _process(self, context: QgsProcessingContext) -> Outcome:
        try:
            outputs = self._algorithm.processAlgorithm(self._parameters, context, self._feedback)
        except QgsProcessingException as error:
            # The algorithm has translated it.
            raise InputError(verbatim(str(error))) from None
        layer = context.getMapLayer(outputs.get("OUTPUT", ""))
        features = [] if layer is None else list(layer.getFeatures(QgsFeatureRequest().setLimit(FIRST_POINTS)))
        return Outcome(outputs, features, self._feedback.summary)

    def _require_models_at_hand(self) -> None:
        """Else each model that the user passed in the list would be downloaded."""
        for source in self._models:
            place = bounds_of(self._extent, self._crs)
            try:
                if source.model:
                    model_paths(source.model, place, self._crs.datum, None, source.vertical_datum)
            except InputError as error:
                reason = phrase("A preview never downloads a geoid model; Run does.")
                raise InputError(sentences([str(error), reason])) from None


def wait_for_trials() -> None:
    """Call it after cancelling them, and before a layer that they may be reading is deleted."""
    with _reading:
        pass
