"""The libraries that only some of the functions need."""

from __future__ import annotations

import importlib

from ..core.errors import MissingLibraryError
from ..core.phrases import phrase

_MODULES = {"scipy": "scipy.sparse", "gdal": "osgeo.gdal_array"}
_NAMES = {"scipy": "SciPy", "gdal": "GDAL"}


def require(library: str, work: str) -> None:
    """`library` is "scipy" or "gdal". `work` says what needs it, to begin a sentence."""
    try:
        importlib.import_module(_MODULES[library])
    except ImportError as error:
        raise MissingLibraryError(
            phrase(
                "{work} needs {library}, which cannot be imported ({cause}). Install the package {package}, or use "
                "QGIS's Python.",
                work=work,
                library=_NAMES[library],
                cause=error,
                package=library,
            )
        ) from None
