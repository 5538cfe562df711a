"""The plugin's own files and version."""

from __future__ import annotations

import configparser
import functools
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RESOURCES = ROOT / "resources"


@functools.cache
def version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def icon_path(name: str) -> str:
    return str(RESOURCES / "icons" / f"{name}.svg")
