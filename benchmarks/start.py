"""What loading the plugin adds to the start of the real QGIS window, by QGIS's own timing of it."""

from __future__ import annotations

import os
import subprocess
import time
from pathlib import Path

from tools.profile import install_zip

from .measure import report

_SCRIPT = """
import os, time
import qgis.utils
from qgis.PyQt.QtCore import QTimer

def done():
    with open(os.environ["RESULT"], "w") as file:
        print(time.time(), qgis.utils.plugin_times["plumbline"].rstrip("s"), file=file)
    os._exit(0)

QTimer.singleShot(0, done)
"""


def run(folder: Path) -> list[bool]:
    install_zip(folder)
    (script := folder / "start.py").write_text(_SCRIPT)
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    variables.update(HOME=str(folder), RESULT=str(folder / "result"))
    command = ["xvfb-run", "-a", "qgis", "--nologo", "--noversioncheck", "--profiles-path", folder, "--code", script]
    runs = []
    for _ in range(6):
        start = time.time()
        subprocess.run(list(map(str, command)), env=variables, capture_output=True, timeout=120)
        ready, own = map(float, (folder / "result").read_text().split())
        runs.append((ready - start - own, own))
    # The first start also compiles the plugin and makes the profile.
    rest, own = (min(values) for values in zip(*runs[1:]))
    print(f"Start: QGIS {rest:.2f} s, Plumbline {own:.3f} s")
    return [report("Percent added to QGIS's start", 100 * own / rest, "under 5", own / rest < 0.05)]
