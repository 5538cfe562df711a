"""What all of Plumbline's algorithms share: errors as messages, cancelling, and dressing their results."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterEnum,
    QgsProcessingParameterRasterLayer,
)

from ..about import RESOURCES
from ..core.errors import CancelledError, PlumblineError
from ..core.phrases import english, phrase
from ..formats.rasters.reading import RasterFile
from ..layers.crs import Routes
from ..layers.output_files import FileAddress
from ..layers.provenance import Record, SummaryFeedback
from ..layers.saved_choices import project_defaults
from ..translation import tr
from .arguments import Arguments
from .catalogue import Listed
from .results import Result

_OWN_GRIDS = re.compile("(NEW_)?GEOID(_TILES)?|DEFLECTIONS|XI|ETA|UNCERTAINTY|GRAVITY")


@dataclass(frozen=True)
class Run:
    """One run of an algorithm. Whatever is entered into `files` is closed when it ends."""

    arguments: Arguments
    feedback: QgsProcessingFeedback
    record: Record
    routes: Routes
    files: ExitStack
    appended: set[str] = field(default_factory=set)
    """Layers that were only added to, and whose style and metadata are the user's."""

    def progress(self, share: float) -> None:
        """Report the share done, and stop here if the user has cancelled."""
        self.check_cancelled()
        self.feedback.setProgress(100 * share)

    def check_cancelled(self) -> None:
        if self.feedback.isCanceled():
            raise CancelledError

    def stage(self, start: float, end: float) -> Callable[[float], None]:
        """As `progress`, for one part of the run."""
        return lambda share: self.progress(start + share * (end - start))


class Algorithm(Listed):
    """Subclasses read layers in `gather`, on the main thread, and work in `compute`, in the background."""

    def gather(self, arguments: Arguments) -> None:
        raise NotImplementedError

    def compute(self, run: Run) -> dict[str, Any]:
        raise NotImplementedError

    def declare(
        self, parameters: Iterable[Any], numbers: Mapping[str, str], texts: Mapping[str, str] | None = None
    ) -> None:
        """Add the parameters, and the outputs that are numbers and text, by name and description."""
        defaults = project_defaults(self.ID)
        for parameter in parameters:
            parameter.setDescription(tr(parameter.description()))
            if isinstance(parameter, QgsProcessingParameterEnum):
                parameter.setOptions(list(map(tr, parameter.options())))
            # Only dialogs start from the project's choices. A script's run depends on nothing but its parameters.
            if parameter.name() in defaults:
                parameter.setGuiDefaultValueOverride(defaults[parameter.name()])
            self.addParameter(parameter)
        for name, description in numbers.items():
            self.addOutput(QgsProcessingOutputNumber(name, tr(description)))
        for name, description in {**(texts or {}), "SUMMARY": "Summary"}.items():
            self.addOutput(QgsProcessingOutputString(name, tr(description)))

    def present(
        self, destination: str, title: str, style: Callable[[Any], None] | None, is_raster: bool = False
    ) -> None:
        """Have an output layer named, styled and given its metadata when the run is over.

        `title` is translated. Give a name of the user's as `verbatim(name)`.
        """
        self._results.append(Result(destination, tr(title), style, is_raster))

    def createInstance(self) -> Algorithm:
        return type(self)()

    def shortHelpString(self) -> str:
        # QGIS turns each line into a paragraph.
        paragraphs = (RESOURCES / "help" / f"{self.ID}.txt").read_text(encoding="utf-8").split("\n\n")
        return "\n".join(tr(" ".join(paragraph.split())) for paragraph in paragraphs)

    def validateInputCrs(self, _parameters: dict[str, Any], _context: QgsProcessingContext) -> bool:
        return True

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        """QGIS calls any raster that it cannot load "not found". Give the real cause."""
        # Plumbline reads grids that QGIS cannot, and takes a model's name for one. They are checked as they are read.
        parameters = {name: value for name, value in parameters.items() if not _OWN_GRIDS.fullmatch(name)}
        accepted, message = super().checkParameterValues(parameters, context)
        if not accepted:
            for definition in self.parameterDefinitions():
                if cause := _why_unreadable(definition, parameters.get(definition.name()), context):
                    return False, tr(cause)
        return accepted, message

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> bool:
        self._results: list[Result] = []
        self._refusal = ""
        try:
            arguments = Arguments(self, parameters, context)
            self.gather(arguments)
            arguments.check_outputs()
            self._warnings = arguments.warnings
        except PlumblineError as error:
            # Raised here, it would reach a script as "There were errors executing the algorithm".
            self._refusal = str(error)
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        feedback = feedback or QgsProcessingFeedback()
        self._record = Record(feedback)
        failure = self._refusal
        if not failure:
            try:
                with ExitStack() as files:
                    run = Run(
                        Arguments(self, parameters, context),
                        feedback,
                        self._record,
                        Routes(context.transformContext()),
                        files,
                    )
                    run.record.warn(self._warnings)
                    outputs = self.compute(run)
                self._results = [result for result in self._results if result.destination not in run.appended]
            except PlumblineError as error:
                failure = str(error)
        if failure:
            # QGIS never frees this exception, nor so the algorithm. Let go of its inputs.
            self.__dict__.clear()
            raise QgsProcessingException(tr(failure))
        outputs["SUMMARY"] = self._record.text()
        if isinstance(feedback, SummaryFeedback):
            feedback.summary = self._record.summarized()
        self._outputs = {name: _storable(value) for name, value in outputs.items()}
        return self._outputs

    def postProcessAlgorithm(self, context: QgsProcessingContext, _feedback: QgsProcessingFeedback) -> dict[str, Any]:
        usual_names = ["", *(output.description() for output in self.destinationParameterDefinitions())]
        # A result may refer back to the algorithm, which would keep its input files open.
        while self._results:
            self._results.pop().dress(context, self._record, usual_names)
        return self._outputs


def _why_unreadable(definition: Any, value: Any, context: QgsProcessingContext) -> str:
    """Empty unless a parameter's value names a layer or a raster file that cannot be read."""
    if not isinstance(value, str):
        return ""
    layer = context.project().mapLayer(value) if context.project() else None
    if layer is not None and not layer.isValid():
        return phrase(
            'The layer "{layer}" cannot be read: {file} is missing or damaged.', layer=layer.name(), file=layer.source()
        )
    if isinstance(definition, QgsProcessingParameterRasterLayer) and FileAddress.of(value):
        try:
            RasterFile(value, Path(value).name).close()
        except PlumblineError as error:
            return str(error)
    return ""


def _storable(output: Any) -> Any:
    """NaN as NULL, and a phrase as English text."""
    return None if isinstance(output, float) and math.isnan(output) else english(output)
