"""Finding, before any work is done, an output that would destroy something or cannot be written."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsMapLayer

from ..core.errors import OutputError
from ..core.phrases import phrase
from ..formats.gdal_support import failures_as
from .output_files import FileAddress

# The files that are written with one of these, under the same name.
_WRITTEN_WITH = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qpj"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
}
# Those that are read with it too, and would change its meaning even if it had none before.
_READ_WITH = {
    **dict.fromkeys((".asc", ".bil", ".flt", ".grd", ".dem", ".xyz", ".sdat"), (".prj", ".hdr")),
    **dict.fromkeys((".csv", ".txt"), (".csvt",)),
}
_CONTAINERS = (".gpkg", ".sqlite", ".xlsx", ".ods")
_ANY_LAYERS = (".qml", ".qmd")
_DATABASE = re.compile(r"(?!ogr:)[A-Za-z]{2,}:")


@dataclass(frozen=True)
class Target:
    """An output that goes to a file."""

    parameter: str
    address: FileAddress
    appends: bool = False

    @classmethod
    def of(cls, parameter: str, destination: str, extension: str, appends: bool) -> Target | None:
        """QGIS adds `extension` to a name that has none. None for a database, or a file of GDAL's own."""
        if _DATABASE.match(destination) or destination.startswith("/vsi"):
            return None
        address = FileAddress.named_by(destination)
        if extension and not (address.path.suffix or address.layer):
            address = FileAddress(Path(f"{address.path}.{extension}"))
        return cls(parameter, address, appends)

    @property
    def path(self) -> Path:
        return self.address.path

    @property
    def sidecars(self) -> list[Path]:
        return [self.path.with_suffix(suffix) for suffix in _WRITTEN_WITH.get(self.path.suffix.lower(), ())]

    def replaces(self, other: FileAddress) -> bool:
        """Whether writing this would change the other's data, or how it is read."""
        if _same(self.path, other.path):
            return not self.address.layer or self.address.layer.lower() == other.layer_name.lower()
        return any(_same(self.path, path) for path in _companions(other.path)) or any(
            _same(path, other.path) for path in self.sidecars
        )


def refuse_to_overwrite(target: Target, sources: Iterable[str]) -> None:
    files = list(filter(None, map(FileAddress.of, sources)))
    for source in [*files, *(each for file in files for each in _made_from(file.path))]:
        if target.replaces(source):
            whose = (
                phrase("is an input")
                if _same(target.path, source.path)
                else phrase("shares files with {path}, an input", path=source.path.name)
            )
            raise OutputError(
                phrase(
                    "{path} {whose} of this run, which would be destroyed. Choose another output.",
                    path=target.path,
                    whose=whose,
                )
            )


def check_targets(targets: Sequence[Target], open_layers: Sequence[QgsMapLayer]) -> None:
    for one, other in combinations(targets, 2):
        _refuse_a_clash(one, other)
    opened = [(layer, address) for layer in open_layers if (address := FileAddress.of(layer.source()))]
    for target in targets:
        if target.appends:
            continue
        for layer, address in opened:
            if target.replaces(address):
                raise OutputError(
                    phrase(
                        '{path} is open in QGIS, as the layer "{layer}". Remove that layer from the project, or choose '
                        "another name.",
                        path=target.path,
                        layer=layer.name(),
                    )
                )
        _refuse_to_take_a_sidecar(target)
        _refuse_to_erase_other_layers(target)
        _require_writable(target.path)


def _refuse_a_clash(one: Target, other: Target) -> None:
    if _same(one.path, other.path):
        layers = {(each.address.layer or "").lower() for each in (one, other)}
        if len(layers) == 2 and "" not in layers:
            return
        remedy = phrase("Choose two files")
        if one.path.suffix.lower() == ".gpkg":
            remedy += phrase(", or give each a layer of its own, as in {example}", example=_as_a_layer(one.path))
    elif one.replaces(other.address) or other.replaces(one.address):
        remedy = phrase("{path} shares files with it. Give them different names", path=other.path.name)
    else:
        return
    raise OutputError(
        phrase(
            "{parameter} and {other_parameter} would erase each other in {path}. {remedy}.",
            parameter=one.parameter,
            other_parameter=other.parameter,
            path=one.path,
            remedy=remedy,
        )
    )


def _refuse_to_take_a_sidecar(target: Target) -> None:
    """A site.prj with no site.shp belongs to something else."""
    if os.path.exists(target.path):  # noqa: PTH110, as Path raises on a name that is too long
        return
    for path in filter(os.path.exists, target.sidecars):
        raise OutputError(
            phrase(
                "Writing {path} would also replace {sidecar}. Move that, or choose another name.",
                path=target.path,
                sidecar=path.name,
            )
        )


def _refuse_to_erase_other_layers(target: Target) -> None:
    """An output that names no layer replaces the whole file."""
    if target.address.layer or target.path.suffix.lower() not in _CONTAINERS:
        return
    dataset = _open_vectors(target.path)
    count = dataset.GetLayerCount() if dataset else 0
    names = [dataset.GetLayerByIndex(index).GetName() for index in range(count)]
    names = [name for name in names if name != "layer_styles"]
    if len(names) > 1:
        raise OutputError(
            phrase(
                "{path} holds several layers ({names}), and writing it would erase them all. Choose another file, or "
                "add a layer to this one, as in {example}.",
                path=target.path,
                names=", ".join(names[:5]),
                example=_as_a_layer(target.path),
            )
        )


def _as_a_layer(path: Path) -> str:
    return f"""ogr:dbname='{path.name}' table="name" (geom)"""


def _made_from(path: Path) -> list[FileAddress]:
    """The files that a virtual vector layer reads."""
    if path.suffix.lower() != ".vrt":
        return []
    dataset = _open_vectors(path)
    names = dataset.GetFileList() if dataset else None
    return [FileAddress(Path(name)) for name in names or ()]


def _open_vectors(path: Path) -> Any:
    """GDAL's dataset, or None if the file has no vectors."""
    with suppress(OutputError), failures_as(OutputError, str(path)):
        return gdal.OpenEx(str(path), gdal.OF_VECTOR)
    return None


def _require_writable(path: Path) -> None:
    """Windows does not let a file that another program has open be opened for writing."""
    try:
        if path.exists():
            path.open("r+b").close()
    except OSError as error:
        raise OutputError(
            phrase(
                "{path} cannot be written: {strerror}. Check that no other program has it open.",
                path=path,
                strerror=error.strerror,
            )
        ) from None


def _companions(path: Path) -> list[Path]:
    suffix = path.suffix.lower()
    suffixes = [*_WRITTEN_WITH.get(suffix, ()), *_READ_WITH.get(suffix, ()), *_ANY_LAYERS]
    companions = [*map(path.with_suffix, suffixes), Path(f"{path}.aux.xml")]
    # GDAL reads a table's .prj, but so does a shapefile of the same name.
    if suffix in (".csv", ".txt") and path.with_suffix(".prj").exists() and not path.with_suffix(".shp").exists():
        companions.append(path.with_suffix(".prj"))
    return companions


def _same(one: Path, other: Path) -> bool:
    """Windows and macOS ignore case, so two names that differ only in it are never safe together."""
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return os.path.realpath(one).casefold() == os.path.realpath(other).casefold()
