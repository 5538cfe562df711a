"""Plumbline's entry in the Processing toolbox."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..about import RESOURCES, icon_path, version
from .catalogue import CATALOGUE, Entry, Listed


def made(entry: Entry) -> Any:
    if entry.is_model:
        model = QgsProcessingModelAlgorithm()
        model.fromFile(str(RESOURCES / "models" / entry.code))
        return model
    module_name, _, class_name = entry.code.partition(".")
    # Not importlib, whose modules QGIS would not know to unload.
    module = __import__(f"algorithms.{module_name}", globals(), fromlist=[class_name], level=1)
    return getattr(module, class_name)()


def _once_whole(name: str) -> Callable[..., Any]:
    def method(self: _StandIn, *arguments: Any) -> Any:
        self.whole()
        return getattr(Listed, name)(self, *arguments)

    return method


class _StandIn(Listed):
    """Lists an algorithm in the window's toolbox. QGIS runs only instances, which are the real thing."""

    def __init__(self, entry: Entry) -> None:
        super().__init__()
        self.ID = entry.id
        self._entry = entry
        self._whole: Any = None

    def initAlgorithm(self, _config: Any = None) -> None:
        pass

    def createInstance(self) -> Any:
        return made(self._entry)

    def whole(self) -> Any:
        """The real algorithm. From now on this one has its parameters and outputs too."""
        if self._whole is None:
            self._whole = self.create()
            for parameter in self._whole.parameterDefinitions():
                self.addParameter(parameter.clone(), False)
            for output in self._whole.outputDefinitions():
                self.addOutput(type(output)(output.name(), output.description()))
        return self._whole

    def shortHelpString(self) -> str:
        return str(self.whole().shortHelpString())

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> Any:
        return self.whole().checkParameterValues(parameters, context)

    parameterDefinition = _once_whole("parameterDefinition")
    parameterDefinitions = _once_whole("parameterDefinitions")
    destinationParameterDefinitions = _once_whole("destinationParameterDefinitions")
    countVisibleParameters = _once_whole("countVisibleParameters")
    outputDefinition = _once_whole("outputDefinition")
    outputDefinitions = _once_whole("outputDefinitions")


class Provider(QgsProcessingProvider):
    def __init__(self, on_demand: bool) -> None:
        """With `on_demand`, an algorithm's code is loaded when it is first used."""
        super().__init__()
        self._make: Callable[[Entry], Any] = _StandIn if on_demand else made
        self._has_models = False

    def id(self) -> str:
        return "plumbline"

    def name(self) -> str:
        return "Plumbline"

    def versionInfo(self) -> str:
        return version()

    def icon(self) -> QIcon:
        return QIcon(icon_path("plumbline"))

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks this in place of the last."""
        return [("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def loadAlgorithms(self) -> None:
        for entry in CATALOGUE.values():
            if self._has_models or not entry.is_model:
                self.addAlgorithm(self._make(entry))

    def add_models(self) -> None:
        """Once the provider is in the registry, where a model looks for its steps."""
        self._has_models = True
        for entry in CATALOGUE.values():
            if entry.is_model:
                self.addAlgorithm(self._make(entry))
        self.algorithmsLoaded.emit()
