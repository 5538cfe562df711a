"""Qt Linguist's .ts files, read as they are, so that the plugin ships no compiled file."""

from __future__ import annotations

from pathlib import Path

from .files import TextFile
from .xml_reading import elements


def read_translations(path: Path) -> dict[str, str]:
    pairs = (
        (message.first("source"), message.first("translation")) for message in elements(TextFile(path), {"message"})
    )
    return {
        source.text: target.text
        for source, target in pairs
        if source and target and target.text and "type" not in target.attributes
    }
