"""QGIS with no window, for the sample run and the benchmarks."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback, QgsProject


@contextmanager
def headless_qgis(profiles: Path) -> Iterator[None]:
    with tempfile.TemporaryDirectory() as runtime:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(profiles)
        os.environ.setdefault("XDG_RUNTIME_DIR", runtime)
        application = QgsApplication([], True)
        application.initQgis()
        yield
        QgsProject.instance().clear()
        application.exitQgis()


def run_algorithm(algorithm_id: str, parameters: dict[str, Any], context: QgsProcessingContext) -> dict[str, Any]:
    """Raises QgsProcessingException if the run fails."""
    algorithm = QgsApplication.processingRegistry().algorithmById(algorithm_id)
    feedback = QgsProcessingFeedback()
    return algorithm.run(parameters, context, feedback, {}, False)[0]
