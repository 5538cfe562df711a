"""Timing one piece of work in a fresh QGIS, so that its peak memory is its own."""

from __future__ import annotations

import multiprocessing
import re
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject

from plugin.main import Plumbline
from tools.headless import headless_qgis, run_algorithm


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """Peak memory above that of the idle QGIS."""


def measure(work: Callable[..., Any], *arguments: Any, repeats: int = 1) -> Cost:
    """The quickest of `repeats` runs."""
    return min(in_qgis(_cost, work, *arguments) for _ in range(repeats))


def in_qgis(work: Callable[..., Any], *arguments: Any) -> Any:
    """What `work` returns, in a process of its own with QGIS and Plumbline started."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_started, work, arguments).result()


def algorithm(algorithm_id: str, parameters: dict[str, Any], project: QgsProject | None = None) -> None:
    context = QgsProcessingContext()
    context.setProject(project)
    run_algorithm(algorithm_id, parameters, context)


def timed(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def report(label: str, value: float, target: str, met: bool) -> bool:
    print(f"  {label:<58} {value:>10.4g}   {target:<14} {'ok' if met else 'MISSED'}", flush=True)
    return met


def _started(work: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    with tempfile.TemporaryDirectory() as profiles, headless_qgis(Path(profiles)):
        QgsApplication.processingRegistry().addProvider(QgsNativeAlgorithms())
        plugin = Plumbline(None)
        plugin.initProcessing()
        result = work(*arguments)
        plugin.unload()
    return result


def _cost(work: Callable[..., Any], *arguments: Any) -> Cost:
    idle = memory("VmRSS")
    start = time.perf_counter()
    work(*arguments)
    return Cost(time.perf_counter() - start, memory("VmHWM") - idle)


def memory(entry: str) -> float:
    return int(re.findall(rf"{entry}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
