"""Qt Linguist's .ts files, read as they are, so that the plugin ships no compiled file."""

from __future__ import annotations

from pathlib import Path

from .files import TextFile
from .xml_reading import elements


def read_translations(path: Path) -> dict[str, str]:
    translations = {}
    for message in elements(TextFile(path), {"message"}):
        source = message.first("source")
        target = message.first("translation")
        # Only an unfinished or obsolete translation has a type.
        if source and target and target.text and "type" not in target.attributes:
            translations[source.text] = target.text
    return translations
