"""A geoid as the user gave it: files, a model's name, or one height."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsProcessingFeedback, QgsProjUtils

from ..about import RESOURCES
from ..core.errors import DownloadError, InputError
from ..core.geodesy.bounds import Bounds
from ..core.geoid.heights import ConstantGeoid, Geoid
from ..core.geoid.models import APPROXIMATE, NATIONAL, ModelFile, files_of_model
from ..core.grids.interpolation import Method
from ..core.phrases import ours, phrase
from ..formats.geoids.contents import GridFile
from ..formats.geoids.national import national_model
from ..formats.geoids.reading import read_geoid
from .downloads import cached, fetch
from .territories import whereabouts_of_box

SHIPPED_GEOID = RESOURCES / "geoid" / "egm96_15_cm.tif"


@dataclass(frozen=True)
class GeoidSource:
    """Files come before a model's name, and that before one height."""

    files: tuple[GridFile, ...] = ()
    model: str | None = None
    """One of MODEL_NAMES, or APPROXIMATE."""
    height: float | None = None
    epoch: float | None = None
    """The decimal year at which to take a model that changes."""
    vertical_datum: str = ""
    """Of the elevations. It settles which national model is meant."""

    def informed(self, epoch: float | None, vertical_datum: str = "") -> GeoidSource:
        """With what the data says, wherever the user has said nothing."""
        return replace(self, epoch=self.epoch or epoch, vertical_datum=self.vertical_datum or vertical_datum)

    @property
    def is_approximate(self) -> bool:
        return not self.files and self.model == APPROXIMATE

    @property
    def unused(self) -> list[str]:
        """Warnings on what was given beside something better."""
        given = []
        if self.files:
            given.append(phrase("the geoid grid"))
        if self.model:
            given.append(_model_label(self.model))
        if self.height is not None:
            given.append(phrase("the geoid height of {height:g} m", height=self.height))
        return [phrase("There is {used}, so {unused} was not used.", used=given[0], unused=each) for each in given[1:]]

    def open(
        self,
        opened: ExitStack,
        place: Bounds | None,
        datum: str,
        feedback: QgsProcessingFeedback | None,
        method: Method | None = None,
    ) -> Geoid | None:
        """A named model is downloaded if need be; but not without `feedback`, which shows progress and can cancel."""
        if self.files:
            return read_geoid(self.files, opened, method, epoch=self.epoch)
        if self.is_approximate:
            return read_geoid([GridFile.at(SHIPPED_GEOID)], opened, method, APPROXIMATE)
        if self.model:
            name, paths = model_paths(self.model, place, datum, feedback, self.vertical_datum)
            file_names = ", ".join(path.name for path in paths)
            return read_geoid([GridFile.at(path) for path in paths], opened, method, f"{name} ({file_names})")
        return None if self.height is None else ConstantGeoid(self.height)


class ModelPaths(NamedTuple):
    name: str
    """The model's, in full."""
    paths: list[Path]


def _model_label(model: str) -> str:
    """A model's name is not translated, but the words that stand for the country's own are."""
    return ours(model) if model == NATIONAL else model


def model_paths(
    model: str, place: Bounds | None, datum: str, feedback: QgsProcessingFeedback | None, vertical_datum: str = ""
) -> ModelPaths:
    """The model's files for `place`."""
    if place is None:
        raise InputError(
            phrase(
                "The data has no position, so there is no telling which part of {model} it needs.",
                model=_model_label(model),
            )
        )
    if model == NATIONAL:
        national = national_model(QgsProjUtils.searchPaths(), place, whereabouts_of_box(place), datum, vertical_datum)
        model = national.name
        files = [national.file]
    else:
        files = files_of_model(model, place)
    return ModelPaths(model, [_path_of(model, file, feedback) for file in files])


def _path_of(model: str, file: ModelFile, feedback: QgsProcessingFeedback | None) -> Path:
    installed = (
        Path(folder) / name for name in (file.name, *file.other_names) for folder in QgsProjUtils.searchPaths()
    )
    path = next((path for path in (*installed, cached("geoids", file.name)) if path.is_file()), None)
    if path is not None:
        return path
    if feedback is None:
        raise InputError(
            phrase(
                '{model} is not on this computer. Run "Apply a geoid to points" with it once, which downloads it.',
                model=model,
            )
        )
    path = fetch("geoids", file.name, feedback, lambda share: feedback.setProgress(100 * share))
    if path is None:
        raise DownloadError(
            phrase(
                "The server has no {file} for {model}. Get the grid from its publisher, and choose that file.",
                file=file.name,
                model=model,
            )
        )
    return path
