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
from qgis.core import QgsApplication, QgsProcessingContext

from plugin.main import Plumbline
from tools.headless import headless_qgis, run_algorithm


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """Peak memory above that of the idle QGIS."""


def measure(work: Callable[..., Any], *arguments: Any, repeats: int = 1) -> Cost:
    """The quickest of `repeats` runs."""
    costs = []
    for _ in range(repeats):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            costs.append(process.submit(_in_qgis, work, arguments).result())
    return min(costs)


def algorithm(algorithm_id: str, parameters: dict[str, Any]) -> None:
    run_algorithm(algorithm_id, parameters, QgsProcessingContext())


def report(label: str, value: float, target: str, met: bool) -> bool:
    print(f"  {label:<58} {value:>10.4g}   {target:<14} {'ok' if met else 'MISSED'}", flush=True)
    return met


def _in_qgis(work: Callable[..., Any], arguments: tuple[Any, ...]) -> Cost:
    with tempfile.TemporaryDirectory() as profiles, headless_qgis(Path(profiles)):
        QgsApplication.processingRegistry().addProvider(QgsNativeAlgorithms())
        plugin = Plumbline(None)
        plugin.initProcessing()
        idle, start = _memory("VmRSS"), time.perf_counter()
        work(*arguments)
        cost = Cost(time.perf_counter() - start, _memory("VmHWM") - idle)
        plugin.unload()
    return cost


def _memory(entry: str) -> float:
    return int(re.findall(rf"{entry}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
